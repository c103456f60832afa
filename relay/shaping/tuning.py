"""Per-shape dead zone, curve, gain, range and mute, applied in that order."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from relay.core.channels import SHAPE_SLICE, ChannelTable, empty_frame
from relay.core.kernel import F32, F64, kernel
from relay.core.stage import Moment, OutputView, Stage, Step
from relay.shaping.settings import ShapeSettings


@kernel
def _tune(values: F32, rules: F64) -> None:
    for row in range(len(rules)):
        slot, dead_zone, curve, gain, low, high = rules[row]
        weight = values[int(slot)]
        if not math.isnan(weight):
            weight = max(weight - dead_zone, 0.0) / (1 - dead_zone)
            values[int(slot)] = low + (high - low) * min(gain * weight**curve, 1.0)


class TuningStage(Stage, Step):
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

    def step_for(self, output: OutputView, old: Step | None) -> Step | None:
        return self if len(self._shapes) or len(self._others) else None

    def warm_up(self) -> None:
        _tune(empty_frame(), np.zeros((1, 6)))  # even with no rules, so that the first takes no wait

    def apply(self, values: F32, moment: Moment) -> None:
        if len(self._shapes):
            _tune(values, self._shapes)

    def finish(self, values: F32) -> None:
        """Apart from the shapes, so that presets can follow tuned shapes and then be tuned themselves."""
        if len(self._others):
            _tune(values, self._others)
