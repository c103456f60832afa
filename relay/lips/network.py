"""The analyser's network: a dense layer, a GRU, and one read-out for each amount of look-ahead.

Read-out n describes the frame LAGS[n] steps back. So one pass serves every output: each uses the
latest opinion that its delay allows.
"""

import math
from pathlib import Path

import numpy as np

from relay.core.errors import RelayError
from relay.core.kernel import F32, kernel
from relay.core.layers import affine

LAGS = (0, 2, 5, 12)  # frames
VOWELS = "aiueo"
SILENT, VOWEL, CLOSED, CONSONANT = range(4)  # what the mouth is doing; CLOSED is m, b or p
OUTPUTS = len(VOWELS) + 4  # per read-out: which vowel, then that
VERSION = 1
SHIPPED = Path(__file__).with_name("vowels.npz")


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
    def __init__(self, path: Path = SHIPPED) -> None:
        with np.load(path) as stored:
            if stored["version"] > VERSION:
                raise RelayError(f"{path} was trained by a newer relay. Upgrade relay to use it.")
            self._layers = [
                np.ascontiguousarray(stored[name], dtype=np.float32)
                for name in ("dense", "gates", "recurrent", "read_out")
            ]
        self._state = np.zeros(len(self._layers[2]) - 1, dtype=np.float32)

    def push(self, features: F32) -> F32:
        """Probabilities by frame, read-out and output."""
        out = np.empty((len(features), len(LAGS) * OUTPUTS), dtype=np.float32)
        dense, gates, recurrent, read_out = self._layers
        _run(features, dense, gates, recurrent, read_out, self._state, out)
        return out.reshape(len(features), len(LAGS), OUTPUTS)
