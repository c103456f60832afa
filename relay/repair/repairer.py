"""The repair stage: reads one track for one output, with its gaps filled."""

import math

from relay.core.channels import ChannelTable, Group
from relay.core.kernel import F32
from relay.core.track import Track
from relay.repair.fill import Fill
from relay.repair.gaps import NO_ROW, GapFinder
from relay.repair.natural import NaturalFill
from relay.repair.published import ConventionalFill, HermiteFill
from relay.repair.settings import RepairSettings

_METHODS: dict[str, type[Fill]] = {
    "natural": NaturalFill,
    "hermite": HermiteFill,
    "conventional": ConventionalFill,
    "none": Fill,
}
_SAME_LOSS = 0.15  # s: groups that fail this close together are counted as one loss


class Repairer:
    def __init__(self, track: Track, table: ChannelTable, settings: RepairSettings) -> None:
        self.view = GapFinder(track, settings.silence)
        self.fills = [_METHODS[settings.method](group, self.view, table, settings) for group in Group]
        self.filling = 0  # bit per group
        self.losses = 0
        self._notice = self.fills[0].notice
        self._last_loss = -math.inf

    def read(self, time: float, delay: float, values: F32) -> bool:
        """Puts the frame for `time` in `values`. False while the input has not started."""
        view = self.view
        track = view.track
        wanted = view.move_to(time, track.horizon(time + delay), self._notice) | self.filling
        if view.row == NO_ROW:
            return False
        values[:] = track.rows[view.row]
        if wanted:
            filling = 0
            for fill in self.fills:
                if wanted >> fill.group & 1 and fill.apply(values, delay):
                    filling |= 1 << fill.group
            if filling & ~self.filling:
                self.losses += time - self._last_loss > _SAME_LOSS
                self._last_loss = time
            self.filling = filling
        return True
