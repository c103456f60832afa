"""Can a classifier tell a filled stretch from a tracked one? It sees how the motion in it compares with that around."""

from collections.abc import Callable

import numpy as np

from relay.core.channels import SHAPES, SLOT
from relay.core.kernel import F32, F64, Flags
from scripts.repair.gap_trials import difference

_FLOORS = {"shapes": 1e-4, "rotation": 2e-3, "position": 2e-4, "limbs": 2e-3}  # a frame: less is standing still
_SHAPE_NAMES = [name for name in SHAPES if "Blink" not in name]
_REGIONS = [
    [index for index, name in enumerate(_SHAPE_NAMES) if name.startswith(starts)]
    for starts in (("jaw", "mouth"), ("brow", "cheek", "nose", "eyeSquint", "eyeWide"), ("eyeLook",))
]
_SHUT, _OPEN = 0.5, 0.35
_HIDDEN_UNITS, _FOLDS = 200, 6


def features(measure: str, frames: F32, inside: slice) -> tuple[F64, F64]:
    """Log ratios of inside to outside: speed and acceleration; then those with jerk, peaks and the stretch's ends."""
    moves = difference(measure, frames[1:], frames[:-1])
    is_inside = np.zeros(len(frames), dtype=np.bool_)
    is_inside[inside] = True
    ends = is_inside & ~(np.roll(is_inside, count := is_inside.sum() // 6) & np.roll(is_inside, -count))
    simple: list[float] = []
    more: list[float] = []
    for region in _REGIONS if measure == "shapes" else [slice(None)]:
        for order in range(3):
            sizes = np.linalg.norm(np.diff(moves[:, region], order, axis=0), axis=2).mean(axis=1) + _FLOORS[measure]
            own, at_ends = is_inside[1:][: len(sizes)], ends[1:][: len(sizes)]
            (simple if order < 2 else more).append(sizes[own].mean() / sizes[~own].mean())
            more += [sizes[own].max() / sizes[own].mean(), sizes[at_ends].mean() / sizes[own].mean()]
    return np.log(simple), np.log(simple + more)


def count_blinks(frames: F32) -> int:
    blinks, is_shut = 0, True
    for lid in frames[:, [SLOT["eyeBlinkLeft"], SLOT["eyeBlinkRight"]]].mean(axis=1):
        blinks += lid > _SHUT and not is_shut
        is_shut = lid > (_OPEN if is_shut else _SHUT)
    return int(blinks)


def _logistic(inputs: F64, is_fill: Flags, caution: float) -> F64:
    weights = np.zeros(inputs.shape[1])
    for _ in range(12):  # Newton's method
        chance = 1 / (1 + np.exp(-np.clip(inputs @ weights, -30, 30)))
        curvature = (inputs.T * chance * (1 - chance)) @ inputs + caution * np.eye(len(weights))
        weights -= np.linalg.solve(curvature, inputs.T @ (chance - is_fill) + caution * weights)
    return weights


def linear(inputs: F64) -> F64:
    return np.column_stack([inputs, np.ones(len(inputs))])


def network(inputs: F64) -> F64:
    """A layer of random rectified units beside the inputs, so that the boundary can bend."""
    random = np.random.default_rng(0)
    mixing = random.normal(size=(inputs.shape[1] + 1, _HIDDEN_UNITS)) / np.sqrt(inputs.shape[1])
    return np.column_stack([linear(inputs), 0.3 * np.maximum(linear(inputs) @ mixing, 0)])


def told_apart(real: F64, filled: F64, performers: list[str], model: Callable[[F64], F64]) -> float:
    """The share that is classed rightly, by a classifier that was trained without that performer."""
    inputs, is_fill = np.vstack([real, filled]), np.repeat([False, True], len(real))
    inputs = model((inputs - inputs.mean(axis=0)) / inputs.std(axis=0))
    folds = np.tile(np.unique(performers, return_inverse=True)[1] % _FOLDS, 2)
    right = 0
    for fold in set(folds.tolist()):
        weights = _logistic(inputs[folds != fold], is_fill[folds != fold], 1.0)
        right += int(np.count_nonzero((inputs[folds == fold] @ weights > 0) == is_fill[folds == fold]))
    return right / len(inputs)
