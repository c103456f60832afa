"""Per-shape dead zone, curve, gain, range and mute, applied in that order."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from relay.core.channels import SHAPE_SLICE, ChannelTable
from relay.core.kernel import F32, F64, kernel
from relay.shaping.settings import ShapeSettings


@kernel
def _tune(values: F32, rules: F64) -> None:
    for row in range(len(rules)):
        slot, dead_zone, curve, gain, low, high = rules[row]
        weight = values[int(slot)]
        if not math.isnan(weight):
            weight = max(weight - dead_zone, 0.0) / (1 - dead_zone)
            values[int(slot)] = low + (high - low) * min(gain * weight**curve, 1.0)


class Tuning:
    def __init__(self, shapes: Mapping[str, ShapeSettings], table: ChannelTable) -> None:
        self.renames: dict[int, str] = {}
        rules = []
        for name, shape in shapes.items():
            slot = table.slot(name)
            if slot is None:
                continue
            if shape.rename:
                self.renames[slot] = shape.rename
            if replace(shape, rename=None) != ShapeSettings():  # a rename alone leaves the value's bits alone
                span = (0.0, 0.0) if shape.mute else shape.range
                rules.append((slot, shape.dead_zone, shape.curve, shape.gain, *span))
        self._shapes = np.array([rule for rule in rules if rule[0] < SHAPE_SLICE.stop], dtype=np.float64)
        self._others = np.array([rule for rule in rules if rule[0] >= SHAPE_SLICE.stop], dtype=np.float64)

    def apply_to_shapes(self, values: F32) -> None:
        if len(self._shapes):
            _tune(values, self._shapes)

    def apply_to_others(self, values: F32) -> None:
        """Apart from the shapes, so that presets can follow tuned shapes and then be tuned themselves."""
        if len(self._others):
            _tune(values, self._others)
