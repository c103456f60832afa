"""One output's body: steps the network 30 times a second, and poses the body between its steps."""

import math
from copy import deepcopy
from typing import Any

import numpy as np

from relay.body import network as net
from relay.body import posing, rhythm, sensors, stature
from relay.body.kinematics import HEIGHT, REST, SLOTS
from relay.body.settings import USUAL_HEIGHT, BodySettings
from relay.core import rotations
from relay.core.avatar_file import AvatarFile
from relay.core.blend import blend_frames
from relay.core.channels import POSE, empty_frame
from relay.core.kernel import F32, kernel
from relay.core.skeleton import local, turned
from relay.core.stage import Moment, Step

_TORSO = np.array([POSE[bone] for bone in ("Spine", "Chest", "UpperChest")])
_UPPER_ARMS, _LOWER_ARMS = (
    np.array([POSE[side + part] for side in ("Left", "Right")]) for part in ("UpperArm", "LowerArm")
)
_ROOT, _HIPS_HEIGHT = POSE["Root"], POSE["Hips"] + 1
_OTHER_AVATAR = 0.03  # change in the length of the sender's legs
_FREE_TWIST, _FULL_TWIST = 15.0, 40.0  # degrees; walking itself twists the torso by about 10
_TWIST_SMOOTHING = 0.12  # per step
_SETTLING = 20  # steps on the first input, so that the avatar does not start by standing up into a ceiling
_MOST_BEHIND = 0.5  # s


@kernel
def _complete(values: F32, scale: float) -> float:
    """Lets absent arms hang, gives bones without a length one if `scale` is set, and returns the torso's twist."""
    for side in range(2):
        if math.isnan(values[_UPPER_ARMS[side] + 3]):
            rotations.store(values, _UPPER_ARMS[side] + 3, rotations.from_vector(0.0, 0.0, 76.0 * (1 - 2 * side)))
            rotations.store(values, _LOWER_ARMS[side] + 3, rotations.from_vector(0.0, 14.0 * (1 - 2 * side), 0.0))
    for joint in range(1, len(SLOTS)):
        if scale and math.isnan(values[SLOTS[joint]]):
            for axis in range(3):
                values[SLOTS[joint] + axis] = scale * REST[joint, axis]
    torso = rotations.IDENTITY
    for slot in _TORSO:
        torso = rotations.multiply(torso, local(values, slot))
    x, _, z = turned(torso, (1.0, 0.0, 0.0))
    return math.degrees(math.atan2(-z, x))


@kernel
def _carry_root(values: F32, x: float, z: float, heading: float) -> None:
    facing = rotations.from_vector(0.0, heading, 0.0)
    own = (
        (0.0, 0.0, 0.0)
        if math.isnan(values[_ROOT])
        else (values[_ROOT] * 1.0, values[_ROOT + 1] * 1.0, values[_ROOT + 2] * 1.0)
    )
    a, b, c = turned(facing, own)
    values[_ROOT], values[_ROOT + 1], values[_ROOT + 2] = x + a, b, z + c
    rotations.store(values, _ROOT + 3, rotations.multiply(facing, local(values, _ROOT)))


class Body(Step):
    def __init__(
        self,
        settings: BodySettings,
        files: net.BodyFiles | None,
        reported: sensors.Reported,
        avatar: AvatarFile | None = None,
    ) -> None:
        """Without `files` the stage is off, and only keeps the avatar where it walked to."""
        own_hips = max(avatar.hip_height, 0.0) if avatar else 0.0
        # The hips are placed from their parent, which in some files is off the floor.
        self._hips_base = own_hips - avatar.bones["Hips"][1] if avatar and own_hips else 0.0
        self._sized_by_sender, self._sender_leg = not (settings.height or own_hips), math.nan
        self.scale = (settings.height or own_hips * HEIGHT / REST[1, 1] or USUAL_HEIGHT) / HEIGHT
        self.inputs = np.zeros(net.INPUTS, dtype=np.float32)
        self.touching = self.inputs[-sensors.COUNT :]
        self.is_on = files is not None
        self._settings, self._files, self._reported = settings, files, reported
        self._bone_scale = 0.0 if own_hips else self.scale
        self._network = files and net.Network(files.weights)
        self._outputs = np.zeros(net.OUTPUTS, dtype=np.float32)
        # The same network with its arms at rest, for a body that stands and still ducks.
        self._standing = files and net.Network(files.weights)
        self._resting_inputs, self._standing_outputs = self.inputs.copy(), self._outputs.copy()
        self._rhythm = rhythm.new_state()
        self._steps = np.zeros((3, posing.STEP_SIZE))
        self._feet = np.array([(np.nan, np.nan, 0.0, 0.0)] * 2)
        self._twist = 0.0
        self._stepped = -math.inf
        self._last_values: F32 | None = None
        self._last_time = 0.0

    def carry_on_from(self, old: "Body", leap: float) -> None:
        """Takes over the place and the stride after a change of settings, and of the delay by `leap`."""
        if self._sized_by_sender and old._sized_by_sender:
            self.scale, self._bone_scale, self._sender_leg = old.scale, old.scale, old._sender_leg
        self._steps = old._steps.copy()
        self._steps[:, posing.ROOT_X : posing.HEADING] *= old.scale / self.scale
        if self._network and old._network and all(map(np.array_equal, self._network.weights, old._network.weights)):
            self._network, self._twist, self.inputs[:] = deepcopy(old._network), old._twist, old.inputs
            self._standing, self._rhythm[:] = deepcopy(old._standing), old._rhythm
            self._resting_inputs[:] = old._resting_inputs
            self._feet[:, 2:], self._stepped = old._feet[:, 2:], old._stepped + leap

    def apply(self, values: F32, moment: Moment) -> None:
        if moment.started:
            self.pose(values, moment.time, moment.look_ahead, moment.cue("turn"), bool(moment.cue("stay")))
        moment.body_scale = self.scale if self.is_on else None

    def report(self) -> dict[str, Any]:
        return {"body": (self.scale, self.touching.copy())} if self.is_on else {}

    def pose(self, values: F32, time: float, delay: float, turn: float, held: bool = False) -> None:
        """`turn` is the steering axis, from -1 (left) to 1. While `held`, only that moves the avatar."""
        if not self.is_on:
            x, z, heading = self._steps[-1, posing.ROOT_X :].tolist()
            if x or z or heading:
                _carry_root(values, self.scale * x, self.scale * z, heading)
            return
        if self._sized_by_sender:
            self._fit(*stature.measure(values))
        twist = _complete(values, self._bone_scale) * (not held)
        if time - self._stepped > _MOST_BEHIND:
            self._stepped, self._last_values = time, None
            for count in range(_SETTLING):
                self._step(values, time + delay, 0.0, held, at_rest=True, first=count == 0)
        while time >= self._stepped + 1 / net.RATE - 1e-6:
            self._stepped += 1 / net.RATE
            self._twist += _TWIST_SMOOTHING * (twist * self._settings.twist_turns - self._twist)
            steering = math.copysign(max(abs(self._twist) - _FREE_TWIST, 0) / (_FULL_TWIST - _FREE_TWIST), self._twist)
            rate = self._settings.turn_speed * min(max(steering + turn, -1.0), 1.0)
            self._step(self._at_step(values, time), time + delay, rate, held)
        self._last_values, self._last_time = values.copy(), time
        posing.pose(self._steps, max(time - self._stepped, 0.0) * net.RATE, self.scale, values)
        values[_HIPS_HEIGHT] -= self._hips_base

    def _fit(self, leg: float, hips: float) -> None:
        """Takes the size of the sender's avatar, and again whenever that is another."""
        if hips and not abs(leg - self._sender_leg) <= _OTHER_AVATAR * leg:
            scale, self._sender_leg = hips / REST[1, 1], leg
            self._steps[:, posing.ROOT_X : posing.HEADING] *= self.scale / scale
            self._feet[:, :2] = np.nan
            self.scale = self._bone_scale = float(scale)

    def _at_step(self, values: F32, time: float) -> F32:
        """The input at the step's own time. The nearest frame would make even motion look uneven."""
        if self._last_values is None or time - self._stepped < 1e-3:
            return values
        between = values.copy()
        blend_frames(self._last_values, between, max((self._stepped - self._last_time) / (time - self._last_time), 0.0))
        return between

    def _step(
        self, values: F32, now: float, turn: float, held: bool, at_rest: bool = False, first: bool = False
    ) -> None:
        assert self._network and self._standing and self._files
        net.describe_arms(values, first, self.inputs)
        self._reported.read(now, self.touching)
        x, z, heading = self._steps[-1, posing.ROOT_X :].tolist()
        sensors.sense(self._files.boxes, self.scale * x, self.scale * z, heading, self.scale, self.touching)
        self._network.step(self.inputs, self._outputs)
        if first:
            _complete(resting := empty_frame(), 0.0)
            net.describe_arms(resting, True, self._resting_inputs)
        self._resting_inputs[-sensors.COUNT :] = self.touching
        self._standing.step(self._resting_inputs, standing := self._standing_outputs)
        standing[net.SIDEWAYS] = standing[net.FORWARD] = 0
        # A performer's own model may have been taught other ways to move.
        share = rhythm.walking_share(self.inputs, self._rhythm, self._settings.model is not None, held)
        self._steps[:-1] = self._steps[1:]
        self._steps[-1, : net.OUTPUTS] = standing + share * (self._outputs - standing)
        if at_rest:
            self._steps[:-1] = self._steps[-1]
        else:
            posing.travel(self._steps[-2], self._steps[-1], turn, self._feet)
