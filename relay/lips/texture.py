"""What tells a voice from an instrument, and mel bands cannot show: one comb of harmonics, which never holds still."""

import numpy as np

from relay.core.kernel import F32, kernel

WINDOW = 0.04  # s, so that bins are 25 Hz apart at any sample rate
BINS = 160  # up to 4 kHz
_RANGES = np.array([4, 36, 88, BINS - 8])  # bins: low, middle and high
_STEPS = np.array([3, 8])  # frames over which steadiness is measured
_PITCHES = np.geomspace(70, 700, 120)  # Hz
_COMB = np.cos(2 * np.pi * np.arange(_RANGES[0], _RANGES[2])[:, None] / WINDOW / _PITCHES).astype(np.float32)
_ENVELOPE = 7  # bins on each side
_FLOOR = 1e-5  # of a frame's strongest bin
TEXTURES = (len(_RANGES) - 1) * (len(_STEPS) + 1) + 2


@kernel
def _measure(ripples: F32, out: F32) -> None:
    """For each range, the ripple's depth and its likeness to earlier ones. `ripples` starts before `out`."""
    for frame in range(len(out)):
        now, column = frame + _STEPS[-1], 0
        for part in range(len(_RANGES) - 1):
            low, high = _RANGES[part], _RANGES[part + 1]
            for step in _STEPS:
                own = other = shared = 1e-3
                for at in range(low, high):
                    own += ripples[now, at] ** 2
                    other += ripples[now - step, at] ** 2
                    shared += ripples[now, at] * ripples[now - step, at]
                out[frame, column] = 2 * shared / np.sqrt((own + 1) * (other + 1)) - 0.5
                column += 1
            out[frame, column] = np.sqrt(own / (high - low)) - 1.2
            column += 1


class Texture:
    def __init__(self) -> None:
        near = np.abs(np.arange(BINS)[:, None] - np.arange(BINS)) <= _ENVELOPE
        self._without_envelope = (np.eye(BINS) - near / near.sum(axis=0)).astype(np.float32)
        self._ripples = np.zeros((_STEPS[-1], BINS), dtype=np.float32)

    def push(self, powers: F32) -> F32:
        """From each frame's power spectrum: depth and steadiness in each range, then harmonicity and pitch."""
        powers = np.pad(powers[:, :BINS], ((0, 0), (0, max(BINS - powers.shape[1], 0))))
        floor = np.float32(_FLOOR) * powers.max(axis=1, keepdims=True) + np.float32(1e-12)
        ripples = np.log(powers / floor + 1) @ self._without_envelope
        self._ripples = np.concatenate([self._ripples[-_STEPS[-1] :], ripples])
        out = np.empty((len(powers), TEXTURES), dtype=np.float32)
        _measure(self._ripples, out)
        fits = ripples[:, _RANGES[0] : _RANGES[2]] @ _COMB * np.float32(2 / len(_COMB))
        out[:, -2] = fits.max(axis=1) - 1
        # A soft choice: the pitch fades to zero where there is none, and does not jump between near ties.
        votes = np.exp(4 * fits)
        out[:, -1] = votes @ np.linspace(-2, 2, len(_PITCHES), dtype=np.float32) / votes.sum(axis=1)
        return out
