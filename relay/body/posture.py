"""An upper body for a tracker that only sees a face: arms at rest, breath, and a back that follows the head.

The head ends up pointing exactly where it was tracked. The back takes a share of its turn, a moment later, and
leans to where the head has moved. Each part gives way to an input that has it.
"""

import math
from collections.abc import Collection

import numpy as np

from relay.core import rotations
from relay.core.blend import blend_frames
from relay.core.channels import EXPRESSION_START, POSE, empty_frame, position, rotation
from relay.core.hermite import smoothstep
from relay.core.kernel import F32, F64, kernel
from relay.core.skeleton import local, travel_to_root
from relay.core.stage import Moment, OutputView, Stage, Step

# Each bone's share of the head's pitch, yaw and roll, its share of a lean, and the degrees that a breath tips it.
_BACK = {
    "Hips": (0.0, 0.06, 0.0, 0.25, 0.0),
    "Spine": (0.06, 0.07, 0.06, 0.5, 0.4),
    "Chest": (0.1, 0.11, 0.1, 0.25, -1.1),
}
_BACK_SLOTS = np.array([POSE[bone] for bone in _BACK])
_NECK_SHARE = 0.4  # of the turn that the back leaves
_MOST_FOLLOWED = 50.0  # degrees of the head's turn; a quarter of it is too little to steer a walking body
_MOST_LEAN, _BACK_LENGTH = 20.0, 0.55  # degrees, and m from a seated performer's hips to the face
_FOLLOW_TIME, _HAND_OVER = 0.25, 0.4  # s
_BREATH = 4.2  # s
# Pitch, yaw and roll on the left. The right mirrors it.
_ARM = {"Shoulder": (0, 0, 3), "UpperArm": (-4, 0, 69), "LowerArm": (0, 16, 3), "Hand": (0, 0, 6)}
_FINGERS = {
    finger + joint: (0, 0, curl * share)
    for finger, curl in (("Index", 14), ("Middle", 19), ("Ring", 23), ("Little", 27))
    for joint, share in (("Proximal", 1.0), ("Intermediate", 1.3), ("Distal", 0.7))
}
_SHRUG, _HANG = 1.2, 0.6  # degrees that a breath lifts a shoulder, and the share of a lean that the arms undo
_HIPS, _NECK, _HEAD, _TRAVEL = (POSE[bone] for bone in ("Hips", "Neck", "Head", "HeadTravel"))
_THIGHS = POSE["LeftUpperLeg"], POSE["RightUpperLeg"]
_TORSO_TURNS = [rotation(bone).start for bone in (*_BACK, "UpperChest")]
_ARM_TURNS = [rotation(side + "UpperArm").start for side in ("Left", "Right")]


@kernel
def _eased(value: float, most: float) -> float:
    return 0.0 if math.isnan(value) else most * math.tanh(value / most)


@kernel
def _pose_back(values: F32, shares: F64, followed: F64, rate: float, gain: float, breath: float, neck: float) -> float:
    """`followed` is the head's turn as the back has it so far. Returns the chest's roll."""
    head = rotations.multiply(local(values, _NECK), local(values, _HEAD))
    angles = rotations.to_euler(head, (0.0, 0.0, 0.0))
    for axis in range(3):
        followed[axis] += rate * (_eased(angles[axis], _MOST_FOLLOWED) - followed[axis])
    forward = _eased(math.degrees(gain * values[_TRAVEL + 2] / _BACK_LENGTH), _MOST_LEAN)
    leftward = _eased(math.degrees(-gain * values[_TRAVEL] / _BACK_LENGTH), _MOST_LEAN)
    back = rotations.IDENTITY
    for bone in range(len(shares)):
        pitch, yaw, roll, lean, tip = shares[bone]
        if lean:
            turn = rotations.from_euler(
                pitch * followed[0] + lean * forward + tip * breath,
                yaw * followed[1],
                roll * followed[2] + lean * leftward,
            )
            rotations.store(values, _BACK_SLOTS[bone] + 3, turn)
            back = rotations.multiply(back, turn)
    for thigh in _THIGHS:
        if shares[0, 3] and math.isnan(values[thigh + 3]):  # the feet stay where they are
            rotations.store(values, thigh + 3, rotations.inverse(local(values, _HIPS)))
    remaining = rotations.multiply(rotations.inverse(back), head)
    x, y, z = rotations.to_vector(remaining, (0.0, 0.0, 0.0))
    bend = rotations.from_vector(neck * x, neck * y, neck * z)
    if neck or not math.isnan(values[_NECK + 3]):
        rotations.store(values, _NECK + 3, bend)
    rotations.store(values, _HEAD + 3, rotations.multiply(rotations.inverse(bend), remaining))
    return rotations.to_euler(back, (0.0, 0.0, 0.0))[2]


@kernel
def _pose_arm(values: F32, joints: F64, breath: float, chest_roll: float) -> None:
    """A row of `joints` is a slot, three angles, and the roll that a breath and a degree of the chest's each add."""
    for joint in range(len(joints)):
        slot, pitch, yaw, roll, lift, hang = joints[joint]
        if math.isnan(values[int(slot) + 3]):
            turn = rotations.from_euler(pitch, yaw, roll + lift * breath + hang * chest_roll)
            rotations.store(values, int(slot) + 3, turn)


def _arm_joints(side: str, bones: Collection[str]) -> F64:
    sign, rows = 1 if side == "Left" else -1, []
    for part, (pitch, yaw, roll) in (_ARM | _FINGERS).items():
        if side + part in bones:
            lift = {"Shoulder": -_SHRUG, "UpperArm": _SHRUG}.get(part, 0.0)
            rows.append((POSE[side + part], pitch, sign * yaw, sign * roll, sign * lift, -_HANG * (part == "UpperArm")))
    return np.array(rows, dtype=np.float64).reshape(-1, 6)


class Posture(Step):
    def __init__(self, bones: Collection[str], travel: float) -> None:
        """It moves only these `bones`."""
        self._travel, self._neck = travel, _NECK_SHARE * ("Neck" in bones)
        self._arms = [_arm_joints(side, bones) for side in ("Left", "Right")]
        self._shares = np.array(list(_BACK.values()))
        for row, bone in enumerate(_BACK):
            if bone != "Spine" and bone not in bones:  # every humanoid has a spine
                self._shares[1] += self._shares[row]
                self._shares[row] = 0
        self.followed = np.zeros(3)
        self.time = self._handed_over = -math.inf
        self._posed = [False] * 3  # the back and each arm, in the last frame
        self._last, self._left = empty_frame(), empty_frame()

    def apply(self, values: F32, moment: Moment) -> None:
        time = moment.time
        rate, self.time = -math.expm1(-max(time - self.time, 0.0) / _FOLLOW_TIME), time
        # A second, slower wave keeps the breaths from being all alike.
        breath = math.sin(2 * math.pi * time / _BREATH + 0.8 * math.sin(time / 3.7))
        posed = [all(math.isnan(values[at]) for at in _TORSO_TURNS), *(math.isnan(values[at]) for at in _ARM_TURNS)]
        roll = 0.0
        if posed[0]:
            roll = _pose_back(values, self._shares, self.followed, rate, self._travel, breath, self._neck)
            if self._travel and math.isnan(values[POSE["Root"]]) and not math.isnan(values[_TRAVEL]):
                values[position("Root")], values[rotation("Root")] = 0, rotations.IDENTITY  # undoes an earlier slide
        else:
            travel_to_root(values, self._travel)
        for joints, is_posed in zip(self._arms, posed[1:], strict=True):
            if is_posed:
                _pose_arm(values, joints, breath, roll)
        self._hand_over(values, posed, time)

    def _hand_over(self, values: F32, posed: list[bool], time: float) -> None:
        """Eases into a body tracker that starts late."""
        if any(was and not still for was, still in zip(self._posed, posed, strict=True)):
            self._handed_over, self._left = time, self._last.copy()
        if time - self._handed_over < _HAND_OVER:
            eased = values.copy()
            blend_frames(self._left, eased, smoothstep((time - self._handed_over) / _HAND_OVER))
            values[:EXPRESSION_START] = eased[:EXPRESSION_START]
        self._posed, self._last[:] = posed, values


class PostureStage(Stage):
    adds_motion = True

    def __init__(self, posture: str, travel: float, own_bones: Collection[str] | None, walks: bool) -> None:
        """`own_bones` are those in the avatar's file. With `walks`, the body stage has the hips."""
        self._is_on, self._travel = posture == "relaxed", travel
        # VMC has no rotation without a position. A guess at the hips' would lift the avatar, and zeros crush fingers.
        usual = ["Spine", "Chest", "Neck", *(side + part for side in ("Left", "Right") for part in _ARM)]
        self._bones = set(own_bones or usual) - ({"Hips"} if walks else set())

    @property
    def needs_no_tracker(self) -> bool:
        return self._is_on

    def step_for(self, output: OutputView, old: Step | None) -> Step | None:
        if not self._is_on:
            return None
        posture = Posture(self._bones, self._travel)
        if isinstance(old, Posture):
            posture.followed[:], posture.time = old.followed, old.time + output.leap
        return posture

    def warm_up(self) -> None:
        if posture := self.step_for(OutputView(), None):
            posture.apply(empty_frame(), Moment(0.0))
