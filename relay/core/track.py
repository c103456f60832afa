"""One input's recent frames in time order: the timeline that every output reads at its own delay."""

import operator
from bisect import bisect_right

import numpy as np

from relay.core.channels import WIDTH, Group
from relay.core.kernel import F32, F64, Bytes, kernel

# What a row says about a group. Up to SAME a row is usable. A row holds what the sender sent, or else earlier values.
MOVED = 0
SET = 1  # by the sender and not by tracking, so a silence after it is no loss
KEPT = 2  # the frame left the group out, while nothing in it was being tracked
SAME = 3
LOST = 4
ABSENT = 5  # the frame left the group out, while it was being tracked or before it had started

MAX_DELAY = 10.0  # s
MAX_ROWS = 8192  # that delay and the history behind it, at 240 fps
_ROWS_A_SECOND = 72  # to begin with: 60 fps, and room to slide


@kernel
def row_at(times: F64, count: int, time: float) -> int:
    """The last row at or before `time`, or -1."""
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        if times[middle] <= time:
            low = middle + 1
        else:
            high = middle
    return low - 1


@kernel
def respace_burst(times: F64, count: int, period: float) -> None:
    """Moves frames that arrived in a clump back over the stall that held them up."""
    row = count - 1
    while row > 0 and times[row] - times[row - 1] < 1.001 * period:
        row -= 1
    if row == 0:
        return
    # Rows `row` onward are the clump. Frames faster than `period` with no stall before them stay put.
    room = times[count - 1] - times[row - 1]
    spacing = min(period, room / (count - row))
    if spacing > 0.7 * period:
        for earlier in range(count - 2, row - 1, -1):
            times[earlier] = min(times[earlier], times[earlier + 1] - spacing)


class Track:
    """A sliding buffer rather than a ring, so that any run of rows is one contiguous slice."""

    def __init__(self, keep: float, width: int = WIDTH) -> None:
        self.keep = keep  # s of frames to retain
        self.count = 0
        size = min(round(keep * _ROWS_A_SECOND), MAX_ROWS)
        self.times: F64 = np.zeros(size)
        self.rows: F32 = np.zeros((size, width), dtype=np.float32)
        self.marks: Bytes = np.zeros((size, len(Group)), dtype=np.uint8)
        self.newest = -np.inf
        self.last_arrival = -np.inf

    def row_at(self, time: float) -> int:
        return self.count - 1 if time >= self.newest else row_at(self.times, self.count, time)

    def horizon(self, now: float) -> float:
        """How far the input has been heard, or has been silent, in its own frames' time."""
        return self.newest + now - self.last_arrival

    def open_row(self, time: float) -> int:
        """Makes room for a frame at `time`, in order even when it comes late."""
        if self.count == len(self.times):
            self._make_room()
        row = self.count
        if time < self.newest:
            row = self.row_at(time) + 1
            for array in (self.times, self.rows, self.marks):
                array[row + 1 : self.count + 1] = array[row : self.count]
        else:
            self.newest = time
        self.times[row] = time
        self.count += 1
        return row

    def postpone(self, since: float, seconds: float) -> None:
        self.times[self.row_at(since - 1e-9) + 1 : self.count] += seconds
        self.newest = float(self.times[self.count - 1])

    def period(self, row: int) -> float:
        """The usual time between frames around `row`."""
        first = max(row - 15, 0)
        times = self.times[first : min(first + 16, self.count)].tolist()
        steps = sorted(map(operator.sub, times[1:], times))  # for so few, lists are quicker than arrays
        if not steps:
            return 1 / 60
        # The mean of the regular steps: jitter cancels in a mean, and holes must stay out of it.
        regular = steps[: bisect_right(steps, 1.6 * steps[(len(steps) - 1) // 2])]
        return float(sum(regular) / len(regular)) if regular else 1 / 60

    def _make_room(self) -> None:
        stale = max(self.row_at(self.newest - self.keep), 0)
        if stale < self.count // 8 and self.count < MAX_ROWS:
            more = min(self.count // 2, MAX_ROWS - self.count)
            self.times = np.pad(self.times, (0, more))
            self.rows = np.pad(self.rows, ((0, more), (0, 0)))
            self.marks = np.pad(self.marks, ((0, more), (0, 0)))
            return
        stale = max(stale, self.count // 8)
        self.count -= stale
        for array in (self.times, self.rows, self.marks):
            array[: self.count].ravel()[:] = array[stale:].ravel()  # flat, or numpy would copy it twice
