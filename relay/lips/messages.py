"""Visemes over OSC, in the four dialects that senders use."""

import math
from collections.abc import Sequence

import numpy as np

from relay.lips.visemes import VISEMES, VOWEL_VISEMES
from relay.lips.voice import Voice

ALL, ONE = "/relay/v1/visemes", "/relay/v1/viseme"
_VMC = "/VMC/Ext/Blend/Val"
_VRCHAT_VISEME, _VRCHAT_VOICE = "/avatar/parameters/Viseme", "/avatar/parameters/Voice"

_HOLD = 0.35  # s after its sender's last message at which a viseme is released
_VRCHAT_HOLD = 1.0  # s; it sends only changes
_FULL_VOICE = 0.3  # VRChat's Voice in ordinary speech
_BY_NAME = {name.lower(): index for index, name in enumerate(VISEMES)}
_VOWELS_BY_NAME = {
    name: index
    for names in ("aiueo", ("aa", "ih", "ou", "ee", "oh"))
    for name, index in zip(names, VOWEL_VISEMES, strict=True)
}


class VisemeMessages:
    def __init__(self, voice: Voice) -> None:
        self._voice = voice
        self._weights = np.zeros(len(VISEMES))
        self._latest = -math.inf
        self._viseme = 0
        self._loudness = 1.0
        self._jaw_flap = False

    def receive(self, address: str, arguments: Sequence[object], time: float) -> bool:
        """False if the address is not ours. Raises ValueError if it is, but its arguments make no sense."""
        if address in (_VRCHAT_VISEME, _VRCHAT_VOICE):
            self._vrchat(address, *_numbers(arguments, 1))
            self._voice.set(time, self._weights, _VRCHAT_HOLD)
            return True
        if address.startswith(ONE + "/"):
            address, arguments = ONE, [address.removeprefix(ONE + "/"), *arguments]
        if address not in (ALL, ONE, _VMC):
            return False
        if time - self._latest > _HOLD:
            self._weights[:] = 0
        if address == ALL:
            self._weights[:] = np.clip(_numbers(arguments, len(VISEMES)), 0, 1)
        else:
            name = str(arguments[0]).lower() if arguments else ""
            index = (_VOWELS_BY_NAME if address == _VMC else _BY_NAME | _VOWELS_BY_NAME).get(name)
            if index is None and address == _VMC:
                return True  # a VMC sender's other expressions
            if index is None:
                raise ValueError(f"`{name}` is not a viseme")
            self._weights[index] = min(max(_numbers(arguments[1:], 1)[0], 0), 1)
        self._latest = time
        self._voice.set(time, self._weights, _HOLD)
        return True

    def _vrchat(self, address: str, value: float) -> None:
        if address == _VRCHAT_VOICE:
            self._loudness = math.sqrt(min(max(value, 0) / _FULL_VOICE, 1))
        else:
            self._viseme = int(min(max(value, 0), 100))
            self._jaw_flap |= self._viseme >= len(VISEMES)  # such avatars send loudness, 0 to 100
        self._weights[:] = 0
        if self._jaw_flap:
            self._weights[VOWEL_VISEMES[0]] = self._viseme / 100
        else:
            self._weights[self._viseme] = self._loudness if self._viseme in VOWEL_VISEMES else 1.0


def _numbers(arguments: Sequence[object], count: int) -> list[float]:
    numbers = [float(argument) for argument in arguments[:count] if isinstance(argument, int | float)]
    if len(numbers) != count or not all(map(math.isfinite, numbers)):
        raise ValueError(f"expected {count} finite numbers")
    return numbers
