"""Judges each frame as it joins a track: usable, repeated or lost.

A phone's frame is judged whole, by the paper's rule. A VMC sender sends the avatar rather than the face,
and parts of an avatar often stand exactly still, so there each group is judged alone and a freeze counts
only if it interrupts a movement.
"""

import math

import numpy as np

from relay.core.channels import GROUP_BOUNDS, WIDTH, Group
from relay.core.kernel import F32, Bytes, Ints, kernel
from relay.core.track import ABSENT, KEPT, LOST, MOVED, SAME, Track

_GROUPS = len(Group)
# Columns of the per-group state.
_REPEATS, _MOVES, _SETTLED, _FROZEN, _PRESENT, _CHANGED, _ABRUPT = range(7)
_MOVES_TO_BE_LIVE = 3  # fewer is a hotkey or a change of pose, not tracking
_NEGLIGIBLE = 2e-6  # the last step of a sender's own glide to rest


@kernel
def _store(rows: F32, row: int, values: F32, tracked: bool, state: Ints) -> None:
    """Copies the frame in, keeping earlier values where it has none, and notes what changed."""
    new, old = rows[row], rows[max(row - 1, 0)]
    for group in range(_GROUPS):
        present = changed = abrupt = False
        for slot in range(GROUP_BOUNDS[group], GROUP_BOUNDS[group + 1]):
            before = old[slot] if row else np.float32(np.nan)
            value = values[slot] if tracked and not math.isnan(values[slot]) else before
            new[slot] = value
            present |= not math.isnan(value)
            step = abs(value - before)
            changed |= bool(step > 0)
            abrupt |= bool(step > _NEGLIGIBLE and value != 0 and value != 1)
        state[group, _PRESENT], state[group, _CHANGED], state[group, _ABRUPT] = present, changed, abrupt
    for slot in range(GROUP_BOUNDS[_GROUPS], WIDTH):
        new[slot] = values[slot] if tracked or not row else old[slot]


@kernel
def _judge(
    rows: F32, marks: Bytes, row: int, late: bool, values: F32, groups: int, tracked: bool, whole: bool,
    limit: int, state: Ints,
) -> None:  # fmt: skip
    _store(rows, row, values, tracked, state)
    anything_changed = False
    for group in range(_GROUPS):
        anything_changed |= state[group, _CHANGED] != 0
    for group in range(_GROUPS):
        own = state[group]
        changed = anything_changed if whole else own[_CHANGED] != 0
        live = own[_MOVES] > 0 if whole else own[_MOVES] >= _MOVES_TO_BE_LIVE and not own[_SETTLED]
        if not own[_PRESENT]:
            mark = ABSENT
        elif not tracked:
            mark = LOST
        elif not groups >> group & 1:
            mark = ABSENT if live else KEPT  # some senders send a weight only when it changes
        elif late:
            mark = MOVED if changed else marks[max(row - 1, 0), group]
        elif changed:
            mark = MOVED
            own[_REPEATS], own[_FROZEN], own[_SETTLED] = 0, 0, not own[_ABRUPT]
            own[_MOVES] += 1
        else:
            own[_REPEATS] += 1
            if own[_REPEATS] >= limit and not own[_FROZEN]:
                if live:
                    own[_FROZEN] = 1
                    _mark_run_lost(marks, row, group)
                else:
                    own[_MOVES] = 0
            mark = LOST if own[_FROZEN] else SAME
        marks[row, group] = mark


@kernel
def _mark_run_lost(marks: Bytes, row: int, group: int) -> None:
    """The gap starts at the first repeat, not the one that proved it."""
    for earlier in range(row - 1, 0, -1):
        if marks[earlier, group] == MOVED:
            break
        if marks[earlier, group] == SAME:
            marks[earlier, group] = LOST


class LossDetector:
    def __init__(self, track: Track, repeat_frames: int, whole_frames: bool) -> None:
        self.repeat_frames = repeat_frames
        self._track, self._whole = track, whole_frames
        self._state: Ints = np.zeros((_GROUPS, 7), dtype=np.int64)

    def add(self, time: float, values: F32, groups: int, tracked: bool) -> None:
        track = self._track
        row = track.open_row(time)
        late = row < track.count - 1
        _judge(
            track.rows, track.marks, row, late, values, groups, tracked, self._whole, self.repeat_frames,
            self._state,
        )  # fmt: skip
