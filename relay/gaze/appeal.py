"""The paper's rule: look at whoever has the highest appeal point, AP = APc + 2 APs."""

import math
import random

import numpy as np

from relay.core.kernel import F64, Flags, Ints, kernel
from relay.gaze.rule import CAMERA, STEP, Rule
from relay.gaze.settings import MAX_PARTICIPANTS, GazeSettings

_CONTINUING, _SINCE_START, _SINCE_SPEECH, _POINTS = range(4)
_RANDOM_LOOK = 2.0  # s; the paper does not say


@kernel
def _score(levels: F64, weights: F64, state: F64, floor: float, ceiling: float, speech: float, memory: float,
           onset: float, onset_weight: float) -> None:  # fmt: skip
    for person in range(len(levels)):
        own = state[person]
        decibels = 20 * math.log10(levels[person]) if levels[person] > 0 else -math.inf
        loudness = min(max((decibels - floor) / (ceiling - floor), 0.0), 1.0)
        # The paper sums over 60 s; by then the weights are far below a float's precision.
        own[_CONTINUING] += -math.expm1(-STEP / memory) * (loudness - own[_CONTINUING])
        own[_SINCE_START] += STEP
        own[_SINCE_SPEECH] += STEP
        if loudness > speech:
            if own[_SINCE_SPEECH] > onset:
                own[_SINCE_START] = 0
            own[_SINCE_SPEECH] = 0
        own[_POINTS] = weights[person] * own[_CONTINUING] + onset_weight * max(1 - own[_SINCE_START] / onset, 0.0)


@kernel
def _choose(state: F64, eligible: Flags, timeout: float, targets: Ints) -> None:
    for viewer in range(len(targets)):
        best = targets[viewer] if targets[viewer] != CAMERA and eligible[targets[viewer]] else CAMERA
        quiet = math.inf
        for other in range(len(eligible)):
            if other != viewer and eligible[other]:
                quiet = min(quiet, state[other, _SINCE_SPEECH])
                if state[other, _POINTS] > (0.0 if best == CAMERA else state[best, _POINTS]):
                    best = other
        targets[viewer] = best if quiet < timeout else CAMERA


class AppealRule(Rule):
    def __init__(self, settings: GazeSettings, delay: float) -> None:
        super().__init__(settings, delay)
        self._state = np.zeros((MAX_PARTICIPANTS, 4))
        self._state[:, [_SINCE_START, _SINCE_SPEECH]] = np.inf
        self._chosen = self.targets.copy()
        self._random = random.Random(settings.seed)
        self._whims: dict[int, tuple[int, float]] = {}  # by viewer: a random target, and seconds left

    def step(self, levels: F64, weights: F64, eligible: Flags) -> None:
        own, count = self.settings.appeal, len(levels)
        ceiling = max(own.ceiling, own.floor + 1)
        _score(levels, weights, self._state, own.floor, ceiling, own.speech, own.memory, own.onset, own.onset_weight)
        _choose(self._state, eligible, self.settings.timeout, self._chosen[:count])
        self.targets[:] = self._chosen
        self.speaking[:] = self._state[:, _SINCE_SPEECH] == 0
        for viewer in range(count) if own.random_every else ():
            if self._random.random() < STEP / own.random_every:
                others = [p for p in range(count) if eligible[p] and p not in (viewer, self.targets[viewer])]
                self._whims[viewer] = self._random.choice(others or [CAMERA]), _RANDOM_LOOK
            target, left = self._whims.pop(viewer, (CAMERA, 0.0))
            if left > 0 and (target == CAMERA or eligible[target]):
                self.targets[viewer], self._whims[viewer] = target, (target, left - STEP)
