"""The body's LSTM, and what goes in and comes out of it."""

import math
from typing import NamedTuple

import numpy as np

from relay.body import sensors
from relay.core import rotations
from relay.core.channels import POSE
from relay.core.kernel import F32, F64, kernel
from relay.core.layers import affine
from relay.core.skeleton import local, turned

RATE = 30  # steps a second
LEAD = 1.5  # steps by which the outputs look ahead, which is what smoothing between them costs
VERSION = 1  # of a stored model

# In: where each upper arm and forearm points in the chest's frame, how that is changing, and the sensors.
DIRECTIONS = 12
INPUTS = 2 * DIRECTIONS + sensors.COUNT
# Out, in the root's frame. Metres, metres a second and degrees. A foot is its ankle's position, its
# pitch and yaw, and whether it is planted.
HIP_HEIGHT, HIP_PITCH, HIP_YAW, HIP_ROLL, LEAN, SIDEWAYS, FORWARD, LEFT_FOOT = range(8)
FOOT_X, FOOT_Y, FOOT_Z, FOOT_PITCH, FOOT_YAW, PLANTED, FOOT_SIZE = range(7)
RIGHT_FOOT = LEFT_FOOT + FOOT_SIZE
OUTPUTS = RIGHT_FOOT + FOOT_SIZE
STANDING = np.array([0.895, 0, 0, 0, 0, 0, 0, -0.09, 0.08, 0, 0, -5, 1, 0.09, 0.08, 0, 0, 5, 1], dtype=np.float32)
# The network's own unit for each. Errors of one unit count alike in training.
UNITS = np.array([0.04, 12, 12, 12, 12, 0.4, 0.4, *[0.1, 0.05, 0.1, 25, 30, 0.8] * 2], dtype=np.float32)

_ARMS = np.array([[POSE[side + part] for part in ("Shoulder", "UpperArm", "LowerArm")] for side in ("Left", "Right")])
CHANGE = 12.0  # brings a step's change of direction to about 1


@kernel
def describe_arms(values: F32, first_step: bool, inputs: F32) -> None:
    """Updates the arms' part of `inputs`. Nothing of the spine is in it, so leaning cannot pass for a crouch."""
    for side in range(2):
        turn = local(values, _ARMS[side, 0])
        for part in range(2):
            turn = rotations.multiply(turn, local(values, _ARMS[side, part + 1]))
            direction = turned(turn, (2.0 * side - 1, 0.0, 0.0))
            for axis in range(3):
                at = 6 * side + 3 * part + axis
                change = 0.0 if first_step else CHANGE * (direction[axis] - inputs[at])
                inputs[at], inputs[DIRECTIONS + at] = direction[axis], min(max(change, -3.0), 3.0)


@kernel
def _step(inputs: F32, dense: F32, gates: F32, read_out: F32, state: F32, cells: F32, sums: F32, out: F32) -> None:
    """`state` holds the dense layer's output and then the LSTM's, so that one product serves both."""
    width, size = dense.shape[1], len(cells)
    affine(dense, inputs, state[:width])
    for unit in range(width):
        state[unit] = max(state[unit], 0)
    affine(gates, state, sums)
    for unit in range(size):
        admit, keep = 1 / (1 + math.exp(-sums[unit])), 1 / (1 + math.exp(-sums[size + unit]))
        cells[unit] = keep * cells[unit] + admit * math.tanh(sums[2 * size + unit])
        state[width + unit] = math.tanh(cells[unit]) / (1 + math.exp(-sums[3 * size + unit]))
    affine(read_out, state[width:], out)
    for at in range(OUTPUTS):
        out[at] = STANDING[at] + UNITS[at] * out[at]


class BodyFiles(NamedTuple):
    weights: tuple[F32, F32, F32]
    boxes: F64  # the scene's


class Network:
    def __init__(self, weights: tuple[F32, F32, F32]) -> None:
        self.weights = weights
        size = len(weights[2]) - 1
        self._state, self._cells = np.zeros(len(weights[1]) - 1, np.float32), np.zeros(size, np.float32)
        self._sums = np.zeros(4 * size, np.float32)

    def step(self, inputs: F32, out: F32) -> None:
        _step(inputs, *self.weights, self._state, self._cells, self._sums, out)
