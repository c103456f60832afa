"""Plans a fill as a chain of cubic Hermite segments per channel.

The chain starts and ends with the given positions and velocities. In between, its knots lie on the
expected path of a motion that forgets: velocity fades, and the pose drifts back to the recent mean and
then to rest. A weight's Bezier control points all lie in 0..1, so the curve does too, with no clipping.
"""

import math

import numpy as np

from relay.core.kernel import F64, Ints, kernel
from relay.repair.hermite import segment
from relay.repair.kinds import AWAY, BLINK, EYE, FADE, LASTING, LOOK, QUICK, REACH, SHAPE

# Rows of the array that states a plan's conditions; a column per channel.
START, START_VELOCITY, START_QUICK, END, END_VELOCITY, END_QUICK, MEAN, REST, RETURN = range(9)
CONDITIONS = 9
_TIME, _VALUE, _SLOPE = range(3)
_MAX_KNOTS = 48
_STEP = 1e-4  # s, for slopes
_WIDEST_STEP = 0.35  # s between knots
_SACCADE, _FIXATION = 0.05, 0.55  # s
_BLINK_SPEED, _BLINK_PEAK = 2.0, 0.95  # an eyelid this fast is blinking, and will get this far
_EASE = 1.5  # s to settle at rest, and to leave it


@kernel
def smoothstep(share: float) -> float:
    share = min(max(share, 0.0), 1.0)
    return share * share * (3 - 2 * share)


@kernel
def _memory(since: float, span: float, scale: float) -> float:
    """The weight left, `since` seconds on, to a value that is forgotten on this time scale."""
    return math.exp(-since / scale) * math.expm1(-2 * (span - since) / scale) / math.expm1(-2 * span / scale)


@kernel
def _drift(given: F64, scales: F64, time: float, span: float) -> float:
    """The expected path from the two positions alone."""
    value: float = given[MEAN]
    for edge, since in ((START, time), (END, span - time)):
        if since < math.inf:
            quick = given[edge + START_QUICK]
            value += quick * _memory(since, span, scales[QUICK])
            value += (given[edge] - given[MEAN] - quick) * _memory(since, span, scales[LASTING] / given[RETURN])
    return value


@kernel
def _coast(given: F64, scales: F64, time: float, span: float) -> float:
    """What each edge's velocity adds: the part that `_drift` lacks, fading as it goes."""
    value = 0.0
    for edge, at, inward in ((START, 0.0, 1.0), (END, span, -1.0)):
        if at < math.inf:
            since = abs(time - at)
            drifting = (_drift(given, scales, at + inward * _STEP, span) - given[edge]) / _STEP
            velocity = inward * given[edge + START_VELOCITY] - drifting
            # A violent movement is more likely to be cut short.
            fade = scales[FADE] / (1 + scales[FADE] * abs(velocity) / scales[REACH])
            kept = math.exp(-since * given[RETURN] / scales[LASTING]) * (1 - since / span) ** 2
            value -= velocity * fade * math.expm1(-since / fade) * kept
    return value


@kernel
def _expected(given: F64, kind: int, scales: F64, time: float, span: float, away_in: float) -> float:
    away = smoothstep((time - away_in) / _EASE + 2 / 3) * smoothstep((span - time) / _EASE)
    if span < away_in + 0.5:
        away = 0.0
    if kind == AWAY:
        return away
    value = _drift(given, scales, time, span) + _coast(given, scales, time, span)
    value += away * given[RETURN] * (given[REST] - value)
    return min(max(value, 0.0), 1.0) if kind <= AWAY else value


@kernel
def _room(value: float, velocity: float) -> float:
    """The longest segment that can leave `value` at this velocity with its control point inside 0..1."""
    return math.inf if velocity == 0 else 3 * ((1 - value) / velocity if velocity > 0 else -value / velocity)


@kernel
def _add(knots: F64, count: int, time: float, value: float, slope: float) -> int:
    if count == len(knots) or (count and time <= knots[count - 1, _TIME]):
        return count
    knots[count, _TIME], knots[count, _VALUE], knots[count, _SLOPE] = time, value, slope
    return count + 1


@kernel
def _flowing(given: F64, kind: int, scales: F64, span: float, away_in: float, fresh: bool, knots: F64) -> int:
    """Knots that are dense near both edges, where the path bends most."""
    near = 0.05 if kind <= AWAY else 0.1  # s
    first = last = near
    if kind <= AWAY:
        first = min(first, _room(given[START], given[START_VELOCITY]))
        last = min(last, _room(given[END], -given[END_VELOCITY]))
    count = _add(knots, 0, 0.0, given[START], given[START_VELOCITY])
    closes = opens = 0.0
    if kind == BLINK:  # a blink that the gap cut goes on to close, and one that it hid was closed
        if fresh and given[START_VELOCITY] > _BLINK_SPEED and given[MEAN] + 0.1 < given[START] < _BLINK_PEAK:
            closes = min(2 * (_BLINK_PEAK - given[START]) / given[START_VELOCITY], 0.08, span / 3)
            count = _add(knots, count, closes, _BLINK_PEAK, 0.0)
            given[START_QUICK] += _BLINK_PEAK - given[START]
            given[START], given[START_VELOCITY], first = _BLINK_PEAK, 0.0, near
        if span > 0.3 and given[END_VELOCITY] < -_BLINK_SPEED and given[MEAN] + 0.2 < given[END] < _BLINK_PEAK:
            opens = min(2 * (given[END] - _BLINK_PEAK) / given[END_VELOCITY], 0.08)
            given[END_QUICK] += _BLINK_PEAK - given[END]
            given[END], given[END_VELOCITY], last = _BLINK_PEAK, 0.0, near
    inner = span - closes - opens
    length = inner if span < math.inf else max(away_in, 0.0) + 2 * _EASE
    widest = max(_WIDEST_STEP, length / 28)
    if length > 1.5 * near or min(first, last) < near or (kind <= AWAY and length > near):
        time, stop = min(first, length / 2), length - min(last, length / 2)
        while True:
            time = min(time, stop)
            value = _expected(given, kind, scales, time, inner, away_in)
            ahead = _expected(given, kind, scales, min(time + _STEP, inner), inner, away_in)
            count = _add(knots, count, closes + time, value, (ahead - value) / _STEP)
            if time >= stop:
                break
            step = min(max(time, near), max((length - time) / 2, near), widest)
            time = stop if stop - time < 1.4 * step else time + step
    if span == math.inf:
        return _add(knots, count, closes + length, _expected(given, kind, scales, length, inner, away_in), 0.0)
    return _add(knots, count, span - opens, _BLINK_PEAK, 0.0) if opens else count


@kernel
def _saccadic(given: F64, kind: int, scales: F64, span: float, away_in: float, age: float, knots: F64) -> int:
    """Fixations joined by saccades. These keep their times when a fill is planned again, `age` seconds in."""
    stop, go = min(0.03, span / 3), min(0.03, span / 3)
    if kind <= AWAY:
        stop = min(stop, _room(given[START], given[START_VELOCITY]) / 1.5)
        go = min(go, _room(given[END], -given[END_VELOCITY]) / 1.5)
    level = given[START] + given[START_VELOCITY] * stop / 2
    final = given[END] - given[END_VELOCITY] * go / 2
    count = _add(knots, _add(knots, 0, 0.0, given[START], given[START_VELOCITY]), stop, level, 0.0)
    whole = age + span if span < math.inf else max(away_in, 0.0) + age + 2 * _EASE
    saccades = min(max(int(whole / _FIXATION + 0.5), 1), _MAX_KNOTS // 2 - 3)
    for saccade in range(saccades):
        is_last = saccade == saccades - 1
        begins = whole * (saccade + 0.5) / saccades - age - _SACCADE / 2
        if begins < stop and not is_last:
            continue
        begins = max(begins, stop)
        count = _add(knots, count, begins, level, 0.0)
        fixation = min(whole * (saccade + 1) / saccades - age, span)
        level = final if is_last and span < math.inf else _expected(given, kind, scales, fixation, span, away_in)
        count = _add(knots, count, min(begins + _SACCADE, span - go), level, 0.0)
    return _add(knots, count, span - go, final, 0.0) if span < math.inf else count


@kernel
def _plan(
    conditions: F64, kinds: Ints, scales: F64, span: float, age: float, away_after: float, knots: F64, counts: Ints
) -> None:
    given = np.empty(len(conditions))
    for channel in range(len(kinds)):
        kind, own = kinds[channel], knots[channel]
        for row in range(len(given)):
            given[row] = conditions[row, channel]
        if math.isnan(given[END]) or span == math.inf:
            given[END], given[END_VELOCITY], given[END_QUICK] = given[START], 0.0, 0.0
        if kind <= AWAY:
            for edge, direction in ((START, 1.0), (END, -1.0)):
                given[edge] = min(max(given[edge], 0.0), 1.0)
                if _room(given[edge], direction * given[edge + 1]) < 1e-4:  # it has already hit the stop
                    given[edge + 1] = 0.0
        end, end_velocity = given[END], given[END_VELOCITY]
        if math.isnan(conditions[START, channel]):
            counts[channel] = 0
            continue
        if kind in (LOOK, EYE):
            count = _saccadic(given, kind, scales[kind], span, away_after - age, age, own)
        else:
            count = _flowing(given, kind, scales[kind], span, away_after - age, age < 0.1, own)
        if span < math.inf:
            count = _add(own, min(count, _MAX_KNOTS - 1), span, end, end_velocity)
        if kind in (SHAPE, BLINK, AWAY):
            for knot in range(1, count - 1):
                value, slope = own[knot, _VALUE], own[knot, _SLOPE]
                before, after = (own[knot, _TIME] - own[knot - 1, _TIME], own[knot + 1, _TIME] - own[knot, _TIME])
                own[knot, _SLOPE] *= min(1.0, _room(value, slope) / after, _room(value, -slope) / before)
        counts[channel] = count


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


class Curve:
    def __init__(self, kinds: Ints, scales: F64, away_after: float) -> None:
        self._kinds, self._scales, self._away_after = kinds, scales, away_after
        self._knots = np.empty((len(kinds), _MAX_KNOTS, 3))
        self._counts = np.zeros(len(kinds), dtype=np.int64)
        self._start = 0.0

    def plan(self, conditions: F64, start: float, end: float, age: float) -> None:
        """`end` is infinite while the recovery is not in view. The fill began `age` seconds before `start`."""
        self._start = start
        span = max(end - start, 4 * _STEP)
        _plan(conditions, self._kinds, self._scales, span, age, self._away_after, self._knots, self._counts)

    def at(self, time: float) -> tuple[F64, F64]:
        """Positions and velocities; NaN for a channel that has no curve."""
        position, velocity = np.empty((2, len(self._kinds)))
        _evaluate(self._knots, self._counts, max(time - self._start, 0.0), position, velocity)
        return position, velocity
