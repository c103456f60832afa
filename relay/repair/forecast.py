"""The most likely path through a gap, given the motion on both sides of it.

People move on different time scales, and so do a jaw and a brow. So a small bank of Gaussian processes
each draws a path, and they are averaged by how well each explains the buffered motion of that channel. In
a smooth, slow process a velocity carries far; in a rough, quick one it fades within frames.
"""

from itertools import product

import numpy as np

from relay.core.kernel import F64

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


def candidates(times: F64, points: F64, wanted: F64) -> tuple[F64, F64]:
    """Each process's path (process, time, channel) and its log-likelihood (process, channel)."""
    known = _covariances(times, times) + 1e-7 * np.eye(len(times))
    weights = np.linalg.solve(known, points)
    misfit = (weights * points).sum(axis=1) + 1e-12  # each channel's own amplitude is factored out
    volume = np.log(np.linalg.cholesky(known).diagonal(axis1=1, axis2=2)).sum(axis=1)
    return _covariances(wanted, times) @ weights, -len(times) / 2 * np.log(misfit) - volume[:, None]


def blend(paths: F64, likelihoods: F64, priors: F64) -> F64:
    """Averages `candidates`. `priors` has a row per channel; leading axes are broadcast."""
    odds = likelihoods * np.exp(priors[:, 0]) + _CHOICES @ priors[:, 1:].T
    shares = np.exp(odds - odds.max(axis=-2, keepdims=True))
    path: F64 = np.einsum("...ptc,...pc->...tc", paths, shares / shares.sum(axis=-2, keepdims=True))
    return path
