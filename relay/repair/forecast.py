"""The most likely path through a gap, given the motion on both sides of it.

People move on different time scales, and so do a jaw and a brow. So a small bank of Gaussian processes
each draws a path, and they are averaged by how well each explains the buffered motion of that channel. In
a smooth, slow process a velocity carries far; in a rough, quick one it fades within frames.
"""

from functools import lru_cache
from itertools import product

import numpy as np

from relay.core.kernel import F64, kernel

# Frames to take on each side, in seconds from the gap: dense where they matter most.
OFFSETS = np.array([0, 1, 2, 4, 6, 9, 13, 18, 25, 35, 48, 66, 90, 130, 190, 280, 420]) / 60

_SMOOTHNESS = (0, 1, 2)  # how many derivatives the motion has (Matern 1/2, 3/2, 5/2)
_TIME_SCALES = (0.2, 0.5, 1.2, 2.4)  # s
_DRIFTS = (0.1, 3.0)  # variance of a slow change of posture, relative to the motion's
_JITTERS = (1e-5, 1e-2)  # variance of tracking noise, likewise
_FACTORS = (_SMOOTHNESS, _TIME_SCALES, _DRIFTS, _JITTERS)
_BANK = np.array([c for c in product(*(range(len(f)) for f in _FACTORS)) if c[0] or not c[3]])
# A prior is the weight of the evidence (as a logarithm), then a log-odds for each value of each factor.
_CHOICES = np.hstack([np.eye(len(factor))[_BANK[:, at]] for at, factor in enumerate(_FACTORS)])
PRIOR_SIZE = 1 + _CHOICES.shape[1]
_UNKNOWN_MEAN = 30.0


def _matern(distance: F64, smoothness: int) -> F64:
    r = distance * np.sqrt(2 * smoothness + 1)
    polynomial = 1.0 if smoothness == 0 else 1 + r if smoothness == 1 else 1 + r + r * r / 3
    result: F64 = polynomial * np.exp(-r)
    return result


def _covariances(a: F64, b: F64) -> F64:
    distance = np.abs(a[:, None] - b)
    motion = np.array([_matern(distance / np.array(_TIME_SCALES)[:, None, None], s) for s in _SMOOTHNESS])
    drift = np.multiply.outer(_DRIFTS, _matern(distance / 3.0, 1))
    jitter = np.multiply.outer(_JITTERS, _matern(distance / 0.15, 0))
    rest = drift[:, None] + jitter + _UNKNOWN_MEAN
    covariances: F64 = motion[_BANK[:, 0], _BANK[:, 1]] + rest[_BANK[:, 2], _BANK[:, 3]]
    return covariances


@lru_cache(maxsize=2)  # the parts of a body are usually lost together, and then share all of this
def _fitted(times: tuple[float, ...], wanted: tuple[float, ...]) -> tuple[F64, F64, F64]:
    """For each process: what whitens the known points, what turns those into a path, and its log-volume."""
    factor = np.linalg.cholesky(_covariances(np.array(times), np.array(times)) + 1e-7 * np.eye(len(times)))
    whitening = _invert_triangles(factor.astype(np.float64, copy=False))
    volume = np.log(factor.diagonal(axis1=1, axis2=2)).sum(axis=1)
    return whitening, _covariances(np.array(wanted), np.array(times)) @ whitening.transpose(0, 2, 1), volume


@kernel
def _invert_triangles(lower: F64) -> F64:
    inverse = np.zeros_like(lower)
    for own in range(len(lower)):
        for row in range(lower.shape[1]):
            inverse[own, row, row] = 1.0
            for above in range(row):
                for column in range(above + 1):
                    inverse[own, row, column] -= lower[own, row, above] * inverse[own, above, column]
            for column in range(row + 1):
                inverse[own, row, column] /= lower[own, row, row]
    return inverse


def candidates(times: F64, points: F64, wanted: F64) -> tuple[F64, F64]:
    """Each process's path (process, time, channel) and its log-likelihood (process, channel)."""
    whitening, to_path, volume = _fitted(tuple(times.tolist()), tuple(wanted.tolist()))
    white = whitening @ points
    misfit = np.einsum("ptc,ptc->pc", white, white) + 1e-12  # each channel's own amplitude is factored out
    return to_path @ white, -len(times) / 2 * np.log(misfit) - volume[:, None]


def blend(paths: F64, likelihoods: F64, priors: F64) -> F64:
    """Averages `candidates`. `priors` has a row per channel; leading axes are broadcast."""
    odds = likelihoods * np.exp(priors[:, 0]) + _CHOICES @ priors[:, 1:].T
    shares = np.exp(odds - odds.max(axis=-2, keepdims=True))
    path: F64 = np.einsum("...ptc,...pc->...tc", paths, shares / shares.sum(axis=-2, keepdims=True))
    return path
