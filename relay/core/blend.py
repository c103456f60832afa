"""Mixes two frames."""

import math

from relay.core import rotations
from relay.core.channels import EXPRESSION_START, POSE_WIDTH, ROOT_SCALE
from relay.core.kernel import F32, kernel


@kernel
def blend_frames(old: F32, new: F32, share: float) -> None:
    """Moves `new` back toward `old`, leaving `share` of it. A weight that only one has is zero in the other."""
    for at in range(0, EXPRESSION_START, POSE_WIDTH):
        for axis in range(at, at + 3):
            if not math.isnan(old[axis]):
                new[axis] = old[axis] if math.isnan(new[axis]) else old[axis] + share * (new[axis] - old[axis])
        if not (math.isnan(old[at + 3]) and math.isnan(new[at + 3])):
            a = rotations.IDENTITY if math.isnan(old[at + 3]) else rotations.load(old, at + 3)
            b = rotations.IDENTITY if math.isnan(new[at + 3]) else rotations.load(new, at + 3)
            x, y, z = rotations.to_vector(rotations.multiply(rotations.inverse(a), b), (0.0, 0.0, 0.0))
            rotations.store(new, at + 3, rotations.multiply(a, rotations.from_vector(share * x, share * y, share * z)))
    for slot in range(EXPRESSION_START, ROOT_SCALE):
        if not (math.isnan(old[slot]) and math.isnan(new[slot])):
            before = 0.0 if math.isnan(old[slot]) else old[slot] * 1.0
            after = 0.0 if math.isnan(new[slot]) else new[slot] * 1.0
            new[slot] = before + share * (after - before)
