"""What every fill method is given, and the simplest of them."""

import math
from collections.abc import Callable

import numpy as np

from relay.core.channels import MAX_EXPRESSIONS, ChannelTable, Group
from relay.core.hermite import tangent
from relay.core.kernel import F32, F64, Ints
from relay.core.track import SAME
from relay.repair.coordinates import Coordinates
from relay.repair.gaps import NO_ROW, Gap, GapFinder
from relay.repair.settings import RepairSettings

Voiced = Callable[[float], bool]  # whether a later stage will move the mouth in a gap at that time


def never_voiced(time: float) -> bool:
    return False


class Fill:
    """Fills one group for one output. On its own it is `none`: lost rows already hold the last values."""

    notice = 0.0  # s before a gap at which `apply` wants to be called

    def __init__(self, group: Group, view: GapFinder, table: ChannelTable, settings: RepairSettings) -> None:
        self.group, self.view, self.table, self.settings = group, view, table, settings
        self.voice_moves_mouth: Voiced = never_voiced
        self.leader: Fill | None = None  # of a group that this one moves with
        self.active = False
        self.start = -math.inf  # when the fill under way left tracking
        self.end = math.inf  # when the fill under way will be over, if that is known
        self.away = 0.0  # 0..1: how far into a long absence
        self.shares: F64 = np.ones(MAX_EXPRESSIONS)  # of each expression that is filled

    def apply(self, values: F32, delay: float) -> bool:
        """Overwrites the group in `values` if this moment needs it, and says whether it did."""
        view = self.view
        gap = view.gap(self.group, view.time, view.time)
        if gap is None or (gap.last != NO_ROW and view.time_of(gap.last) >= view.time):
            self.active = False
        else:
            if gap.last != NO_ROW and not self.active:
                self.start = view.time_of(gap.last)
            self.end = math.inf if gap.next == NO_ROW else view.time_of(gap.next)
            self.draw(gap, values, delay)
            self.active = True
        return self.active

    def draw(self, gap: Gap, values: F32, delay: float) -> None:
        pass

    def edge(self, coordinates: Coordinates, rows: Ints, prompt: bool = False) -> tuple[F64, F64]:
        """Position and velocity at `rows[0]`, from the rows that lead away from the gap. `prompt` forgets faster."""
        alpha = 1 - (1 - self.settings.alpha) ** 2.5 if prompt else self.settings.alpha
        track = self.view.track
        if self.settings.method == "natural":  # behind a slow camera, its repeats would pass for stops and starts
            rows = rows[: 8 * self.settings.tangent_frames]
            marks = track.marks[:, self.group][rows]
            if marks[: self.settings.tangent_frames].tolist().count(SAME) >= self.settings.tangent_frames / 2:
                rows = rows[(marks != SAME) | (rows == rows[0])]
        rows = rows[: self.settings.tangent_frames]
        toward_gap = np.ascontiguousarray(coordinates.flatten(track.rows, rows)[::-1])
        return toward_gap[-1], tangent(track.times[rows[::-1]], toward_gap, alpha)
