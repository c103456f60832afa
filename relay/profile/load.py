"""Loads a profile and checks the settings that depend on each other."""

import ipaddress
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from relay.core.channels import MAX_NAME_BYTES
from relay.core.voice_settings import VoiceSettings
from relay.gaze.settings import MAX_PARTICIPANTS
from relay.profile.actions import ACTIONS
from relay.profile.document import Document, Key
from relay.profile.hotkeys import Hotkey, parse_chord
from relay.profile.schema import Profile
from relay.protocols import TRACKERS


def load_profile(path: str | PathLike[str]) -> Profile:
    """Raises RelayError, naming the line and the remedy, if anything in the file is wrong."""
    return read_profile(Document(Path(path), "profile"))


def read_profile(document: Document) -> Profile:
    profile = document.read(Profile)
    for index, source in enumerate(profile.inputs):
        tracker = TRACKERS[source.protocol]
        if source.transport == "tcp" and not tracker.tcp_request:
            document.fail(("inputs", index, "transport"), f"{tracker.title} only uses UDP. Remove this line.")
        if source.phone and not tracker.phone_port:
            document.fail(
                ("inputs", index, "phone"),
                f"{tracker.title} takes no requests. Remove this line and type this PC's address into the app.",
            )
        if source.phone and not source.phone.host:
            document.fail(("inputs", index, "phone"), "expected the phone's address, such as 192.168.1.20.")
        if usual := source.port_that_the_phone_insists_on():
            document.fail(
                ("inputs", index, "listen"),
                f"{tracker.title} answers a request on port {usual}, whichever port asked. Listen on {usual}, or "
                "remove `phone:` and type this PC's address and this port into the app.",
            )
        if source.subject and source.protocol != "livelink":
            document.fail(("inputs", index, "subject"), "only Live Link Face has subjects. Remove this line.")
        if source.backup and all(earlier.backup for earlier in profile.inputs[:index]):
            document.fail(("inputs", index, "backup"), "a backup covers the inputs before it. List the main one first.")
        _check_allow(document, ("inputs", index), source.allow)
    for index, output in enumerate(profile.outputs):
        if output.listen and not output.request_address():
            document.fail(("outputs", index, "listen"), "only `vts_phone` takes requests. Did you mean `to`?")
    for index, port in enumerate(profile.control):
        _check_allow(document, ("control", index), port.allow)
    _check_voice(document, ("voice",), profile.voice)
    names = [profile.name]
    for index, person in enumerate(profile.gaze.participants):
        _check_voice(document, ("gaze", "participants", index, "voice"), person.voice)
        if person.name in names or len(names) == MAX_PARTICIPANTS:
            problem = f"list up to {MAX_PARTICIPANTS - 1} others, each once, and not this avatar itself."
            document.fail(("gaze", "participants", index, "name"), problem)
        names.append(person.name)
    for index, address in enumerate(profile.gaze.share_level):
        if not address.host:
            document.fail(("gaze", "share_level", index), "expected HOST:PORT, such as 192.168.1.30:39545.")
    for index, binding in enumerate(profile.midi.bindings):
        if (binding.note is None) == (binding.cc is None):
            document.fail(("midi", "bindings", index), "give either `note` or `cc`.")
        if not binding.target and ACTIONS[binding.action].needs_target:
            document.fail(("midi", "bindings", index), f"`{binding.action}` needs a `target`.")
    for index, hotkey in enumerate(profile.hotkeys):
        _check_hotkey(document, ("hotkeys", index), hotkey)
    for name, shape in profile.shapes.items():
        for spelling in (name, shape.rename or ""):
            if len(spelling.encode()) > MAX_NAME_BYTES or "\0" in spelling:
                document.fail(("shapes", name), f"a name can be at most {MAX_NAME_BYTES} bytes of text.")
    return profile


def _check_allow(document: Document, key: Key, networks: Sequence[str]) -> None:
    for index, network in enumerate(networks):
        try:
            ipaddress.ip_network(network, strict=False)
        except ValueError:
            document.fail(
                (*key, "allow", index), f"expected an address or a network such as 192.168.1.0/24, not `{network}`."
            )


def _check_hotkey(document: Document, key: Key, hotkey: Hotkey) -> None:
    try:
        parse_chord(hotkey.keys)
    except ValueError as error:
        document.fail((*key, "keys"), str(error))
    kind = ACTIONS[hotkey.action]
    if kind.needs_target and not hotkey.target:
        document.fail(key, f"`{hotkey.action}` needs a `target`.")
    if kind.knob and hotkey.action != "hold" and hotkey.value is None:
        document.fail(key, f"`{hotkey.action}` needs a `value`.")


def _check_voice(document: Document, key: Key, voice: VoiceSettings) -> None:
    if (voice.device is not None) + (voice.file is not None) + voice.osc + bool(voice.obs) > 1:
        document.fail(key, "a voice has one source. Keep one of `device`, `file`, `osc` and `obs`.")
