"""The slow part of taking on a profile, which is done away from the frame loop."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from relay.core.errors import RelayError
from relay.daemon import network
from relay.daemon.wiring import check_new_outputs, check_wiring
from relay.formats.vrm import read_avatar
from relay.pipeline.assets import Assets
from relay.profile.document import Key
from relay.profile.load import load_profile
from relay.profile.save import save_settings
from relay.profile.schema import VERSION, Profile
from relay.repair.settings import CARRY_ONLY

_CARRIED = ("name", "outputs", "mirror", "avatar", "neutral", "shapes", "control", "obs", "midi", "hotkeys")


class Prepared(NamedTuple):
    profile: Profile
    assets: Assets = Assets()
    path: Path | None = None


def prepare(profile: Profile, path: Path | None = None) -> Prepared:
    """Reads the files that the profile names, and looks up its hosts, so that nothing later has to wait."""
    phones = (source.phone for source in profile.inputs if source.phone)
    ports = (port.address() for port in profile.control_ports())
    for address in (
        *phones,
        *ports,
        *profile.walk_addresses(),
        *profile.gaze.share_level,
        *(output.address() for output in profile.outputs),
    ):
        network.resolve(address)
    for voice in (profile.voice, *(person.voice for person in profile.gaze.participants)):
        if voice.file:
            from relay.formats.audio import AudioFile

            AudioFile(voice.file, voice.channel)
    body, stamps = None, []
    if profile.body.enabled:
        from relay.formats.body_files import body_files

        body = body_files(profile.body)
        stamps = [own.stat().st_mtime_ns for own in (profile.body.scene, profile.body.model) if own]
    room = None
    if profile.walk.map:
        from relay.formats.maps import load_map

        room = load_map(profile.walk.map)
        if not room.aligned:
            raise RelayError(
                f"{profile.walk.map} is not aligned with the headset. Run `relay map` with two --anchor places."
            )
        stamps.append(profile.walk.map.stat().st_mtime_ns)
    avatar = read_avatar(profile.avatar.vrm) if profile.avatar.vrm else None
    return Prepared(profile, Assets(avatar, body, tuple(stamps), room), path)


def with_alternatives(first: Prepared) -> list[Prepared]:
    """A profile, and then those that it can switch to on air."""
    group = [first, *map(prepare_file, first.profile.alternatives)]
    names = [own.profile.name for own in group]
    if len(set(names)) < len(names):
        raise RelayError(f"`{names[0]}` and its alternatives are chosen by name, so give each its own `name:`.")
    return group


def only_carried(prepared: Prepared) -> Prepared:
    """What takes the tracker to the renderer, with its delay and shaping, and is quick to compile."""
    own = prepared.profile
    inputs = tuple(source for source in own.inputs if not source.backup)
    profile = Profile(VERSION, inputs=inputs, repair=CARRY_ONLY)
    profile = replace(profile, **{section: getattr(own, section) for section in _CARRIED})
    return Prepared(profile, Assets(prepared.assets.avatar), prepared.path)


def prepare_file(path: Path) -> Prepared:
    return prepare(load_profile(path), path)


def blank_profile(path: Path) -> Prepared:
    """Where the set-up begins. The file is made when something is first saved."""
    return Prepared(Profile(VERSION), path=path)


def save_prepared(before: Prepared, changes: Mapping[Key, Any], others: Sequence[Profile] = ()) -> Prepared:
    """Raises RelayError, with the file untouched, if the result could not run beside the `others`."""
    path = before.path
    if path is None:
        raise RelayError("This avatar has no profile file to save into.")

    def check(profile: Profile) -> None:
        prepare(profile, path)
        check_wiring([*others, profile])
        check_new_outputs(before.profile, profile)

    return prepare(save_settings(path, changes, check, create=before == blank_profile(path)), path)
