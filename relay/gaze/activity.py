"""Tells who is really speaking, from microphones of unknown gain and noise that hear each other.

The difference between two microphones' levels swings one way when the first person speaks and the other
way when the second does. The middle of that swing is the difference of their gains, whatever they say
and however loudly, so a microphone that is well below the middle is only hearing its neighbour.
"""

import math

import numpy as np

from relay.core.kernel import F64, Flags, kernel
from relay.gaze.rule import STEP
from relay.gaze.settings import MAX_PARTICIPANTS

# Columns of a microphone's state. All levels here are in dB.
_LEVEL, _NOISE, _PEAK, _PAUSED = range(4)
_DIGITAL_SILENCE = -80.0
_FIRST_NOISE, _MOST_NOISE = -40.0, -26.0  # someone may be talking from the first moment
_NOISE_RISE, _FIRST_NOISE_RISE = 0.15, 1.5  # dB/s; quick until a pause has shown the real floor
_ABOVE_NOISE = 8.0
_BELOW_PEAK = 30.0  # a breath, or the room
_PEAK_FALL = 0.1  # dB/s
_WIDEN, _NARROW = 0.3, 0.05  # a swing takes this share of each new extreme, and shrinks by this many dB/s
_LEAST_SWING = 8.0  # less is one speaker only, and tells nothing of the gains
_LEAST_LEAK = 3.5


@kernel
def _hear(levels: F64, state: F64, heard: Flags) -> None:
    for person in range(len(levels)):
        own, heard[person] = state[person], False
        if not math.isnan(levels[person]):
            own[_LEVEL] = max(20 * math.log10(levels[person] + 1e-9), _DIGITAL_SILENCE)
            own[_PEAK] = max(own[_PEAK] - STEP * _PEAK_FALL, own[_LEVEL])
            own[_PAUSED] = own[_PAUSED] or own[_LEVEL] < own[_PEAK] - 12
            rise = STEP * (_NOISE_RISE if own[_PAUSED] else _FIRST_NOISE_RISE)
            own[_NOISE] = min(own[_LEVEL], own[_NOISE] + rise, _MOST_NOISE)
            heard[person] = own[_LEVEL] > max(own[_NOISE] + _ABOVE_NOISE, own[_PEAK] - _BELOW_PEAK)


@kernel
def _drop_leaks(count: int, state: F64, highest: F64, heard: Flags, active: Flags) -> None:
    """`highest[a, b]` is the top of the swing of a's level less b's, so its bottom is `-highest[b, a]`."""
    for person in range(count):
        for other in range(count):
            if other != person and heard[person] and heard[other]:
                difference, top = state[person, _LEVEL] - state[other, _LEVEL], highest[person, other]
                top = difference if math.isnan(top) else top - STEP * _NARROW
                highest[person, other] = top + _WIDEN * max(difference - top, 0.0)
    for person in range(count):
        active[person] = heard[person]
        for other in range(count):
            if other != person and heard[person] and heard[other]:
                swing = highest[person, other] + highest[other, person]
                middle = highest[person, other] - swing / 2 if swing > _LEAST_SWING else 0.0
                if state[person, _LEVEL] - state[other, _LEVEL] < middle - max(0.3 * swing, _LEAST_LEAK):
                    active[person] = False


class Activity:
    def __init__(self) -> None:
        self._state = np.tile([_DIGITAL_SILENCE, _FIRST_NOISE, _DIGITAL_SILENCE, 0.0], (MAX_PARTICIPANTS, 1))
        self._highest = np.full((MAX_PARTICIPANTS, MAX_PARTICIPANTS), np.nan)
        self._heard, self._active = np.zeros((2, MAX_PARTICIPANTS), dtype=np.bool_)

    def step(self, levels: F64) -> Flags:
        _hear(levels, self._state, self._heard)
        _drop_leaks(len(levels), self._state, self._highest, self._heard, self._active)
        active: Flags = self._active
        return active
