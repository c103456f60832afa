"""Learns Z in the background, by regressing the tracked face on the voice."""

import numpy as np

from relay.core.channels import SHAPES
from relay.core.kernel import F64, kernel
from relay.lips.visemes import SPEECH_SHAPES, VOWEL_VISEMES

_FORGETTING = 1 - 1 / 36_000  # per frame: about ten minutes
_PRIOR_FRAMES = 30.0  # the starting matrix counts as this much of each vowel
_SOLVE_EVERY = 120  # frames
_TERMS = len(VOWEL_VISEMES) + 1  # the last is the resting face


@kernel
def _accumulate(terms: F64, shapes: F64, gram: F64, moments: F64) -> None:
    for row in range(_TERMS):
        for column in range(_TERMS):
            gram[row, column] = _FORGETTING * gram[row, column] + terms[row] * terms[column]
        for column in range(len(shapes)):
            moments[row, column] = _FORGETTING * moments[row, column] + terms[row] * shapes[column]


class Learner:
    def __init__(self, z: F64) -> None:
        self.vowels: F64 = z[:, VOWEL_VISEMES]  # shapes by vowels
        self.revision = 0
        self._prior = np.vstack([self.vowels.T, np.zeros(len(SHAPES))])
        self._gram, self._moments = np.zeros((_TERMS, _TERMS)), np.zeros((_TERMS, len(SHAPES)))
        self._terms = np.ones(_TERMS)
        self._frames = 0

    def observe(self, visemes: F64, shapes: F64) -> None:
        self._terms[:-1] = visemes[VOWEL_VISEMES]
        _accumulate(self._terms, np.nan_to_num(shapes), self._gram, self._moments)
        self._frames += 1
        if self._frames % _SOLVE_EVERY == 0 and np.trace(self._gram[:-1, :-1]) > _PRIOR_FRAMES:
            caution = np.diag([*[_PRIOR_FRAMES] * (_TERMS - 1), 1e-3])
            fitted = np.linalg.solve(self._gram + caution, self._moments + caution @ self._prior)
            self.vowels = np.clip(fitted[:-1].T, -1, 1) * SPEECH_SHAPES[:, None]
            self.revision += 1
