"""A cursor on an avatar's timeline: every input repaired, then merged into one frame."""

from collections.abc import Sequence

import numpy as np

from relay.core.channels import ChannelTable, Group, empty_frame
from relay.core.kernel import F32, kernel
from relay.daemon.feed import Feed
from relay.repair.repairer import Repairer
from relay.repair.settings import RepairSettings


@kernel
def _fill_absent(values: F32, others: F32) -> None:
    for slot in range(len(values)):
        if np.isnan(values[slot]):
            values[slot] = others[slot]


class Cursor:
    def __init__(self, feeds: Sequence[Feed], table: ChannelTable, settings: RepairSettings) -> None:
        self.values = empty_frame()
        self.repairers = [Repairer(feed.track, table, settings) for feed in feeds]
        self.filling = 0  # bit per group that some input is filling
        self.started = False
        self._other = empty_frame()

    def read(self, time: float, delay: float) -> None:
        """Sets `values` to the frame for `time`."""
        started, self.filling = False, 0
        for repairer in self.repairers:
            if repairer.read(time, delay, self._other if started else self.values):
                if started:
                    _fill_absent(self.values, self._other)
                started = True
                self.filling |= repairer.filling
        if not started:
            self.values[:] = np.nan
        self.started = started

    def losses(self, feed: Feed) -> int:
        return sum(repairer.losses for repairer in self.repairers if repairer.view.track is feed.track)

    def owner(self, group: Group) -> Repairer | None:
        """The repairer of the first input that has this group."""
        for repairer in self.repairers:
            if repairer.view.has_started(group):
                return repairer
        return None
