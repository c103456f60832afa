"""Swaps a frame's left and right."""

import numpy as np

from relay.core.channels import POSE, POSE_WIDTH, ROOT_SCALE, SLOT, WIDTH, other_side
from relay.core.kernel import F32, F64, Ints


def _reflection() -> tuple[Ints, F64]:
    source, sign = np.arange(WIDTH), np.ones(WIDTH)
    for name, at in POSE.items():
        source[at : at + POSE_WIDTH] = POSE[other_side(name)] + np.arange(POSE_WIDTH)
        sign[[at, at + 4, at + 5]] = -1  # position x; quaternion y and z
    for name, slot in SLOT.items():
        source[slot] = SLOT[other_side(name)]
    sign[ROOT_SCALE + 3] = -1
    return source, sign


_SOURCE, _SIGN64 = _reflection()
_SIGN = _SIGN64.astype(np.float32)


def mirrored(values: F32) -> F32:
    return values.take(_SOURCE) * _SIGN


def mirrored_groups(groups: int) -> int:
    return groups & ~0b110 | (groups & 0b010) << 1 | (groups & 0b100) >> 1
