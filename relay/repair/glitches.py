"""Mends flips, spikes and wild weights in otherwise healthy tracking, in place on the track.

A spike leaves in one step, stays away for a few frames and comes back in one step; a real blink, plosive or turn
has shoulders. That is known only afterwards, so an output with no delay still shows it. What no performer can do
is held back at once, and given back if it lasts.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from relay.core import rotations
from relay.core.blend import blend_frames
from relay.core.channels import EXPRESSION_START, POSE_WIDTH, Group
from relay.core.kernel import F32, F64, Flags, kernel
from relay.repair.channels import CUSTOM, LID, LOOK, MOUTH, PART_BOUNDS, PART_ROLES, PARTS, POSE_COUNT, VOWEL, slots_of
from relay.repair.ledger import Ledger, Loss, lost_for_good

# Distances are in smallest spikes: this many degrees, metres, or of a weight by its role.
_SPIKE_TURN, _SPIKE_PLACE = 8.0, 0.04
_SPIKE_WEIGHT = np.full(CUSTOM + 1, 0.2)
_SPIKE_WEIGHT[[MOUTH, VOWEL, LOOK, LID]] = 0.3, 0.6, 0.45, 1.2
_SIZES = np.concatenate([np.full(POSE_COUNT, _SPIKE_TURN), _SPIKE_WEIGHT[PART_ROLES[POSE_COUNT:]]])
_SIZES[PART_BOUNDS[Group.EYES] : PART_BOUNDS[Group.EYES + 1]] = 30.0  # eyes dart by nature
_SIZES[PART_BOUNDS[Group.LEFT_ARM] : PART_BOUNDS[Group.HEAD]] = 15.0
_IMPOSSIBLE = 5.0  # in one frame: 40 degrees of a head, or 20 cm
_LOWEST_WEIGHT, _HIGHEST_WEIGHT = -0.5, 2.0  # some apps exaggerate a little beyond 0..1
_LONGEST, _LONGEST_WILD = 0.15, 1.0  # s
_TIMES_USUAL, _FEWEST_MOVES = 4.0, 6  # the second, to know what is usual
_NO_STEP = 1e-5
_MANY = 5  # parts of a face that spike together take the rest with them
_GROUP_OF = np.searchsorted(PART_BOUNDS, np.arange(PARTS), side="right") - 1
_IS_WEIGHT = np.arange(PARTS) >= POSE_COUNT
_IS_SHAPE = _IS_WEIGHT & (PART_ROLES <= MOUTH)


@kernel
def _distance(a: F32, b: F32, part: int) -> float:
    """Zero where either frame lacks the part."""
    if part >= POSE_COUNT:
        slot = EXPRESSION_START + part - POSE_COUNT
        apart = abs(a[slot] - b[slot]) / _SIZES[part]
        return apart if apart > 0 else 0.0
    at = POSE_WIDTH * part
    moved = math.sqrt((a[at] - b[at]) ** 2 + (a[at + 1] - b[at + 1]) ** 2 + (a[at + 2] - b[at + 2]) ** 2) / _SPIKE_PLACE
    p, q = rotations.load(a, at + 3), rotations.load(b, at + 3)
    sign = 1.0 if p[0] * q[0] + p[1] * q[1] + p[2] * q[2] + p[3] * q[3] > 0 else -1.0
    chord = 0.0
    for axis in range(4):
        chord += (p[axis] - sign * q[axis]) ** 2
    turned = 2 * math.degrees(math.sqrt(chord)) / _SIZES[part] if chord > 0 else 0.0
    return max(moved, turned) if moved > 0 else turned


@kernel
def _measure_steps(new: F32, last: F32, steps: F64, usual: F64, moves: F64, sudden: Flags) -> bool:
    """By part. A step is sudden if it is as large as a spike, and far larger than is usual. Says whether any is."""
    any_sudden, total, moving = False, 0.0, 0
    for part in range(POSE_COUNT, PARTS):
        total, moving = total + usual[part], moving + (moves[part] > 0)
    restless = total / max(moving, _MANY)  # in a face that leaps about all over, one leap proves nothing
    for part in range(PARTS):
        step = steps[part] = _distance(new, last, part)
        is_known = moves[part] >= _FEWEST_MOVES or part >= POSE_COUNT
        expected = max(usual[part], restless) if part >= POSE_COUNT else usual[part]
        sudden[part] = is_known and step >= max(1.0, _TIMES_USUAL * expected)
        if step > _NO_STEP:  # repeats would make a slow camera's steps seem sudden
            moves[part] += 1
            rate = 0.04 if moves[part] > 25 or sudden[part] else 1 / moves[part]
            usual[part] += rate * (min(step, 2 * _IMPOSSIBLE + usual[part]) - usual[part])
        any_sudden |= sudden[part]
    return any_sudden


@kernel
def _spike_start(times: F64, rows: F32, row: int, part: int) -> int:
    """If `row` has just come back from a spike in this part, the last good row before it. Otherwise -1."""
    nearest = back = _distance(rows[row], rows[row - 1], part)
    for good in range(row - 2, 0, -1):
        if times[row - 1] - times[good + 1] > _LONGEST:
            break
        away = _distance(rows[good], rows[good + 1], part)
        if away >= 1 and _distance(rows[good], rows[row], part) < 0.45 * min(away, back):
            earlier = good - 1  # behind a slow camera, the step before may be some rows back
            while earlier > max(good - 8, 0) and _distance(rows[earlier], rows[good], part) == 0:
                earlier -= 1
            is_sudden = _distance(rows[earlier], rows[good], part) < 0.3 * away
            furthest = 0.0
            for inside in range(good + 1, row):
                furthest = max(furthest, _distance(rows[good], rows[inside], part))
            is_square = min(away, back) > 0.7 * furthest or (part < POSE_COUNT and nearest > _IMPOSSIBLE / 2)
            return good if is_sudden and is_square else -1
        nearest = min(nearest, _distance(rows[row], rows[good], part))
    return -1


@kernel
def _copy_parts(source: F32, target: F32, parts: Flags) -> None:
    for part in range(PARTS):
        if parts[part]:
            first, end = slots_of(part)
            for slot in range(first, end):
                target[slot] = source[slot]


def warm_up(frame: F32) -> None:
    _spike_start(np.zeros(2), np.stack([frame, frame]), 1, 0)
    _copy_parts(frame, frame.copy(), _IS_WEIGHT)
    blend_frames(frame, frame.copy(), 0.5)


def _is_wild(values: F32) -> Flags:
    weights = values[EXPRESSION_START:][: PARTS - POSE_COUNT]
    return np.concatenate([_IS_WEIGHT[:POSE_COUNT], (weights < _LOWEST_WEIGHT) | (weights > _HIGHEST_WEIGHT)])


def _is_unturned(values: F32) -> Flags:
    turns = values[:EXPRESSION_START].reshape(-1, POSE_WIDTH)[:, 3:6]
    return np.concatenate([(turns == 0).all(axis=1), ~_IS_WEIGHT[POSE_COUNT:]])


@dataclass
class _Hold:
    loss: Loss
    parts: Flags
    furthest: F64  # by part
    sent: list[tuple[float, F32]] = field(default_factory=list)  # what really came


class Glitches:
    def __init__(self, ledger: Ledger) -> None:
        self.steps = np.zeros(PARTS)  # of the frame that is about to be stored
        self._usual, self._moves = np.zeros(PARTS), np.zeros(PARTS)
        self._sudden = np.zeros(PARTS, dtype=np.bool_)
        self.hold: _Hold | None = None
        self._ledger, self._track = ledger, ledger.track
        self._tame = np.ones(PARTS, dtype=np.bool_)  # False for weights that really do range widely

    def is_jolt(self, values: F32) -> bool:
        """Call it for every frame, before it is stored."""
        track = self._track
        return track.count > 0 and _measure_steps(
            values, track.rows[track.count - 1], self.steps, self._usual, self._moves, self._sudden
        )

    def hold_back(self, values: F32, time: float, judged: Flags) -> F32:
        """The frame to store. `judged` has the parts whose tracking has been healthy up to now."""
        track = self._track
        last, hold = track.rows[track.count - 1], self.hold
        wild = _is_wild(values) & self._tame
        stretch = max((time - track.newest) * 30, 1.0)
        leapt = self._sudden & (self.steps > _IMPOSSIBLE * stretch) & ~_IS_WEIGHT & ~_is_unturned(values)
        impossible = (judged & leapt) | ((judged | _IS_SHAPE) & wild & ~_is_wild(last))
        if hold:
            hold.furthest = np.maximum(hold.furthest, self.steps)
            is_away = np.where(_IS_WEIGHT, wild, self.steps > np.maximum(0.15 * hold.furthest, 1.5))
            impossible |= hold.parts & is_away
            if not impossible.any():
                self.hold = None
                self._bridge(hold.loss, hold.parts, values, time)
                return values
            if time - hold.loss.start > (_LONGEST_WILD if (impossible & wild).any() else _LONGEST) + 1e-3:
                self._tame &= ~(impossible & wild)
                self._give_back(hold)
                return values
        elif impossible.any():
            loss = self._ledger.add(Loss("glitch", (), track.newest, lost_for_good(impossible)))
            hold = self.hold = _Hold(loss, impossible, self.steps.copy())
        else:
            return values
        hold.parts = hold.parts | impossible
        hold.loss.groups = tuple(set(_GROUP_OF[hold.parts].tolist()))
        hold.sent.append((time, values.copy()))
        held = values.copy()
        _copy_parts(last, held, hold.parts)
        return held

    def mend_spikes(self, judged: Flags, noisy: Flags) -> None:
        """Looks back from the row that has just been stored."""
        track = self._track
        row = track.count - 1
        starts = {
            part: _spike_start(track.times, track.rows, row, part)
            for part in np.flatnonzero(judged & self._sudden).tolist()
        }
        for start in set(starts.values()) - {-1}:
            parts = np.isin(np.arange(PARTS), [part for part, own in starts.items() if own == start])
            for group in set(_GROUP_OF[parts].tolist()):
                own = group == _GROUP_OF
                if group != Group.FACE or np.count_nonzero(parts & own) >= _MANY:
                    parts |= own & judged & (self.steps > np.where(noisy, 0, 0.5))
                    parts |= own & _IS_SHAPE & (self.steps > 0)
            groups = tuple(set(_GROUP_OF[parts].tolist()))
            loss = self._ledger.add(Loss("glitch", groups, float(track.times[start]), lost_for_good(parts)))
            self._bridge(loss, parts, track.rows[row], track.newest)

    def _bridge(self, loss: Loss, parts: Flags, good: F32, time: float) -> None:
        """A straight line, which over a few frames is as good as any curve."""
        track = self._track
        first = max(track.row_at(loss.start), 0)
        for row in range(first + 1, track.row_at(time - 1e-7) + 1):
            between = good.copy()
            blend_frames(track.rows[first], between, float(track.times[row] - loss.start) / (time - loss.start))
            _copy_parts(between, track.rows[row], parts)
        loss.end = time
        self._ledger.update(loss)

    def _give_back(self, hold: _Hold) -> None:
        for time, values in hold.sent:
            _copy_parts(values, self._track.rows[max(self._track.row_at(time), 0)], hold.parts)
        self._ledger.withdraw(hold.loss)
        self.hold = None
        self._sudden[:] = False
