"""Finds gaps in a track.

Nothing is remembered between calls, so a frame that arrives late simply closes the gap it belongs in.
"""

import math
from dataclasses import dataclass

import numpy as np

from relay.core.channels import Group
from relay.core.kernel import F64, Bytes, Ints, kernel
from relay.core.track import ABSENT, KEPT, LOST, SAME, SET, Track, row_at

NO_ROW = -1
_GROUPS = len(Group)
_SLOW_SENDER_PERIODS = 3.5  # a slow sender may drop two frames in a row before that is a loss
_SKIP = 0.5  # s: a cursor that leaps this far, as after sleep, has no past to stay continuous with
_ROUNDING = 5e-4  # s; files store time to a millisecond or so


@kernel
def _usual_step(times: F64, marks: Bytes, count: int, group: int, row: int) -> float:
    """The median of the group's frame intervals before `row`, or after it at the start of a track."""
    steps, found = np.empty(9), 0
    for direction in (-1, 1):
        previous, other = row, row + direction
        while 0 <= other < count and found < len(steps):
            if marks[other, group] != ABSENT and marks[other, group] != KEPT:
                step, place = abs(times[other] - times[previous]), found
                while place and steps[place - 1] > step:
                    steps[place] = steps[place - 1]
                    place -= 1
                steps[place] = step
                previous, found = other, found + 1
            other += direction
    return steps[(found - 1) // 2] if found > 2 else 0.0


@kernel
def _is_silence(times: F64, marks: Bytes, count: int, group: int, row: int, until: float, silence: float) -> bool:
    hole = until - times[row]
    if marks[row, group] in (SET, KEPT):
        return False
    return bool(
        hole >= silence - _ROUNDING and hole > _SLOW_SENDER_PERIODS * _usual_step(times, marks, count, group, row)
    )


@kernel
def _next_gap(
    times: F64, marks: Bytes, count: int, group: int, since: float, until: float, horizon: float, silence: float
) -> tuple[bool, int, int]:
    """The first gap that ends after `since` and starts by `until`: its last and next usable rows."""
    last = row_at(times, count, since)
    row, lost = last + 1, False
    while last >= 0 and marks[last, group] > SAME:
        lost |= marks[last, group] == LOST
        last -= 1
    while row < count and (times[last] if last >= 0 and not lost else times[row - 1] if row else since) <= until:
        mark = marks[row, group]
        if mark == LOST:
            lost = True
            break
        if mark != ABSENT:
            if lost or (last >= 0 and _is_silence(times, marks, count, group, last, times[row], silence)):
                return True, last, row
            last = row
        row += 1
    if last >= 0 and times[last] > until:
        return False, NO_ROW, NO_ROW
    if lost:
        while row < count and marks[row, group] > SAME:
            row += 1
        return True, last, row if row < count else NO_ROW
    return last >= 0 and _is_silence(times, marks, count, group, last, horizon, silence), last, NO_ROW


@kernel
def _troubled_groups(
    times: F64, marks: Bytes, count: int, now: float, since: float, until: float, horizon: float, silence: float,
    started: Ints,
) -> tuple[int, int]:  # fmt: skip
    row, groups = row_at(times, count, now), 0
    for group in range(_GROUPS):
        if not started[group]:
            started[group] = row >= 0 and marks[row, group] != ABSENT
        if started[group] and _next_gap(times, marks, count, group, since, until, horizon, silence)[0]:
            groups |= 1 << group
    return row, groups


@kernel
def _run(times: F64, marks: Bytes, count: int, group: int, row: int, step: int, limit: int, silence: float) -> Ints:
    rows, found = np.empty(limit, dtype=np.int64), 0
    while 0 <= row < count and found < limit and marks[row, group] != LOST:
        if marks[row, group] != ABSENT:
            if found:
                earlier, later = min(row, rows[found - 1]), max(row, rows[found - 1])
                if _is_silence(times, marks, count, group, earlier, times[later], silence):
                    break
            rows[found] = row
            found += 1
        row += step
    return rows[:found]


@dataclass(slots=True)
class Gap:
    last: int  # the last usable row before it; NO_ROW once that has left the track
    next: int  # the first usable row after it; NO_ROW while the recovery is not in view


class GapFinder:
    """One output's view of a track at one moment."""

    def __init__(self, track: Track, silence: float) -> None:
        self.track, self.silence = track, silence
        self.time = -math.inf  # the moment being shown
        self.previous = -math.inf  # the moment shown before it
        self.horizon = -math.inf  # the latest moment that can be known
        self.row = NO_ROW  # the last row at or before `time`
        self.is_hurried = False  # the output has no lead, so long work makes a frame late
        self._has_worked = False
        self._started: Ints = np.zeros(_GROUPS, dtype=np.int64)

    def move_to(self, time: float, horizon: float, notice: float) -> int:
        """Returns a bit for each group with a gap since the last moment, or within `notice` seconds."""
        track = self.track
        self.previous = self.time if self.row != NO_ROW and time - self.time < _SKIP else time
        self.time, self.horizon, self._has_worked = time, horizon, False
        self.row, groups = _troubled_groups(
            track.times, track.marks, track.count, time, self.previous, time + notice, horizon, self.silence,
            self._started,
        )  # fmt: skip
        return groups

    def take_turn(self) -> bool:
        """For work that can wait. In a hurry, one piece is done in each frame."""
        is_taken, self._has_worked = self._has_worked and self.is_hurried, True
        return not is_taken

    def gap(self, group: Group, since: float, until: float) -> Gap | None:
        track = self.track
        found, last, following = _next_gap(
            track.times, track.marks, track.count, int(group), since, until, self.horizon, self.silence
        )
        return Gap(last, following) if found else None

    def run(self, group: Group, row: int, step: int, limit: int) -> Ints:
        """Up to `limit` usable rows from `row`, forward or back, as far as the next gap."""
        track = self.track
        return _run(track.times, track.marks, track.count, int(group), row, step, limit, self.silence)

    def time_of(self, row: int) -> float:
        return float(self.track.times[row])

    def has_started(self, group: Group) -> bool:
        return bool(self._started[group])
