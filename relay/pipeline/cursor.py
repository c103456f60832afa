"""A cursor on an avatar's timeline: every input repaired, then merged into one frame."""

from collections.abc import Sequence

import numpy as np

from relay.core.channels import ChannelTable, Group, empty_frame
from relay.core.kernel import F32, kernel
from relay.pipeline.feed import Feed
from relay.repair.backup import Backup
from relay.repair.fill import Fill, Voiced, never_voiced
from relay.repair.ledger import KINDS
from relay.repair.repairer import Meanwhile, Repairer, nothing_meanwhile
from relay.repair.settings import RepairSettings


@kernel
def fill_absent(values: F32, others: F32) -> None:
    for slot in range(len(values)):
        if np.isnan(values[slot]):
            values[slot] = others[slot]


class Cursor:
    def __init__(
        self,
        feeds: Sequence[Feed],
        table: ChannelTable,
        settings: RepairSettings,
        voiced: Voiced = never_voiced,
        meanwhile: Meanwhile = nothing_meanwhile,
    ) -> None:
        self.values = empty_frame()
        self.filling = 0  # bit per group that is not as its input sent it
        self.kind: str | None = None  # of the loss that this frame is in
        self.started = False
        self._repairers = {feed: Repairer(feed.detector, table, settings, voiced, meanwhile) for feed in feeds}
        self._backups = {feed: Backup(self._repairers[feed]) for feed in feeds if feed.settings.backup}
        self._other = empty_frame()

    def read(self, time: float, delay: float) -> None:
        """Sets `values` to the frame for `time`."""
        started, self.filling, self.kind = False, 0, None
        for feed, repairer in self._repairers.items():
            if feed in self._backups:
                if not started:
                    self.values[:] = np.nan
                started |= self._backups[feed].cover(self.values, time, delay, self._uncovered(feed))
            elif repairer.read(time, delay, self._other if started else self.values):
                if started:
                    fill_absent(self.values, self._other)
                started, self.kind = True, self.kind or repairer.kind
                self.filling |= repairer.filling | repairer.mended
        if not started:
            self.values[:] = np.nan
        self.started = started

    def carry_on_from(self, old: "Cursor") -> None:
        for feed in self._repairers.keys() & old._repairers.keys():
            self._repairers[feed].carry_on_from(old._repairers[feed])
        for feed in self._backups.keys() & old._backups.keys():
            self._backups[feed].carry_on_from(old._backups[feed])

    def losses(self, feed: Feed) -> dict[str, int]:
        return self._repairers[feed].losses if feed in self._repairers else dict.fromkeys(KINDS, 0)

    def fills(self) -> dict[Group, Fill]:
        """The fills under way, each from the first input that has its group, unless a backup covers it."""
        return self._uncovered(None) if self.filling else {}

    def _uncovered(self, before: Feed | None) -> dict[Group, Fill]:
        found: dict[Group, Fill] = {}
        owned = 0
        for feed, repairer in self._repairers.items():
            if feed is before:
                break
            if backup := self._backups.get(feed):
                found = {group: fill for group, fill in found.items() if not backup.covers(group)}
                continue
            for group in Group:
                if repairer.filling >> group & 1 and not owned >> group & 1:
                    found[group] = repairer.fills[group]
                owned |= repairer.view.has_started(group) << group
        return found
