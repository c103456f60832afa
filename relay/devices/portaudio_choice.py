"""Which of PortAudio's inputs to offer and to open. Some of them would take the microphone away from OBS."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_EXCLUSIVE_APIS = ("Windows WDM-KS", "ASIO")
_ALSA_HARDWARE = re.compile(r"\(hw:\d|^(front|surround\d+|iec958|spdif|hdmi)$")


class Input(NamedTuple):
    number: int
    name: str
    api: str
    rate: int
    channels: int

    @property
    def is_exclusive(self) -> bool:
        return self.api in _EXCLUSIVE_APIS or (self.api == "ALSA" and bool(_ALSA_HARDWARE.search(self.name)))


def friendly_names(inputs: Sequence[Input]) -> list[str]:
    """Windows lists each microphone under several APIs, one of which cuts its name at 31 characters."""
    whole = [own for own in inputs if own.api == "Windows WASAPI"]
    return list(dict.fromkeys(own.name for own in whole or inputs if not own.is_exclusive))


def matches(wanted: str, inputs: Sequence[Input]) -> list[Input]:
    """The best first: a shared one before an exclusive one, then the whole name before a part."""
    wanted = wanted.lower()
    found = [own for own in inputs if wanted in own.name.lower()]
    return sorted(found, key=lambda own: (own.is_exclusive, own.name.lower() != wanted))
