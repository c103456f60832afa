"""Kinds of channel, and the time scales on which each one moves."""

from functools import lru_cache

import numpy as np

from relay.core.channels import GROUP_BOUNDS, POSE, ChannelTable, Group
from relay.core.kernel import F64, Flags, Ints
from relay.repair.coordinates import POSE_COORDINATES, Coordinates

# Up to AWAY they are weights in 0..1. AWAY is no channel of the frame, but is planned like one.
SHAPE, BLINK, LOOK, AWAY, EYE, HEAD, POSITION, LIMB, PLACE, HEADING = range(10)

# Seconds in which a velocity fades while the recovery is not in view.
FADE: F64 = np.array([0.035, 0.02, 0.02, 0.1, 0.02, 0.17, 0.12, 0.12, 0.25, 0.2])
# The furthest that it can carry: a weight, degrees or metres.
REACH: F64 = np.array([0.3, 0.3, 0.1, 1.0, 3.0, 30.0, 0.2, 40.0, 0.5, 60.0])
# By how much a fill may always leave the range that has been shown, in the same units.
LEAST_MARGIN: F64 = np.array([0.02, 1.0, 0.02, 0.0, 1.0, 1.5, 0.005, 2.0, 0.0, 0.0])
# Seconds in which the pose then drifts back to the recent mean. Where a body stands has no mean.
RETURN: F64 = np.array([1.0, 1.0, 1.0, 1.0, 1.0, 3.0, 4.0, 1.5, np.inf, np.inf])

# What `forecast` expects of each family before it has seen any motion, from `scripts.repair.tune`.
TUNED_PRIORS = {
    SHAPE: (-1.7, 0.12, 0.16, -0.28, 0.1, 0.41, -0.26, -0.25, 0.08, -0.08, 0.02, -0.02),
    HEAD: (-1.32, -0.1, -0.4, 0.51, -0.2, 0.18, -0.1, 0.12, 0.59, -0.59, -0.25, 0.25),
    POSITION: (-1.51, -0.01, -0.7, 0.71, -0.03, -0.4, 1.18, -0.75, 0.75, -0.75, 0.3, -0.3),
    LIMB: (-0.95, -0.05, -0.07, 0.11, 0.68, -0.02, -0.48, -0.18, 0.44, -0.44, -0.14, 0.14),
}
_VOWELS = ("a", "i", "u", "e", "o", "aa", "ih", "ou", "ee", "oh")
_FAMILY = {PLACE: POSITION, HEADING: HEAD}
PRIORS: F64 = np.array([TUNED_PRIORS.get(_FAMILY.get(kind, kind), TUNED_PRIORS[SHAPE]) for kind in range(len(FADE))])


def channel_kinds(coordinates: Coordinates, table: ChannelTable) -> Ints:
    if coordinates.group == Group.FACE:
        return np.array(list(map(_expression_kind, table.expressions[: coordinates.size])), dtype=np.int64)
    turning = {Group.HEAD: HEAD, Group.EYES: EYE}.get(coordinates.group, LIMB)
    kinds = np.full(coordinates.size, turning, dtype=np.int64)
    kinds.reshape(-1, POSE_COORDINATES)[:, :3] = POSITION
    if coordinates.group == Group.BODY:
        for column in (coordinates.column(POSE["Root"]), coordinates.column(POSE["Hips"])):
            kinds[column : column + 5 : 2] = PLACE, PLACE, HEADING
    return kinds


def speech_channels(coordinates: Coordinates, table: ChannelTable) -> Flags:
    """The jaw and mouth shapes, and the vowels."""
    if coordinates.group == Group.FACE:
        names = [name.lower() for name in table.expressions[: coordinates.size]]
        return np.array([name.startswith(("jaw", "mouth", "tongue")) or name in _VOWELS for name in names])
    speech = np.zeros(coordinates.size, dtype=np.bool_)
    if GROUP_BOUNDS[coordinates.group] <= POSE["Jaw"] < GROUP_BOUNDS[coordinates.group + 1]:
        speech[coordinates.column(POSE["Jaw"]) :][:POSE_COORDINATES] = True
    return speech


@lru_cache(maxsize=1024)
def _expression_kind(name: str) -> int:
    name = name.lower()
    if name.startswith(("eyeblink", "blink")):
        return BLINK
    return LOOK if name.startswith(("eyelook", "lookup", "lookdown", "lookleft", "lookright")) else SHAPE
