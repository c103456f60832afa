"""The slow part of taking on a profile, which is done away from the frame loop."""

from pathlib import Path
from typing import NamedTuple

from relay.daemon import network
from relay.daemon.assets import Assets
from relay.profile.load import load_profile
from relay.profile.schema import Profile
from relay.takes.vrm import bone_positions


class Prepared(NamedTuple):
    profile: Profile
    assets: Assets = Assets()
    path: Path | None = None


def prepare(profile: Profile, path: Path | None = None) -> Prepared:
    """Reads the files that the profile names, and looks up its hosts, so that nothing later has to wait."""
    phones = (source.phone for source in profile.inputs if source.phone)
    ports = (port.address() for port in profile.control_ports())
    for address in (*phones, *ports, *profile.gaze.share_level, *(output.address() for output in profile.outputs)):
        network.resolve(address)
    for voice in (profile.voice, *(person.voice for person in profile.gaze.participants)):
        if voice.file:
            from relay.takes.audio import AudioFile

            AudioFile(voice.file, voice.channel)
    body, stamps = None, []
    if profile.body.enabled:
        from relay.takes.body import body_files

        body = body_files(profile.body)
        stamps = [own.stat().st_mtime_ns for own in (profile.body.scene, profile.body.model) if own]
    bones = bone_positions(profile.avatar.vrm) if profile.avatar.vrm else None
    return Prepared(profile, Assets(bones, body, tuple(stamps)), path)


def prepare_file(path: Path) -> Prepared:
    return prepare(load_profile(path), path)
