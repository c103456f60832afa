"""Where a fill should pass. Each path has a row per knot time and a column per channel."""

import math

import numpy as np

from relay.core.hermite import segment, smoothstep, smoothsteps
from relay.core.kernel import F64, Flags, Ints, kernel
from relay.repair.curve import Edge
from relay.repair.kinds import FADE, REACH, RETURN

_NEAREST_KNOT, _WIDEST_STEP = 0.05, 0.3  # s
_EASE = 1.5  # s to settle at rest, and to leave it
_REJOIN = 1.0  # s over which a fill that is under way moves onto a new path
_BLINK_SPEED, _BLINK_PEAK = 2.0, 0.95  # an eyelid this fast is blinking, and will get this far
_BLINK_LENGTH = 0.17  # s
_BLINK_OPENING = 0.05  # s, as a time constant
_EYELID_DRIFT = 0.15  # an eyelid follows the gaze by about this much; more is a blink


def knot_times(span: float, away_in: float) -> F64:
    """Seconds from the start, both ends included. Dense near the ends, where a path bends most."""
    length = span if span < math.inf else max(away_in, 0.0) + 2 * _EASE
    half, time = [0.0], _NEAREST_KNOT
    while time < length / 2 - _NEAREST_KNOT / 4:
        half.append(time)
        time += min(time, max(_WIDEST_STEP, length / 24))
    middle = [length / 2] if length - 2 * half[-1] > 1.2 * _NEAREST_KNOT else []
    return np.array([*half, *middle, *(length - time for time in reversed(half))])


def faded(edge: Edge, times: F64, kinds: Ints) -> tuple[F64, F64]:
    """Positions and velocities as the edge's velocity fades. A violent one is likelier to be cut short."""
    positions, velocities = np.empty((2, len(times), len(kinds)))
    _fade(np.array([edge.position, edge.velocity], np.float64), times, kinds, positions, velocities)
    return positions, velocities


@kernel
def _fade(edge: F64, times: F64, kinds: Ints, positions: F64, velocities: F64) -> None:
    for channel in range(len(kinds)):
        position, velocity, kind = edge[0, channel], edge[1, channel], kinds[channel]
        fade = FADE[kind] / (1 + FADE[kind] * abs(velocity) / REACH[kind])
        for row in range(len(times)):
            left = math.exp(-times[row] / fade)
            positions[row, channel], velocities[row, channel] = position + velocity * fade * (1 - left), velocity * left


def coasting(near: Edge, times: F64, kinds: Ints, mean: F64) -> F64:
    """With no recovery in view: slow down, then drift toward the recent mean."""
    progress = times[:, None] / RETURN[kinds] * 2
    path: F64 = mean + (faded(near, times, kinds)[0] - mean) * (1 + progress) * np.exp(-progress)
    return path


def direct(near: Edge, far: Edge, times: F64) -> F64:
    """One cubic, for catching up."""
    path = np.empty((len(times), len(near.position)))
    ends = np.array([near.position, near.velocity, far.position, far.velocity], np.float64)
    _cubic(ends, far.time - near.time, times, path)
    return path


@kernel
def _cubic(ends: F64, span: float, times: F64, path: F64) -> None:
    for channel in range(ends.shape[1]):
        start, leaving, end, arriving = ends[0, channel], ends[1, channel], ends[2, channel], ends[3, channel]
        for row in range(len(times)):
            path[row, channel] = segment(start, leaving, end, arriving, span, times[row])[0]


def joined(near: Edge, far: Edge | None, times: F64, path: F64) -> F64:
    """The path, moved so that it starts where the avatar is and ends where tracking resumes."""
    moved: F64 = path + (1 - smoothsteps(times / min(times[-1], _REJOIN)))[:, None] * (near.position - path[0])
    if far:
        moved += smoothsteps(times / times[-1])[:, None] * (far.position - moved[-1])
    return moved


def away_share(ages: F64, length: float, away_after: float) -> F64:
    """0..1: how far the avatar has settled at rest, in a gap of this whole `length`."""
    if length < away_after + 0.5:
        return np.zeros_like(ages)
    start = max(away_after - 1.0, 0.0)
    return smoothsteps((ages - start) / _EASE) * smoothsteps((length - ages) / _EASE)


def eyelids(near: Edge, far: Edge | None, times: F64, rest: F64, shut: Flags, fresh: bool) -> F64:
    """Open, but for blinks at a blink's speed: one that the gap cut is finished, one that it hid is begun."""
    span = times[-1]
    level = np.where(shut, np.minimum(near.position, far.position), rest) if far else rest
    path = np.tile(level, (len(times), 1))
    sides = [(near.position, near.velocity * fresh, times)]
    sides += [(far.position, -far.velocity, span - times)] if far else []
    for position, inward_velocity, since in sides:
        height = position - level
        drift = np.clip(height, -_EYELID_DRIFT, _EYELID_DRIFT)
        closing = (inward_velocity > _BLINK_SPEED) & (height > 0.1) & (span > 0.2)
        blink = np.where(closing, np.maximum(position, _BLINK_PEAK) - level, height) - drift
        opening = np.maximum(since[:, None] - closing * _NEAREST_KNOT, 0)
        path += (1 - since / span)[:, None] * (drift + blink * np.exp(-opening / _BLINK_OPENING))
    if far:  # a gap that is shorter than a blink hides only part of one
        path += (1 - smoothstep(span / _BLINK_LENGTH - 1)) * (direct(near, far, times) - path)
    return path
