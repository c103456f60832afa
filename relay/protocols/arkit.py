"""What the phone formats share: ARKit's mirrored names, and its angles.

ARKit's "left" is the performer's right. Frames hold the performer's own sides, so raw names and both
eyes change sides here. Angles are pitch (+ down), yaw (+ to the performer's right) and roll, in degrees.
"""

from collections.abc import Sequence

import numpy as np

from relay.core import rotations
from relay.core.channels import SHAPES, SLOT, ChannelTable, empty_frame, other_side, position, rotation, shape_name
from relay.core.kernel import F32, kernel

_HEAD, _TRAVEL = rotation("Head").start, position("HeadTravel").start
_RAW_LEFT_EYE, _RAW_RIGHT_EYE = rotation("RightEye").start, rotation("LeftEye").start
_MAX_SPELLINGS = 1024

Triple = Sequence[float]


class RawNames:
    """Slots for the shape names in a phone's packets."""

    def __init__(self, table: ChannelTable) -> None:
        self._table = table
        self._slots: dict[str, int | None] = {}

    def frame(self, names: Sequence[str], weights: Sequence[float]) -> F32:
        values = empty_frame()
        for name, weight in zip(names, weights, strict=True):
            if weight == weight and (slot := self._slots.get(name) or self._learn(name)):
                values[slot] = weight
        return values

    def _learn(self, name: str) -> int | None:
        shape = shape_name(name)
        slot = SLOT[other_side(shape)] if shape else self._table.exact_slot(name.strip())
        if len(self._slots) < _MAX_SPELLINGS:
            self._slots[name] = slot
        return slot


@kernel
def _store_euler(values: F32, at: int, pitch: float, yaw: float, roll: float) -> None:
    rotations.store(values, at, rotations.from_euler(pitch, yaw, roll))


def store_pose(
    values: F32, head: Triple | None, travel: Triple | None, left_eye: Triple | None, right_eye: Triple | None
) -> None:
    """Takes the eyes by ARKit's names, and travel in ARKit's right-handed metres."""
    for at, angles in ((_HEAD, head), (_RAW_LEFT_EYE, left_eye), (_RAW_RIGHT_EYE, right_eye)):
        if angles is not None:
            _store_euler(values, at, *angles)
    if travel is not None:
        values[_TRAVEL : _TRAVEL + 3] = -travel[0], travel[1], travel[2]


def has_head(values: F32) -> bool:
    return not np.isnan(values[_HEAD])


def raw_pose(values: F32) -> tuple[Triple, Triple, Triple, Triple]:
    """The inverse of `store_pose`, with zeros for what the frame lacks."""
    known = np.nan_to_num(values[: _RAW_LEFT_EYE + 4])
    head, left_eye, right_eye = (
        rotations.to_euler(rotations.load(known, at), (0.0, 0.0, 0.0)) for at in (_HEAD, _RAW_LEFT_EYE, _RAW_RIGHT_EYE)
    )
    x, y, z = known[_TRAVEL : _TRAVEL + 3].tolist()
    return head, (-x, y, z), left_eye, right_eye


_RAW_SLOTS = [SLOT[other_side(name)] for name in SHAPES]


def raw_shapes(values: F32) -> list[tuple[str, float]]:
    """The shapes that the frame has, by ARKit's names."""
    weights = values[_RAW_SLOTS].tolist()
    return [(name, weight) for name, weight in zip(SHAPES, weights, strict=True) if weight == weight]
