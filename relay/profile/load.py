"""Loads a profile and checks the settings that depend on each other."""

import ipaddress
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from relay.core.channels import MAX_NAME_BYTES
from relay.core.voice_settings import VoiceSettings
from relay.gaze.settings import MAX_PARTICIPANTS
from relay.profile.document import Document, Key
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
        _check_allow(document, ("inputs", index), source.allow)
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
        if not binding.target and binding.action in ("hold", "toggle", "gain", "method", "profile"):
            document.fail(("midi", "bindings", index), f"`{binding.action}` needs a `target`.")
    for name, shape in profile.shapes.items():
        for spelling in (name, shape.rename or ""):
            if len(spelling.encode()) > MAX_NAME_BYTES or "\0" in spelling:
                document.fail(("shapes", name), f"a name can be at most {MAX_NAME_BYTES} bytes of text.")
    return profile


def _check_allow(document: Document, key: Key, networks: Sequence[str]) -> None:
    for index, network in enumerate(networks):
        try:
            ipaddress.IPv4Network(network, strict=False)
        except ValueError:
            document.fail(
                (*key, "allow", index), f"expected an address or a network such as 192.168.1.0/24, not `{network}`."
            )


def _check_voice(document: Document, key: Key, voice: VoiceSettings) -> None:
    if (voice.device is not None) + (voice.file is not None) + voice.osc + bool(voice.obs) > 1:
        document.fail(key, "a voice has one source. Keep one of `device`, `file`, `osc` and `obs`.")
