"""Reads a stretch in which a sender hid a loss, once its end can be seen.

Each function takes times, and frames as in `repair.channels`.
"""

import statistics

import numpy as np

from relay.core.hermite import smoothsteps
from relay.core.kernel import F64, Flags, kernel
from relay.repair.channels import FIRST_WEIGHT, PLACE, ROLES, TURN
from relay.repair.evidence import SLOWEST_CAMERA

LONGEST_BLEND = 1.2  # s
_BLENDS = np.array([0.07, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0, LONGEST_BLEND])
_MOST_CHANNELS = 24
_CARRY = 0.5  # of one frame's step into the next
_LEAST_GAIN = 0.1  # in log-likelihood, a frame and channel, for a blend to be believed
_PER_SECOND = 0.25  # more, since mistaking a real turn for a long blend would cost much
_NEAR_REST = 6.0  # degrees
_PAST_REST = 10.0  # degrees, which allow for a rest that is not straight ahead
_SLOWED, _STANDING = 0.5, 0.03  # of its highest speed
_QUICK = 5.0  # degrees or percent a second: more than a sender's breathing
_SHORTEST_HOLD = 0.07  # s
_OWN_RISE = 3.0  # percent
_LEAST_SMOOTHING = 0.12  # of one step that is left for the next
_HELD = 0.2  # of a usual step
_STRAIGHT = 0.985  # a cosine
_GATHERING = 0.08  # s


def is_one_way(flat: F64) -> bool:
    """Whether no channel turns back."""
    return bool(np.abs(flat[-1] - flat[0]).sum() >= 0.98 * np.abs(np.diff(flat, axis=0)).sum())


def onset(times: F64, flat: F64, usual_step: float) -> int:
    """The last tracked frame of these, which end early in a hold or a glide.

    Going back, a frame is the sender's own while it hardly moves, or heads straight for where the last one is.
    """
    steps, ahead = np.diff(flat, axis=0), flat[-1] - flat[:-1]
    sizes = np.linalg.norm(steps, axis=1)
    is_held = sizes <= _HELD * usual_step
    is_straight = (steps * ahead).sum(axis=1) > _STRAIGHT * sizes * np.linalg.norm(ahead, axis=1)
    fastest = row = len(steps) - 1
    while row >= 0:
        fastest = row if sizes[row] > 0.8 * sizes[fastest] else fastest
        # A glide starts at its fastest, or soon before, and nothing glides before a hold.
        may_glide = times[fastest] - times[row] < _GATHERING and not (is_held[row + 1 : fastest].any())
        if not (is_held[row] or (is_straight[row] and may_glide)):
            break
        row -= 1
    return row + 1


def settled(times: F64, flat: F64) -> float:
    """When a sender's smoothing has caught up with a recovery. The first frame is the last one before that."""
    gone = np.linalg.norm(flat - flat[0], axis=1)
    sizes = np.linalg.norm(np.diff(flat, axis=0), axis=1)
    speed = sizes[len(sizes) // 2 :].mean()
    row = 1
    while row < len(sizes) // 2 and gone[row + 1] > gone[row]:
        if not max(1.3 * speed, _LEAST_SMOOTHING * sizes[row - 1]) < sizes[row] < sizes[row - 1]:
            break
        row += 1
    return float(times[row]) if sizes[0] > 3 * speed else float(times[1])


def heads_for_rest(flat: F64, channels: Flags) -> bool:
    """A lost avatar sinks toward no turn and no expression. One that is being animated goes elsewhere."""
    turns, weights = flat[:, channels & (ROLES == TURN)], flat[:, FIRST_WEIGHT:][:, channels[FIRST_WEIGHT:]]
    angles, amounts = np.linalg.norm(turns, axis=1), weights.sum(axis=1)
    # A sender's smoothing carries the last movement on for a few frames.
    carried = min(len(flat) - 1, 6)
    if angles[carried:].max() > max(angles[: carried + 1].max() + _NEAR_REST / 2, _NEAR_REST):
        return False
    if (turns @ turns[0]).min() < -_PAST_REST * angles[0]:  # a shake, which swings through
        return False
    return bool(amounts[carried:].max() <= 1.1 * amounts[: carried + 1].max() + _OWN_RISE)


def is_in_full_swing(times: F64, flat: F64) -> bool:
    """Whether it ends fast, with no hold before. That is a quick movement, which drowns a smooth tracker's noise."""
    intervals = np.maximum(np.diff(times), 1e-4)
    speeds = np.linalg.norm(np.diff(flat, axis=0), axis=1) / intervals
    held_for = intervals[speeds <= _STANDING * speeds.max()].sum()
    return bool(speeds[-1] > max(_SLOWED * speeds.max(), _QUICK) and held_for < _SHORTEST_HOLD)


def leaves_rest(flat: F64, channels: Flags) -> bool:
    before, after = np.linalg.norm(flat[[0, -1]][:, channels & (ROLES != PLACE)], axis=1)
    return bool(after > before + _NEAR_REST)


def stops_short(flat: F64, channels: Flags) -> bool:
    """Whether it came to stand far from rest, as a frozen head does and a gliding one does not."""
    angles = np.linalg.norm(flat[:, channels & (ROLES == TURN)], axis=1)
    return bool(angles[-1] > _NEAR_REST and abs(angles[len(angles) // 2] - angles[-1]) < 0.05 * angles[-1])


def keeps_a_cameras_pace(times: F64, flat: F64) -> bool:
    """A sender animates in every frame. What changes only now and then is a slow camera that happened to be smooth."""
    changes = times[1:][(flat[1:] != flat[:-1]).any(axis=1)]
    if len(changes) == 1:
        return bool(max(changes[0] - times[0], times[-1] - changes[0]) < SLOWEST_CAMERA)
    return 1 < len(changes) < len(times) - 1 and _usual_step(changes) > 1.9 * _usual_step(times)


def _usual_step(times: F64) -> float:
    return float(statistics.median((times[1:] - times[:-1]).tolist()))  # numpy's median is slow to start


@kernel
def has_own_life(times: F64, flat: F64, is_weight: Flags) -> Flags:
    """The channels that the sender went on moving: weights that rise again, and bones that keep turning back."""
    own_life = np.zeros(len(is_weight), dtype=np.bool_)
    for channel in range(len(is_weight)):
        rise, turns, last_step, has_paused = 0.0, 0, 0.0, False
        for row in range(1, len(flat)):
            step = flat[row, channel] - flat[row - 1, channel]
            has_paused |= step <= 0
            rise += step if has_paused and step > 0 else 0.0
            turns += step * last_step < -1e-4
            last_step = step
        own_life[channel] = rise > _OWN_RISE if is_weight[channel] else turns > 3 + 3 * (times[-1] - times[0])
    return own_life


def blend_length(times: F64, flat: F64) -> float:
    """How long the sender takes to fade tracking back in, from the pose of the first frame. 0 if it snaps back.

    Each length and shape of fade is undone in turn. The right one leaves motion as smooth at its start as later.
    """
    away, since = (flat - flat[0])[1:], times[1:] - times[0]
    away = away[:, (np.diff(away, axis=0) != 0).mean(axis=0) > 0.3] if len(away) > 4 else away[:, :0]
    if not away.size:
        return 0.0
    away = away[:, np.argsort(-np.abs(away[-1]))[:_MOST_CHANNELS]]  # a blend shows best where it has furthest to go
    progress = since / _BLENDS[:, None]
    shares = np.vstack([np.ones_like(since), np.minimum(progress, 1), smoothsteps(progress), -np.expm1(-3 * progress)])
    lengths = np.concatenate([[0.0], np.tile(_BLENDS, 3)])
    steps = away[1:] - (shares[:, 1:] / shares[:, :-1])[:, :, None] * away[:-1]
    scales = np.maximum(shares[:, 2:], 0.3)
    errors = np.abs(steps[:, 1:] - _CARRY * steps[:, :-1]) / scales[:, :, None]
    costs = np.log(errors.mean(axis=1) + 1e-6).mean(axis=1) + np.log(scales).mean(axis=1)
    costs += _LEAST_GAIN * (lengths > 0) + _PER_SECOND * lengths
    return float(lengths[costs.argmin()])
