"""The losses that have been found on one track: of what kind each is, and which parts of the avatar it covers."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from relay.core.channels import GROUP_BOUNDS
from relay.core.kernel import F64, Flags
from relay.core.track import ABSENT, LOST, MOVED, SAME, Track

Kind = Literal["reported", "silence", "freeze", "glide", "default_pose", "glitch"]
KINDS: tuple[Kind, ...] = get_args(Kind)
_MOST_LOSSES = 512


@dataclass(eq=False)
class Loss:
    kind: Kind
    groups: tuple[int, ...]
    start: float  # the time of the last good frame
    until: F64  # by part: when the sender began to move it again itself. Minus infinity if it was never lost
    end: float = math.inf  # the time of the first good frame


def lost_for_good(parts: Flags) -> F64:
    return np.where(parts, math.inf, -math.inf)


class Ledger:
    def __init__(self, track: Track) -> None:
        self.track = track
        self.losses: list[Loss] = []
        self.revision = 0
        self.glitches_end = -math.inf  # no glitch ends later

    def add(self, loss: Loss) -> Loss:
        """Its rows are marked as lost, but for a silence, which has none, and a glitch, which is mended in place."""
        oldest = self.track.newest - self.track.keep
        self.losses = [own for own in self.losses[-_MOST_LOSSES:] if own.end > oldest] + [loss]
        self.update(loss)
        return loss

    def update(self, loss: Loss) -> None:
        self.revision += 1
        if loss.kind == "glitch":
            self.glitches_end = max(own.end for own in self.losses if own.kind == "glitch")
        elif loss.kind != "silence":
            for group in loss.groups:
                marks = self.track.marks[self._rows(loss), group]
                marks[marks != ABSENT] = LOST

    def withdraw(self, loss: Loss) -> None:
        """It has turned out to be the sender's own doing."""
        self.losses = [own for own in self.losses if own is not loss]
        self.revision += 1
        if loss.kind == "glitch":
            self.glitches_end = max((own.end for own in self.losses if own.kind == "glitch"), default=-math.inf)
            return
        rows = self._rows(loss)
        for group in loss.groups:
            values = np.nan_to_num(
                self.track.rows[rows.start - 1 : rows.stop, GROUP_BOUNDS[group] : GROUP_BOUNDS[group + 1]]
            )
            marks = self.track.marks[rows, group]
            marks[marks == LOST] = np.where(np.diff(values, axis=0).any(axis=1), MOVED, SAME)[marks == LOST]
        for other in self.during(loss.start, loss.end):
            self.update(other)

    def during(self, start: float, end: float) -> list[Loss]:
        return [loss for loss in self.losses if loss.start < end and loss.end > start]

    def _rows(self, loss: Loss) -> slice:
        first = max(self.track.row_at(loss.start), 0) + 1
        return slice(first, max(self.track.row_at(loss.end - 1e-7) + 1, first))
