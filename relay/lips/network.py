"""The analyser's network: a dense layer, a GRU, and one read-out for each amount of look-ahead.

Read-out n describes the frame LAGS[n] steps back. So one pass serves every output: each uses the
latest opinion that its delay allows.
"""

import math
from collections.abc import Sequence

import numpy as np

from relay.core.kernel import F32, kernel
from relay.core.layers import affine

LAGS = (0, 2, 5, 12)  # frames
VOWELS = "aiueo"
# What the mouth is doing. SILENT is any sound but a voice; CLOSED is m, b or p; BITTEN is f or v; HISSED is s or z;
# ROUNDED is w, an English r or sh; CONSONANT is any other.
SILENT, VOWEL, CLOSED, CONSONANT, BITTEN, HISSED, ROUNDED = range(7)
DOINGS = ROUNDED + 1
OUTPUTS = len(VOWELS) + DOINGS  # per read-out: which vowel, then that
VERSION = 2  # of a stored model


@kernel
def _softmax(values: F32) -> None:
    top, total = values[0], 0.0
    for value in values:
        top = max(top, value)
    for at in range(len(values)):
        values[at] = math.exp(values[at] - top)
        total += values[at]
    for at in range(len(values)):
        values[at] /= total


@kernel
def _run(features: F32, dense: F32, gates: F32, recurrent: F32, read_out: F32, state: F32, out: F32) -> None:
    size = len(state)
    hidden = np.empty(dense.shape[1], dtype=np.float32)
    new, old = np.empty(3 * size, dtype=np.float32), np.empty(3 * size, dtype=np.float32)
    for frame in range(len(features)):
        affine(dense, features[frame], hidden)
        for unit in range(len(hidden)):
            hidden[unit] = max(hidden[unit], 0)
        affine(gates, hidden, new)
        affine(recurrent, state, old)
        for unit in range(size):
            reset = 1 / (1 + math.exp(-new[unit] - old[unit]))
            update = 1 / (1 + math.exp(-new[size + unit] - old[size + unit]))
            candidate = math.tanh(new[2 * size + unit] + reset * old[2 * size + unit])
            state[unit] = candidate + update * (state[unit] - candidate)
        affine(read_out, state, out[frame])
        for first in range(0, out.shape[1], OUTPUTS):
            _softmax(out[frame, first : first + len(VOWELS)])
            _softmax(out[frame, first + len(VOWELS) : first + OUTPUTS])


class Network:
    def __init__(self, layers: Sequence[F32]) -> None:
        self._layers = layers
        self._state = np.zeros(len(self._layers[2]) - 1, dtype=np.float32)

    def push(self, features: F32) -> F32:
        """Probabilities by frame, read-out and output."""
        out = np.empty((len(features), len(LAGS) * OUTPUTS), dtype=np.float32)
        dense, gates, recurrent, read_out = self._layers
        _run(features, dense, gates, recurrent, read_out, self._state, out)
        return out.reshape(len(features), len(LAGS), OUTPUTS)
