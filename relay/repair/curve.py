"""A fill as a chain of cubic Hermite segments per channel.

The chain starts and ends with the given positions and velocities, and its knots in between lie on a
path. A weight's Bezier control points all lie in 0..1, so the curve does too, with no clipping.
"""

import math
from typing import NamedTuple

import numpy as np

from relay.core.hermite import segment
from relay.core.kernel import F64, Ints, kernel
from relay.repair.kinds import AWAY, EYE, LOOK

_TIME, _VALUE, _SLOPE = range(3)
SHORT = 0.4  # s: such a gap hides part of one movement, and no room is left for fixations
_MAX_KNOTS = 48
_FIXATION, _BRAKING = 0.35, 0.03  # s
QUICKEST_SACCADE, SLOWEST_SACCADE = 0.05, 0.11  # s


class Edge(NamedTuple):
    time: float
    position: F64
    velocity: F64


@kernel
def _room(value: float, velocity: float) -> float:
    """The longest segment that can leave `value` at this velocity with its control point inside 0..1."""
    return math.inf if velocity == 0 else 3 * ((1 - value) / velocity if velocity > 0 else -value / velocity)


@kernel
def _add(knots: F64, count: int, time: float, value: float, slope: float) -> int:
    if count == _MAX_KNOTS or (count and time <= knots[count - 1, _TIME]):
        return count
    knots[count, _TIME], knots[count, _VALUE], knots[count, _SLOPE] = time, value, slope
    return count + 1


@kernel
def _flowing(ends: F64, times: F64, path: F64, weight: bool, knots: F64) -> int:
    p0, v0, p1, v1 = ends
    span, last = times[-1], len(times) - 1
    count = _add(knots, 0, 0.0, p0, v0)
    if weight and _room(p0, v0) < times[1]:  # heading for a stop: brake to rest short of it
        braking = min(_room(p0, v0) / 1.5, times[1] / 2.1)
        count = _add(knots, count, braking, p0 + v0 * braking / 2, 0.0)
    for knot in range(1, last):
        before, after = times[knot] - times[knot - 1], times[knot + 1] - times[knot]
        rise_before, rise_after = (path[knot] - path[knot - 1]) / before, (path[knot + 1] - path[knot]) / after
        slope = (rise_before * after + rise_after * before) / (before + after)
        if weight:  # monotone between knots (Fritsch and Carlson), so the control points stay between them
            steepest = 3 * min(abs(rise_before), abs(rise_after)) if rise_before * rise_after > 0 else 0.0
            slope = min(max(slope, -steepest), steepest)
        count = _add(knots, count, times[knot], path[knot], slope)
    if weight and _room(p1, -v1) < span - times[last - 1]:
        starting = min(_room(p1, -v1) / 1.5, (span - times[last - 1]) / 2.1)
        count = _add(knots, count, span - starting, p1 - v1 * starting / 2, 0.0)
    return count


@kernel
def _mean_between(times: F64, path: F64, start: float, end: float) -> float:
    total = length = 0.0
    for knot in range(len(times) - 1):
        overlap = max(min(end, times[knot + 1]) - max(start, times[knot]), 0.0)
        total += overlap * (path[knot] + path[knot + 1]) / 2
        length += overlap
    return total / length


@kernel
def _saccadic(ends: F64, times: F64, path: F64, weight: bool, age: float, saccade_time: float, knots: F64) -> int:
    """Fixations joined by saccades. These keep their times when a fill is planned again, `age` seconds in."""
    p0, v0, p1, v1 = ends
    span = times[-1]
    braking = starting = min(_BRAKING, span / 3)
    if weight:
        braking, starting = min(braking, _room(p0, v0) / 1.5), min(starting, _room(p1, -v1) / 1.5)
    level, final = p0 + v0 * braking / 2, p1 - v1 * starting / 2
    count = _add(knots, _add(knots, 0, 0.0, p0, v0), braking, level, 0.0)
    saccades = min(max(int((age + span) / _FIXATION + 0.5), 1), _MAX_KNOTS // 2 - 3)
    pitch = (age + span) / saccades
    duration = saccade_time * (1 + 1 / saccades) / 2  # several share the way, and small ones are quicker
    for saccade in range(saccades):
        begins = pitch * (saccade + 0.5) - age - duration / 2
        if begins >= braking or saccade == saccades - 1:
            begins = max(begins, braking)
            count = _add(knots, count, begins, level, 0.0)
            level = final if saccade == saccades - 1 else _mean_between(times, path, begins, begins + pitch)
            count = _add(knots, count, min(begins + duration, span - starting), level, 0.0)
    return _add(knots, count, span - starting, final, 0.0)


@kernel
def _plan(ends: F64, times: F64, paths: F64, kinds: Ints, age: float, saccade: float, knots: F64, counts: Ints) -> None:
    for channel in range(len(kinds)):
        own, path, weight = ends[channel], paths[channel], kinds[channel] <= AWAY
        if math.isnan(own[0]):
            counts[channel] = 0
            continue
        path[0], path[-1] = own[0], own[2]
        if weight:
            for knot in range(len(path)):
                path[knot] = min(max(path[knot], 0.0), 1.0)
            own[0], own[2] = path[0], path[-1]
            # A weight that has reached its stop has no velocity left, whatever its average says.
            own[1] *= _room(own[0], own[1]) > 1e-4
            own[3] *= _room(own[2], -own[3]) > 1e-4
        if (kinds[channel] == LOOK or kinds[channel] == EYE) and age + times[-1] >= SHORT:
            count = _saccadic(own, times, path, weight, age, saccade, knots[channel])
        else:
            count = _flowing(own, times, path, weight, knots[channel])
        counts[channel] = _add(knots[channel], min(count, _MAX_KNOTS - 1), times[-1], own[2], own[3])


@kernel
def _evaluate(knots: F64, counts: Ints, time: float, position: F64, velocity: F64) -> None:
    for channel in range(len(counts)):
        own, last = knots[channel], counts[channel] - 1
        if last < 0:
            position[channel], velocity[channel] = math.nan, 0.0
        elif time >= own[last, _TIME]:
            position[channel] = own[last, _VALUE]
            velocity[channel] = own[last, _SLOPE] if time < own[last, _TIME] + 1e-6 else 0.0
        else:
            knot = 0
            while own[knot + 1, _TIME] <= time:
                knot += 1
            start, p0, v0 = own[knot]
            end, p1, v1 = own[knot + 1]
            position[channel], velocity[channel] = segment(p0, v0, p1, v1, end - start, time - start)


@kernel
def _sample(knots: F64, counts: Ints, times: F64) -> F64:
    positions, velocity = np.empty((len(times), len(counts))), np.empty(len(counts))
    for row in range(len(times)):
        _evaluate(knots, counts, max(times[row], 0.0), positions[row], velocity)
    return positions


class Curve:
    def __init__(self, kinds: Ints) -> None:
        self.saccade = QUICKEST_SACCADE
        self._kinds = kinds
        self._knots = np.empty((len(kinds), _MAX_KNOTS, 3))
        self._counts = np.zeros(len(kinds), dtype=np.int64)
        self._start = 0.0

    def plan(self, near: Edge, far: Edge | None, times: F64, path: F64, age: float) -> None:
        """Without a `far` edge the curve comes to rest at the end of the path."""
        self._start = near.time
        end = (far.position, far.velocity) if far else (path[-1], np.zeros(len(self._kinds)))
        ends = np.array([near.position, near.velocity, *end], np.float64).T.copy()
        _plan(ends, times, np.ascontiguousarray(path.T), self._kinds, age, self.saccade, self._knots, self._counts)

    def at(self, time: float) -> tuple[F64, F64]:
        """Positions and velocities; NaN for a channel that has no curve."""
        position, velocity = np.empty((2, len(self._kinds)))
        _evaluate(self._knots, self._counts, max(time - self._start, 0.0), position, velocity)
        return position, velocity

    def sample(self, times: F64) -> F64:
        return _sample(self._knots, self._counts, times - self._start)
