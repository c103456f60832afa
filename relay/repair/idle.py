"""Keeps an avatar alive while the performer is away: blinks, breathing and a slight sway."""

import math
import random

import numpy as np

from relay.core.channels import EXPRESSION_START, POSE, SLOT, Group
from relay.core.hermite import smoothstep
from relay.core.kernel import F64, Ints
from relay.repair.chart import Chart
from relay.repair.kinds import BLINK

_BREATH = 4.2  # s
_CLOSING, _OPENING = 0.07, 0.13  # s
_BETWEEN_BLINKS = 2.0, 5.0  # s
# Pose, coordinate (position xyz, then rotation xyz), size in metres or degrees, and period in seconds.
_WAVES = {
    Group.HEAD: (
        ("Head", 3, 0.5, _BREATH),
        ("Head", 3, 0.7, 9.7),
        ("Head", 4, 1.3, 11.3),
        ("Head", 4, 0.5, 5.9),
        ("Head", 5, 0.8, 8.3),
        ("HeadTravel", 0, 0.003, 8.3),
        ("HeadTravel", 1, 0.002, _BREATH),
    ),
    Group.BODY: (("Chest", 3, 0.7, _BREATH), ("Spine", 5, 0.5, 9.1)),
}


class Idle:
    def __init__(self, chart: Chart, kinds: Ints, highest: F64, present: F64, seed: int) -> None:
        """`highest` is each channel's recent peak, which shows the blink channels that this avatar uses."""
        self._random = random.Random(seed)
        self._waves = [
            (chart.column(POSE[pose]) + axis, size, 2 * math.pi / period, self._random.uniform(0, 2 * math.pi))
            for pose, axis, size, period in _WAVES.get(chart.group, ())
        ]
        lids = (kinds == BLINK) & ~np.isnan(present)
        self._lids = np.flatnonzero(lids & (highest > 0.4))
        if len(self._lids) < 2 and lids.any():  # it has not blinked lately, or only winked
            choices = (("eyeBlinkLeft", "eyeBlinkRight"), ("Blink",), ("blink",), ("Blink_L", "Blink_R"))
            columns = ([SLOT[name] - EXPRESSION_START for name in names] for names in choices)
            seen = [own for own in columns if lids[own].all()]
            seen.sort(key=lambda own: not np.isin(own, self._lids).any())
            self._lids = np.array(seen[0]) if seen else self._lids
        self._next_blink = math.inf

    def apply(self, point: F64, age: float, away: float) -> None:
        """Scaled by `away`, which is smooth and ends at zero, so the joins stay C1."""
        for column, size, frequency, phase in self._waves:
            point[column] += away * size * math.sin(frequency * age + phase)
        if not len(self._lids):
            return
        if self._next_blink == math.inf and away > 0.3:
            self._next_blink = age + self._random.uniform(0.1, 0.6)
        since = age - self._next_blink
        if since > _CLOSING + _OPENING:
            self._next_blink = age + self._random.uniform(*_BETWEEN_BLINKS)
        elif since > 0:
            closed = smoothstep(since / _CLOSING) * smoothstep((_CLOSING + _OPENING - since) / _OPENING)
            point[self._lids] += closed * smoothstep(4 * away) * (1 - point[self._lids])
