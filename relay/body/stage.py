"""The body stage: steps the network 30 times a second, and poses the body between its steps."""

import math
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from relay.body import network as net
from relay.body import posing, sensors
from relay.body.kinematics import HEIGHT, REST, SLOTS, local, turned
from relay.body.settings import USUAL_HEIGHT, BodySettings
from relay.core import rotations
from relay.core.blend import blend_frames
from relay.core.channels import POSE
from relay.core.kernel import F32, F64, kernel

_TORSO = np.array([POSE[bone] for bone in ("Spine", "Chest", "UpperChest")])
_UPPER_ARMS, _LOWER_ARMS = (
    np.array([POSE[side + part] for side in ("Left", "Right")]) for part in ("UpperArm", "LowerArm")
)
_ROOT = POSE["Root"]
_FREE_TWIST, _FULL_TWIST = 15.0, 40.0  # degrees; walking itself twists the torso by about 10
_TWIST_SMOOTHING = 0.12  # per step
_SETTLING = 20  # steps on the first input, so that the avatar does not start by standing up into a ceiling
_MOST_BEHIND = 0.5  # s


class BodyFiles(NamedTuple):
    weights: tuple[F32, F32, F32]
    boxes: F64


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


class Body:
    def __init__(
        self, settings: BodySettings, files: BodyFiles | None, reported: sensors.Reported, own_hips: float = 0
    ) -> None:
        """Without `files` the stage is off, and only keeps the avatar where it walked to.

        `own_hips` is the height of the hips in the avatar's own file, if that is known.
        """
        self.scale = (settings.height or own_hips * HEIGHT / REST[1, 1] or USUAL_HEIGHT) / HEIGHT
        self.inputs = np.zeros(net.INPUTS, dtype=np.float32)
        self.touching = self.inputs[-sensors.COUNT :]
        self.is_on = files is not None
        self._settings, self._files, self._reported = settings, files, reported
        self._bone_scale = 0.0 if own_hips else self.scale
        self._network = files and net.Network(files.weights)
        self._outputs = np.zeros(net.OUTPUTS, dtype=np.float32)
        self._steps = np.zeros((3, posing.STEP_SIZE))
        self._feet = np.array([(np.nan, np.nan, 0.0, 0.0)] * 2)
        self._twist = 0.0
        self._stepped = -math.inf
        self._last_values: F32 | None = None
        self._last_time = 0.0

    def carry_on_from(self, old: "Body", leap: float) -> None:
        """Takes over the place and the stride after a change of settings, and of the delay by `leap`."""
        self._steps = old._steps.copy()
        self._steps[:, posing.ROOT_X : posing.HEADING] *= old.scale / self.scale
        if self._network and old._network and all(map(np.array_equal, self._network.weights, old._network.weights)):
            self._network, self._twist, self.inputs[:] = deepcopy(old._network), old._twist, old.inputs
            self._feet[:, 2:], self._stepped = old._feet[:, 2:], old._stepped + leap

    def apply(self, values: F32, time: float, delay: float, turn: float) -> None:
        """`turn` is the steering axis, from -1 (left) to 1."""
        if not self.is_on:
            x, z, heading = self._steps[-1, posing.ROOT_X :].tolist()
            if x or z or heading:
                _carry_root(values, self.scale * x, self.scale * z, heading)
            return
        twist = _complete(values, self._bone_scale)
        if time - self._stepped > _MOST_BEHIND:
            self._stepped, self._last_values = time, None
            for count in range(_SETTLING):
                self._step(values, time + delay, 0.0, at_rest=True, first=count == 0)
        while time >= self._stepped + 1 / net.RATE - 1e-6:
            self._stepped += 1 / net.RATE
            self._twist += _TWIST_SMOOTHING * (twist * self._settings.twist_turns - self._twist)
            steering = math.copysign(max(abs(self._twist) - _FREE_TWIST, 0) / (_FULL_TWIST - _FREE_TWIST), self._twist)
            rate = self._settings.turn_speed * min(max(steering + turn, -1.0), 1.0)
            self._step(self._at_step(values, time), time + delay, rate)
        self._last_values, self._last_time = values.copy(), time
        posing.pose(self._steps, max(time - self._stepped, 0.0) * net.RATE, self.scale, values)

    def _at_step(self, values: F32, time: float) -> F32:
        """The input at the step's own time. The nearest frame would make even motion look uneven."""
        if self._last_values is None or time - self._stepped < 1e-3:
            return values
        between = values.copy()
        blend_frames(self._last_values, between, max((self._stepped - self._last_time) / (time - self._last_time), 0.0))
        return between

    def _step(self, values: F32, now: float, turn: float, at_rest: bool = False, first: bool = False) -> None:
        assert self._network and self._files
        net.describe_arms(values, first, self.inputs)
        self._reported.read(now, self.touching)
        x, z, heading = self._steps[-1, posing.ROOT_X :].tolist()
        sensors.sense(self._files.boxes, self.scale * x, self.scale * z, heading, self.scale, self.touching)
        self._network.step(self.inputs, self._outputs)
        self._steps[:-1] = self._steps[1:]
        self._steps[-1, : net.OUTPUTS] = self._outputs
        if at_rest:
            self._steps[:-1] = self._steps[-1]
        else:
            posing.travel(self._steps[-2], self._steps[-1], turn, self._feet)
