"""Measures a column of Z as the paper does: the mean face over the first 0.1 s from voice onset."""

import numpy as np

from relay.core.channels import SHAPE_SLICE, Group
from relay.core.kernel import F64
from relay.core.track import SAME, Track
from relay.lips.network import VOWELS
from relay.lips.visemes import ARTICULATORS, VOWEL_VISEMES
from relay.lips.voice import Voice

MEASURED = 0.1  # s from the onset
HELD = 0.3  # s from the onset by which an attempt can be judged
_VOICED = 0.3  # the sum of the vowel weights
_LEAST_MOVEMENT = 0.04


class Refused(Exception):
    """A bad attempt. The message says why."""


class Misheard(Refused):
    """The analyser heard another vowel, and may itself be wrong."""


def _vowels(voice: Voice, start: float, end: float) -> tuple[F64, F64]:
    times, weights = np.arange(start, end, 0.01), np.zeros(max(VOWEL_VISEMES) + 1)
    rows = []
    for time in times.tolist():
        voice.read(time, 0.0, False, weights)
        rows.append(weights[VOWEL_VISEMES])
    return times, np.reshape(rows, (-1, len(VOWELS)))


def onset(voice: Voice, since: float, now: float) -> float | None:
    """When the voice first started after a silence."""
    times, weights = _vowels(voice, since, now)
    voiced = weights.sum(axis=1) > _VOICED
    starts = np.flatnonzero(voiced[1:] & ~voiced[:-1])
    return float(times[starts[0] + 1]) if len(starts) else None


def mean_face(face: Track, start: float, end: float) -> F64:
    rows = np.arange(face.row_at(start) + 1, face.row_at(end) + 1)
    if len(rows) < 2 or (face.marks[rows, Group.FACE] > SAME).any():
        raise Refused("Your face was not tracked. Keep it in view.")
    mean: F64 = np.nan_to_num(face.rows[rows, SHAPE_SLICE]).mean(axis=0, dtype=np.float64)
    return mean


def measure(vowel: str, start: float, voice: Voice, face: Track, rest: F64, trust_ears: bool = True) -> F64:
    """The shapes' movement from `rest`, for the vowel that began at `start`."""
    movement = mean_face(face, start, start + MEASURED) - rest
    _, weights = _vowels(voice, start, start + HELD)
    if (weights.sum(axis=1) > _VOICED).mean() < 0.6:
        raise Refused("That was too short. Hold the vowel for about a second.")
    if np.abs(movement[ARTICULATORS]).max() < _LEAST_MOVEMENT:
        raise Refused("Your mouth hardly moved. Start from a closed, relaxed mouth.")
    heard = weights.sum(axis=0)
    if trust_ears and heard[VOWELS.index(vowel)] < 0.2 * heard.sum():
        raise Misheard(f"That sounded like `{VOWELS[heard.argmax()]}`, not `{vowel}`.")
    return movement
