"""Forward kinematics of the humanoid, and inverse kinematics of its legs."""

import math

import numpy as np

from relay.core import rotations
from relay.core.channels import POSE
from relay.core.kernel import F32, F64, kernel
from relay.core.rotations import Quaternion, Vector
from relay.core.skeleton import OFFSETS, PARENT, local, turned

HEIGHT = 1.6  # m: of the skeleton that the model works in
HEAD_RADIUS = 0.1  # m; the head is a ball that sits on the Head joint
JOINTS = ["Root", *(bone for bone in POSE if bone in OFFSETS and not bone.endswith(("Eye", "Jaw")))]
INDEX = {bone: at for at, bone in enumerate(JOINTS)}
SLOTS = np.array([POSE[bone] for bone in JOINTS])
REST = np.array([OFFSETS.get(bone, (0.0, 0.0, 0.0)) for bone in JOINTS])
_PARENTS = np.array([INDEX.get(PARENT.get(bone, ""), -1) for bone in JOINTS])
_THIGH, _SHIN = -OFFSETS["LeftLowerLeg"][1], -OFFSETS["LeftFoot"][1]
_SOFT = 0.012  # m before full stretch from which a leg eases, since a knee that locks would pop


@kernel
def world_pose(values: F32, scale: float, places: F64, turns: F64) -> None:
    """Positions and rotations of JOINTS. Only the root and the hips take their position from the frame."""
    for joint in range(len(SLOTS)):
        slot, parent = SLOTS[joint], _PARENTS[joint]
        offset = REST[joint, 0] * scale, REST[joint, 1] * scale, REST[joint, 2] * scale
        if parent <= 0 and not math.isnan(values[slot]):
            offset = values[slot] * 1.0, values[slot + 1] * 1.0, values[slot + 2] * 1.0
        above = rotations.IDENTITY
        if parent >= 0:
            above = turns[parent, 0], turns[parent, 1], turns[parent, 2], turns[parent, 3]
        moved = turned(above, offset)
        for axis in range(3):
            places[joint, axis] = moved[axis] + (places[parent, axis] if parent >= 0 else 0.0)
        turns[joint, 0], turns[joint, 1], turns[joint, 2], turns[joint, 3] = rotations.multiply(
            above, local(values, slot)
        )


def world_poses(frames: F32, scale: float = 1.0) -> tuple[F64, F64]:
    places, turns = np.empty((len(frames), len(JOINTS), 3)), np.empty((len(frames), len(JOINTS), 4))
    for index, values in enumerate(frames):
        world_pose(values, scale, places[index], turns[index])
    return places, turns


def head_centres(places: F64, turns: F64, scale: float = 1.0) -> F64:
    up = [turned(tuple(q), (0.0, HEAD_RADIUS * scale, 0.0)) for q in turns[:, INDEX["Head"]].tolist()]
    centres: F64 = places[:, INDEX["Head"]] + np.array(up)
    return centres


@kernel
def solve_leg(reach: Vector, knee_yaw: float) -> tuple[Quaternion, Quaternion]:
    """The thigh's rotation in the root's frame, and the knee's, that put the ankle at `reach` from the hip."""
    x, y, z = turned(rotations.from_vector(0.0, -knee_yaw, 0.0), reach)
    length = max(math.sqrt(x * x + y * y + z * z), 0.1)
    eased = _THIGH + _SHIN - _SOFT
    if length > eased:
        length = eased - _SOFT * math.expm1(-(length - eased) / _SOFT)
    at_hip = math.acos(min((_THIGH**2 + length**2 - _SHIN**2) / (2 * _THIGH * length), 1.0))
    at_knee = math.acos(max((_THIGH**2 + _SHIN**2 - length**2) / (2 * _THIGH * _SHIN), -1.0))
    sideways, forward = math.atan2(x, math.hypot(y, z)), math.atan2(z, -y)
    thigh = rotations.multiply(
        rotations.from_vector(0.0, knee_yaw, 0.0), rotations.from_vector(-math.degrees(forward), 0.0, 0.0)
    )
    thigh = rotations.multiply(thigh, rotations.from_vector(0.0, 0.0, math.degrees(sideways)))
    thigh = rotations.multiply(thigh, rotations.from_vector(-math.degrees(at_hip), 0.0, 0.0))
    return thigh, rotations.from_vector(180 - math.degrees(at_knee), 0.0, 0.0)
