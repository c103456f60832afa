"""Recognises a sender's decay to rest by its shape, where the lack of noise does not show it.

A sender scales all of a group's turns and weights down by one factor, so the pose runs straight toward zero. A
performer's joints and muscles never keep that closely in step. This still holds behind a sender's smoothing, uneven
frames and breathing, which can all pass for the noise of a slow camera.

Each group has a *descent*: its latest straight run toward zero. The head has a second one, in Euler angles, since
some senders scale those, and the path is then curved as a rotation vector.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relay.core import rotations
from relay.core.channels import Group
from relay.core.kernel import kernel
from relay.repair.channels import CHANNEL_BOUNDS, CHANNELS, FIRST_WEIGHT, WEIGHT_SCALE

_HEAD, _HEAD_IN_EULER = int(Group.HEAD), len(Group)
_DESCENT = np.dtype(
    [
        ("since", "f8"),
        ("top", "f8", CHANNELS),  # the pose then
        ("pose", "f8", CHANNELS),  # the latest
        ("before", "f8", CHANNELS),
        ("step", "f8"),  # the size of the latest
        ("smooth_since", "f8"),  # no step has been a spurt, as a camera's new frame is
        ("smooth_steps", "i8"),
        ("usual_wander", "f8"),  # how far a frame steps aside from the line to zero
        ("wander_to_spare", "f8"),  # how much less it has done so since the top, than a tracker at its steadiest
        ("has_sunk", "?"),  # further and straighter than a performer would
        ("is_judged", "u1", CHANNELS),  # numba has no array of flags in a record
    ],
    align=True,
)

_ASTRAY = 0.015  # of the way gone
_BREATHING, _DEEPEST_BREATH = 0.7, 1.0  # degrees a second, and degrees, that a sender may add meanwhile
_FAR_ENOUGH, _DEEP_ENOUGH = 8.0, 0.25  # degrees or their like, and a share of the way to rest
_LONG_ENOUGH, _FEWEST_STEPS = 0.14, 4  # s, and frames: one step of a slow camera is always straight
_SPURT = 1.5  # times the step before
_UNSEEN = 0.05  # degrees in one frame
_STEADIER = 0.25  # of the usual wander. A shake about one axis is straight too, but keeps the tracker's noise


def no_descents() -> NDArray[Any]:
    return np.zeros(_HEAD_IN_EULER + 1, _DESCENT)


@kernel
def _take_pose(descent: Any, channels: NDArray[Any], first: int, end: int, in_euler: bool) -> None:
    """Witnesses are judged, with the other axes of their bones. Positions are not, having no rest at zero."""
    for at in range(first + 3, min(end, FIRST_WEIGHT), 6):
        x, y, z = channels[at], channels[at + 1], channels[at + 2]
        turn = x.value, y.value, z.value
        if in_euler:
            turn = rotations.to_euler(rotations.from_vector(*turn), (0.0, 0.0, 0.0))
        for axis in range(3):
            descent.before[at + axis], descent.pose[at + axis] = descent.pose[at + axis], turn[axis]
            descent.is_judged[at + axis] = x.witness or y.witness or z.witness
    for at in range(max(first, FIRST_WEIGHT), end):
        descent.before[at], descent.pose[at] = descent.pose[at], WEIGHT_SCALE * channels[at].value
        descent.is_judged[at] = channels[at].witness


@kernel
def _goes_on(descent: Any, first: int, end: int, time: float) -> bool:
    top_squared = along = size_squared = step_along = step_squared = 0.0
    for at in range(first, end):
        if descent.is_judged[at]:
            from_top, value, change = descent.top[at], descent.pose[at], descent.pose[at] - descent.before[at]
            top_squared += from_top * from_top
            along += from_top * value
            size_squared += value * value
            step_along += from_top * change
            step_squared += change * change
    if not top_squared > 0:  # also for a channel that has only just appeared
        return False
    top, step = math.sqrt(top_squared), math.sqrt(step_squared)
    gone, astray = top - along / top, math.sqrt(max(size_squared - along * along / top_squared, 0.0))
    aside = math.sqrt(max(step_squared - step_along * step_along / top_squared, 0.0))
    is_down = -step_along / top > 0.9 * step or (descent.has_sunk and step < _UNSEEN)
    descent.wander_to_spare += _STEADIER * descent.usual_wander - aside
    if step > _SPURT * descent.step or not is_down:
        descent.smooth_since, descent.smooth_steps = time, 0
    descent.step, descent.smooth_steps = step, descent.smooth_steps + 1
    is_long = time - max(descent.since, descent.smooth_since) > _LONG_ENOUGH and descent.smooth_steps > _FEWEST_STEPS
    is_far = is_long and gone > max(_FAR_ENOUGH, _DEEP_ENOUGH * top)
    descent.has_sunk |= is_far and astray < _ASTRAY * gone and descent.wander_to_spare > 0
    if not descent.has_sunk:
        descent.usual_wander += 0.03 * (min(aside, 3 * descent.usual_wander + 0.01) - descent.usual_wander)
    return bool(is_down and astray < _ASTRAY * gone + min(_BREATHING * (time - descent.since), _DEEPEST_BREATH))


@kernel
def sunk_since(descents: NDArray[Any], channels: NDArray[Any], group: int, time: float) -> float:
    """Takes a frame from `evidence`'s channels. When the decay that it is part of began, or infinity if none."""
    first, end, since = CHANNEL_BOUNDS[group], CHANNEL_BOUNDS[group + 1], math.inf
    for in_euler in (False, True):
        if in_euler and group != _HEAD:
            break
        descent = descents[_HEAD_IN_EULER if in_euler else group]
        _take_pose(descent, channels, first, end, in_euler)
        if not _goes_on(descent, first, end, time):
            descent.since, descent.wander_to_spare, descent.has_sunk = time, 0.0, False
            for at in range(first, end):
                descent.top[at] = descent.pose[at]
        elif descent.has_sunk:
            since = min(since, descent.since)
    return since
