"""Tells walking arms from talking ones. The network alone takes a step for almost any movement.

Walking arms hang beside the body, and swing forward and back against each other.

| State    | Becomes  | When                                                                                  |
| -------- | -------- | ------------------------------------------------------------------------------------- |
| standing | walking  | the arms have swept `_SWEEP` like that; soon after a gesture, also for `_PROOF` steps |
| walking  | standing | they have not done so for `_PATIENCE` steps                                           |
"""

import math

import numpy as np

from relay.body.network import CHANGE, DIRECTIONS
from relay.core.kernel import F32, F64, kernel

_FOREARM = 0.5  # its weight in an arm's swing, beside the upper arm's 1
_SIDEWAYS = 0.3  # how much movement across the body counts against a walk
_MEMORY = 12.0  # steps
_OPPOSED = 0.2  # the least correlation of one arm's swing with the reverse of the other's
# Parts of a direction: an upper arm's least downward, the forearms' most inward, and that plus the upper arms' forward.
_HANGING, _INWARD, _IN_FRONT = 0.6, 0.55, 0.65
_SWEEP = 4.0  # degrees
_WARY, _PROOF, _PATIENCE = 60, 28, 12  # steps
_RISE, _FALL = 1 / 5, 1 / 9  # of the share, each step
_SWING, _ENERGY = 0, 2  # each for the left arm and then the right
_AGAINST, _SWEPT, _RUN, _MISSED, _WARINESS, _WALKING, _SHARE = range(4, 11)


def new_state() -> F64:
    return np.zeros(_SHARE + 1)


@kernel
def _pitch_rate(inputs: F32, at: int) -> float:
    """Degrees a step at which the direction at `at` swings forward."""
    change = inputs[at + 2] * inputs[DIRECTIONS + at + 1] - inputs[at + 1] * inputs[DIRECTIONS + at + 2]
    return math.degrees(change / CHANGE)


@kernel
def _beside_the_body(inputs: F32) -> bool:
    inward = max((inputs[3] - inputs[9]) / 2, 0.0)
    forward = (inputs[2] + inputs[8]) / 2
    return bool(max(inputs[1], inputs[7]) < -_HANGING and inward < _INWARD and inward + forward < _IN_FRONT)


@kernel
def _opposition(inputs: F32, state: F64) -> float:
    """Updates the running means. Returns this step's product of the two swings, positive where they are opposed."""
    across = 0.0
    for at in range(DIRECTIONS, 2 * DIRECTIONS, 3):
        across += math.degrees(inputs[at] / CHANGE) ** 2 / 4
    for side in range(2):
        swing = (_pitch_rate(inputs, 6 * side) + _FOREARM * _pitch_rate(inputs, 6 * side + 3)) / (1 + _FOREARM)
        state[_SWING + side] += (swing - state[_SWING + side]) / 2
        state[_ENERGY + side] += (state[_SWING + side] ** 2 + _SIDEWAYS * across - state[_ENERGY + side]) / _MEMORY
    against: float = -state[_SWING] * state[_SWING + 1]
    state[_AGAINST] += (against - state[_AGAINST]) / _MEMORY
    return against


@kernel
def walking_share(inputs: F32, state: F64, always: bool, held: bool) -> float:
    """Takes a step's network inputs. Returns how much of the walk to show, from 0 to 1."""
    against, beside = _opposition(inputs, state), _beside_the_body(inputs)
    if beside and state[_AGAINST] > _OPPOSED * (math.sqrt(state[_ENERGY] * state[_ENERGY + 1]) + 0.01):
        state[_SWEPT] = 0.98 * state[_SWEPT] + math.sqrt(max(against, 0.0))
        state[_RUN], state[_MISSED] = state[_RUN] + 1, 0
    else:
        state[_SWEPT] *= 0.7
        state[_RUN], state[_MISSED] = 0, state[_MISSED] + 1
        state[_WARINESS] = max(state[_WARINESS] - 1, 0) if beside else _WARY
    if state[_SWEPT] > _SWEEP and (state[_RUN] > _PROOF or not state[_WARINESS]):
        state[_WALKING], state[_WARINESS] = 1, 0
    elif state[_MISSED] > _PATIENCE:
        state[_WALKING] = 0
    walks = (always or state[_WALKING] > 0) and not held
    share: float = min(max(state[_SHARE] + (_RISE if walks else -_FALL), 0.0), 1.0)
    state[_SHARE] = share
    return share * share * (3 - 2 * share)
