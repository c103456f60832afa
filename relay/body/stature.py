"""How high a VMC sender's avatar carries its hips."""

import math

from relay.core.channels import POSE
from relay.core.kernel import F32, kernel
from relay.core.skeleton import OFFSETS

_HIPS, _THIGH, _SHIN, _FOOT = (POSE[bone] for bone in ("Hips", "LeftUpperLeg", "LeftLowerLeg", "LeftFoot"))
_USUAL_RATIO = OFFSETS["Hips"][1] / -sum(OFFSETS[bone][1] for bone in ("LeftUpperLeg", "LeftLowerLeg", "LeftFoot"))
_STANDING_RATIOS = 1.0, 1.4  # of the hips' height to the leg's length. Big shoes are common.
_LOWEST, _HIGHEST = 0.25, 5.0  # m. Outside these the numbers are placeholders, or not in metres.


@kernel
def _length(values: F32, slot: int) -> float:
    return math.sqrt(values[slot] ** 2 + values[slot + 1] ** 2 + values[slot + 2] ** 2)


@kernel
def measure(values: F32) -> tuple[float, float]:
    """The leg's length down to the ankle, and the hips' height when standing. Each is 0 where it cannot be told."""
    leg = abs(values[_THIGH + 1]) + _length(values, _SHIN) + _length(values, _FOOT)
    hips = values[_HIPS + 1] * 1.0
    if not _LOWEST < _USUAL_RATIO * leg < _HIGHEST:
        return 0.0, hips if _LOWEST < hips < _HIGHEST else 0.0
    # Sitting lowers the hips, but leaves the bones as long as they were.
    return leg, hips if _STANDING_RATIOS[0] < hips / leg < _STANDING_RATIOS[1] else _USUAL_RATIO * leg
