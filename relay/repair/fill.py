"""What every fill method is given, and the simplest of them."""

import math

import numpy as np

from relay.core.channels import ChannelTable, Group
from relay.core.hermite import tangent
from relay.core.kernel import F32, F64, Ints
from relay.repair.chart import Chart
from relay.repair.gaps import NO_ROW, Gap, GapFinder
from relay.repair.settings import RepairSettings


class Fill:
    """Fills one group for one output. On its own it is `none`: lost rows already hold the last values."""

    notice = 0.0  # s before a gap at which `apply` wants to be called

    def __init__(self, group: Group, view: GapFinder, table: ChannelTable, settings: RepairSettings) -> None:
        self.group, self.view, self.table, self.settings = group, view, table, settings
        self.active = False
        self.end = math.inf  # when the fill under way will be over, if that is known
        self.away = 0.0  # 0..1: how far into a long absence

    def apply(self, values: F32, delay: float) -> bool:
        """Overwrites the group in `values` if this moment needs it, and says whether it did."""
        view = self.view
        gap = view.gap(self.group, view.time, view.time)
        if gap is None or (gap.last != NO_ROW and view.time_of(gap.last) >= view.time):
            self.active = False
        else:
            self.end = math.inf if gap.next == NO_ROW else view.time_of(gap.next)
            self.draw(gap, values, delay)
            self.active = True
        return self.active

    def draw(self, gap: Gap, values: F32, delay: float) -> None:
        pass

    def edge(self, chart: Chart, rows: Ints) -> tuple[F64, F64]:
        """Position and velocity at `rows[0]`, from the rows that lead away from the gap."""
        track = self.view.track
        rows = rows[: self.settings.tangent_frames]
        toward_gap = np.ascontiguousarray(chart.flatten(track.rows, rows)[::-1])
        return toward_gap[-1], tangent(track.times[rows[::-1]], toward_gap, self.settings.alpha)
