"""Gives back to the sender, during a fill, every part of the avatar that was not lost."""

import math
from functools import reduce

import numpy as np

from relay.core import rotations
from relay.core.kernel import F32, F64, kernel
from relay.repair.channels import PART_BOUNDS, PARTS, POSE_COUNT, slots_of
from relay.repair.loss import LossDetector

_HAND_BACK = 0.1  # s in which a lost part returns to a sender that has begun to move it again


@kernel
def _give_back(values: F32, sent: F32, group: int, until: F64, shares: F64, time: float, change: float) -> None:
    for part in range(PART_BOUNDS[group], PART_BOUNDS[group + 1]):
        wanted = 1.0 if until[part] > time + _HAND_BACK else 0.0
        share = shares[part] = min(max(wanted, shares[part] - change), shares[part] + change)
        if share == 1:
            continue
        first, end = slots_of(part)
        share, agreement = share * share * (3 - 2 * share), 0.0
        for slot in range(first + 3, end):
            agreement += values[slot] * sent[slot]
        for slot in range(first, end):
            filled = -values[slot] if agreement < 0 and slot >= first + 3 else values[slot]
            values[slot] = sent[slot] + share * (filled - sent[slot]) if share else sent[slot]
        if share and part < POSE_COUNT:
            rotations.store(values, first + 3, rotations.load(values, first + 3))


class Authored:
    """For one group of one output."""

    def __init__(self, detector: LossDetector, group: int) -> None:
        self.kind = "silence"  # of the loss that is being filled
        self._detector, self._group = detector, int(group)  # a kernel is slow to take an enum
        self._until, self._shares = np.zeros(PARTS), np.zeros(PARTS)
        self.expression_shares = self._shares[POSE_COUNT:]
        self._known: tuple[float, int] | None = None  # the fill's start, and the ledger's revision
        self._time = -math.inf

    def apply(self, values: F32, sent: F32, time: float, start: float, end: float) -> None:
        """The fill runs from `start` to `end`."""
        is_new = self._known is None or self._known[0] != start
        if self._known != (known := (start, self._detector.ledger.revision)):
            self._known = known
            self._look_up(start, min(end, time + 0.5) if end == math.inf else end, is_new)
        change = 1.0 if is_new else (time - self._time) / _HAND_BACK
        _give_back(values, sent, self._group, self._until, self._shares, time, change)
        self._time = time

    def _look_up(self, start: float, end: float, is_new: bool) -> None:
        during = self._detector.ledger.during(start - 1e-6, end)
        losses = [loss for loss in during if self._group in loss.groups and loss.kind != "glitch"]
        if losses:
            self._until = reduce(np.maximum, (loss.until for loss in losses)).copy()
            self.kind = max(losses, key=lambda loss: (loss.kind != "silence", loss.end - loss.start)).kind
        elif is_new:  # a phone's freeze, or a silence that has not ended
            self._until, self.kind = (
                self._detector.lost_in_silence(),
                self._detector.unrecorded_kind(self._group, start),
            )
