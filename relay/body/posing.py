"""Turns the network's outputs into bones, with the feet held where they are planted."""

import math

import numpy as np

from relay.body import network as net
from relay.body.kinematics import solve_leg
from relay.core import rotations
from relay.core.channels import POSE
from relay.core.kernel import F32, F64, kernel
from relay.core.skeleton import OFFSETS, local, turned

# A step is the network's outputs and then where the root is, in the model's metres.
ROOT_X, ROOT_Z, HEADING = range(net.OUTPUTS, net.OUTPUTS + 3)
STEP_SIZE = net.OUTPUTS + 3

_ROOT, _HIPS, _SPINE, _NECK = (POSE[bone] for bone in ("Root", "Hips", "Spine", "Neck"))
_BACK = np.array([POSE[bone] for bone in ("Spine", "Chest", "UpperChest", "Neck")])
_BACK_LENGTHS = np.array([OFFSETS[bone][1] for bone in ("Chest", "UpperChest", "Neck", "Head")])
_LEGS = tuple(POSE[side + "UpperLeg"] for side in ("Left", "Right"))
_KNEE, _FOOT = POSE["LeftLowerLeg"] - _LEGS[0], POSE["LeftFoot"] - _LEGS[0]
_HIP_SIDEWAYS, _HIP_DOWN, _ = OFFSETS["RightUpperLeg"]
_CREEP = 0.12, 0.3  # m/s: slower is the network's doubt, and the avatar stays put
_MOST_DRAG, _RELEASE = 0.16, 0.3  # m that a planted foot may be held back, and the share let go each step
_LOOK_UP = 0.6  # of a crouch's lean that the neck undoes
_LOWEST_ANKLE = 0.07  # m


@kernel
def _share(value: float, low: float, high: float) -> float:
    share = min(max((value - low) / (high - low), 0.0), 1.0)
    return share * share * (3 - 2 * share)


@kernel
def travel(before: F64, step: F64, turn: float, feet: F64) -> None:
    """Moves the root on from `before`, and corrects the ankles in `step` so that planted ones stay put.

    `feet` has a row for each: where the network last put it in the world (x, z), and the correction.
    """
    speed = math.hypot(step[net.SIDEWAYS], step[net.FORWARD])
    scale = _share(speed, _CREEP[0], _CREEP[1]) / net.RATE
    step[HEADING] = before[HEADING] + turn / net.RATE
    facing = rotations.from_vector(0.0, step[HEADING], 0.0)
    x, _, z = turned(facing, (step[net.SIDEWAYS] * scale, 0.0, step[net.FORWARD] * scale))
    step[ROOT_X], step[ROOT_Z] = before[ROOT_X] + x, before[ROOT_Z] + z
    for side in range(2):
        at, foot = net.LEFT_FOOT + side * net.FOOT_SIZE, feet[side]
        x, _, z = turned(facing, (step[at + net.FOOT_X], 0.0, step[at + net.FOOT_Z]))
        x, z = x + step[ROOT_X], z + step[ROOT_Z]
        if not math.isnan(foot[0]):
            planted = _share(step[at + net.PLANTED], 0.15, 0.7)
            # Standing, a foot is let go slowly, so that the stance tidies itself up.
            kept = (
                1 - _RELEASE * (1 - planted) - 0.02 * (scale == 0) - 0.3 * _share(abs(turn), 0.0, 30.0) * (scale == 0)
            )
            foot[2], foot[3] = kept * foot[2] - planted * (x - foot[0]), kept * foot[3] - planted * (z - foot[1])
            slack = min(_MOST_DRAG / max(math.hypot(foot[2], foot[3]), 1e-9), 1.0)
            foot[2], foot[3] = slack * foot[2], slack * foot[3]
        foot[0], foot[1] = x, z
        x, _, z = turned(rotations.inverse(facing), (foot[2], 0.0, foot[3]))
        step[at + net.FOOT_X] += x
        step[at + net.FOOT_Z] += z


@kernel
def _lean(values: F32, slot: int, degrees: float) -> None:
    rotations.store(values, slot + 3, rotations.multiply(rotations.from_vector(degrees, 0.0, 0.0), local(values, slot)))


@kernel
def _recline(values: F32) -> float:
    """Degrees by which the performer's own back puts the head behind the hips."""
    turn, up, back = rotations.IDENTITY, 0.0, 0.0
    for bone in range(len(_BACK)):
        turn = rotations.multiply(turn, local(values, _BACK[bone]))
        _, y, z = turned(turn, (0.0, _BACK_LENGTHS[bone], 0.0))
        up, back = up + y, back - z
    return math.degrees(math.atan2(back, up))


@kernel
def pose(steps: F64, share: float, scale: float, values: F32) -> None:
    """Writes the body `share` of a step past the last of three, along a quadratic B-spline through them."""
    own = 0.5 * (1 - share) ** 2 * steps[0] + (0.5 + share * (1 - share)) * steps[1] + 0.5 * share**2 * steps[2]
    values[_ROOT], values[_ROOT + 1], values[_ROOT + 2] = scale * own[ROOT_X], 0.0, scale * own[ROOT_Z]
    rotations.store(values, _ROOT + 3, rotations.from_vector(0.0, own[HEADING], 0.0))
    hips = rotations.from_euler(own[net.HIP_PITCH], own[net.HIP_YAW], own[net.HIP_ROLL])
    values[_HIPS], values[_HIPS + 1], values[_HIPS + 2] = 0.0, scale * own[net.HIP_HEIGHT], 0.0
    rotations.store(values, _HIPS + 3, hips)
    lean, recline = max(own[net.LEAN], 0.0), _recline(values)
    # A crouch undoes leaning back in the chair, which would lift the head into the ceiling.
    _lean(values, _SPINE, lean + recline * _share(recline, 0.0, 8.0) * _share(lean, 1.0, 12.0))
    _lean(values, _NECK, -_LOOK_UP * lean * 1.8)  # the hips lean too
    for side in range(2):
        at, leg = net.LEFT_FOOT + side * net.FOOT_SIZE, _LEGS[side]
        x, y, z = turned(hips, ((2 * side - 1) * _HIP_SIDEWAYS, _HIP_DOWN, 0.0))
        height = max(own[at + net.FOOT_Y], _LOWEST_ANKLE)
        reach = own[at + net.FOOT_X] - x, height - y - own[net.HIP_HEIGHT], own[at + net.FOOT_Z] - z
        thigh, knee = solve_leg(reach, own[at + net.FOOT_YAW])
        foot = rotations.from_euler(own[at + net.FOOT_PITCH], own[at + net.FOOT_YAW], 0.0)
        rotations.store(values, leg + 3, rotations.multiply(rotations.inverse(hips), thigh))
        rotations.store(values, leg + _KNEE + 3, knee)
        rotations.store(
            values, leg + _FOOT + 3, rotations.multiply(rotations.inverse(rotations.multiply(thigh, knee)), foot)
        )
