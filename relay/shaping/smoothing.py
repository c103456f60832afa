"""The One Euro filter (Casiez, Roussel and Vogel, 2012) over a whole frame."""

import math

import numpy as np

from relay.core import rotations
from relay.core.channels import EXPRESSION_START, POSE_WIDTH, ROOT_SCALE, WIDTH
from relay.core.kernel import F32, F64, kernel
from relay.core.stage import Moment, OutputView, Stage, Step, rehearse
from relay.shaping.settings import SmoothingSettings


@kernel
def _share(cutoff: float, interval: float) -> float:
    return 1 / (1 + 1 / (2 * math.pi * cutoff * interval))


@kernel
def _smooth(values: F32, last: F64, speed: F64, interval: float, cutoff: float, beta: float, slow: float) -> None:
    for at in range(3, EXPRESSION_START, POSE_WIDTH):
        agreement = 0.0
        for axis in range(at, at + 4):
            agreement += values[axis] * last[axis]
        if agreement < 0:  # the same rotation with the other sign
            for axis in range(at, at + 4):
                values[axis] = -values[axis]
    for slot in range(ROOT_SCALE):
        if math.isnan(last[slot]) or math.isnan(values[slot]):
            last[slot] = values[slot]
            continue
        speed[slot] += _share(slow, interval) * ((values[slot] - last[slot]) / interval - speed[slot])
        last[slot] += _share(cutoff + beta * abs(speed[slot]), interval) * (values[slot] - last[slot])
        values[slot] = last[slot]
    for at in range(3, EXPRESSION_START, POSE_WIDTH):
        rotations.store(values, at, rotations.load(values, at))


class OneEuro(Step):
    def __init__(self, settings: SmoothingSettings) -> None:
        self._parameters = settings.min_cutoff, settings.beta, settings.derivative_cutoff
        self._last, self._speed = np.full(WIDTH, np.nan), np.zeros(WIDTH)
        self._time = -math.inf

    def apply(self, values: F32, moment: Moment) -> None:
        interval, self._time = min(max(moment.time - self._time, 1e-4), 1.0), moment.time
        _smooth(values, self._last, self._speed, interval, *self._parameters)


class SmoothingStage(Stage):
    def __init__(self, settings: SmoothingSettings) -> None:
        self._settings = settings

    def step_for(self, output: OutputView, old: Step | None) -> Step | None:
        return OneEuro(self._settings) if self._settings.enabled else None

    def warm_up(self) -> None:
        if self._settings.enabled:
            rehearse(OneEuro(self._settings), frames=1)
