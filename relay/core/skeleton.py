"""The humanoid's hierarchy, and where its bones sit at rest."""

import math
from collections.abc import Mapping

import numpy as np

from relay.core import rotations
from relay.core.channels import POSE, WIDTH, other_side, position, rotation
from relay.core.kernel import F32, kernel
from relay.core.rotations import Quaternion, Vector

# Parent and offset in metres, for a T-posed adult about 1.6 m tall. The right side mirrors the left.
_LEFT_AND_CENTRE: dict[str, tuple[str, Vector]] = {
    "Hips": ("Root", (0.0, 0.9, 0.0)),
    "Spine": ("Hips", (0.0, 0.06, 0.0)),
    "Chest": ("Spine", (0.0, 0.11, 0.0)),
    "UpperChest": ("Chest", (0.0, 0.12, 0.0)),
    "Neck": ("UpperChest", (0.0, 0.13, -0.02)),
    "Head": ("Neck", (0.0, 0.075, 0.01)),
    "Jaw": ("Head", (0.0, 0.01, 0.02)),
    "LeftEye": ("Head", (-0.017, 0.06, 0.022)),  # an anime eye turns about a point deep in the head
    "LeftShoulder": ("UpperChest", (-0.02, 0.1, -0.02)),
    "LeftUpperArm": ("LeftShoulder", (-0.11, 0.0, 0.0)),
    "LeftLowerArm": ("LeftUpperArm", (-0.24, 0.0, 0.0)),
    "LeftHand": ("LeftLowerArm", (-0.22, 0.0, 0.0)),
    "LeftUpperLeg": ("Hips", (-0.08, -0.05, 0.0)),
    "LeftLowerLeg": ("LeftUpperLeg", (0.0, -0.38, 0.0)),
    "LeftFoot": ("LeftLowerLeg", (0.0, -0.39, 0.0)),
    "LeftToes": ("LeftFoot", (0.0, -0.06, 0.11)),
}
PARENT = {name: parent for name, (parent, _) in _LEFT_AND_CENTRE.items()}
PARENT |= {other_side(name): other_side(parent) for name, parent in PARENT.items()}
OFFSETS = {other_side(name): (-x, y, z) for name, (_, (x, y, z)) in _LEFT_AND_CENTRE.items()}
OFFSETS |= {name: offset for name, (_, offset) in _LEFT_AND_CENTRE.items()}

_TRAVEL = position("HeadTravel")
_ROOT, _HIPS = POSE["Root"], POSE["Hips"]
_ROOT_POSITION, _ROOT_ROTATION = position("Root"), rotation("Root")


def rest_positions(own: Mapping[str, Vector] | None = None) -> F32:
    """A frame of bone positions: the avatar's `own` where known, typical ones elsewhere."""
    rest = np.zeros(WIDTH, dtype=np.float32)
    for name, offset in {**OFFSETS, **(own or {})}.items():
        if name in POSE:
            rest[position(name)] = offset
    return rest


@kernel
def turned(q: Quaternion, v: Vector) -> Vector:
    x, y, z, _ = rotations.multiply(rotations.multiply(q, (v[0], v[1], v[2], 0.0)), rotations.inverse(q))
    return x, y, z


@kernel
def local(values: F32, slot: int) -> Quaternion:
    """A bone's rotation; none for a bone that the sender lacks."""
    return rotations.IDENTITY if math.isnan(values[slot + 3]) else rotations.load(values, slot + 3)


def travel_to_root(values: F32, gain: float) -> None:
    """A phone's head position moves the whole avatar, unless another input places the body."""
    if gain and not math.isnan(values[_TRAVEL.start]) and math.isnan(values[_ROOT]) and math.isnan(values[_HIPS]):
        values[_ROOT_POSITION] = gain * values[_TRAVEL]
        values[_ROOT_ROTATION] = rotations.IDENTITY
