"""Blinks for a fill: at the performer's own rate and depth, and at an ordinary rate while they are away."""

import random

import numpy as np

from relay.core.channels import EXPRESSION_START, SLOT
from relay.core.hermite import smoothstep
from relay.core.kernel import F64, Flags, Ints

_CLOSING, _OPENING = 0.07, 0.13  # s
LENGTH = _CLOSING + _OPENING
_IDLE_RATE = 1 / 3.5  # a second
_RISE = 0.3  # above the open lid: a blink
_REST = 0.3  # s after a blink, or half that after tracking, before the next
_PAIRS = (("eyeBlinkLeft", "eyeBlinkRight"), ("Blink",), ("blink",), ("Blink_L", "Blink_R"))


def lids_in_use(lids: Flags, highest: F64) -> Ints:
    """An avatar may be sent several blink channels and use only some. `highest` is each channel's recent peak."""
    used = np.flatnonzero(lids & (highest > 0.4))
    if len(used) < 2:  # it has not blinked lately, or only winked
        columns = ([SLOT[name] - EXPRESSION_START for name in names] for names in _PAIRS)
        sent = sorted((own for own in columns if lids[own].all()), key=lambda own: not np.isin(own, used).any())
        return np.array(sent[0]) if sent else used
    return used


class Blinks:
    def __init__(self, lids: Ints, times: F64, history: F64, fps: float, seed: int) -> None:
        """`history` is frames by channels, and its `times` count from the fill's start."""
        self._lids, self._random = lids, random.Random(seed)
        self._due = self._random.random()  # in blinks: one begins when this runs out
        self._began, self._age = -LENGTH - _REST / 2, 0.0
        self._rate, self._depth = 0.0, 1.0
        both = history[:, lids].min(axis=1)  # a wink is no blink
        if len(both) > fps:
            open_at = np.median(both)
            edges = np.diff((both > open_at + _RISE).astype(np.int8))
            starts = np.flatnonzero(edges == 1)
            starts = starts[np.diff(starts, prepend=-fps) > LENGTH * fps]
            self._rate = len(starts) * fps / len(both)
            if len(starts):
                self._due = (self._due + self._rate * times[starts[0]] * len(starts)) % 1  # not the seed's alone
                self._depth = float(np.median([both[first : first + round(LENGTH * fps)].max() for first in starts]))

    def add(self, point: F64, age: float, left: float, life: float, idle: float, share: float) -> None:
        """`left` is the time to the fill's end. `life` and `idle` weigh the two rates, and `share` the depth."""
        self._due -= (age - self._age) * max(life * self._rate, idle * _IDLE_RATE)
        self._age = age
        has_room = left > LENGTH + 0.05 and age > self._began + LENGTH + _REST
        if self._due <= 0 and has_room and point[self._lids].min() < 0.45:
            self._began, self._due = age, self._random.uniform(0.5, 1.5)
        if 0 < (since := age - self._began) < LENGTH:
            closed = smoothstep(since / _CLOSING) * smoothstep((LENGTH - since) / _OPENING)
            point[self._lids] += share * closed * np.maximum(max(self._depth, idle) - point[self._lids], 0)
