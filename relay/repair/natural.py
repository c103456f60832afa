"""The `natural` fill. It decides when a gap is begun; `crossing` has the states that follow."""

import math

import numpy as np

from relay.core.kernel import F32
from relay.repair import edges
from relay.repair.coordinates import Coordinates
from relay.repair.crossing import INSTANT, Crossing, rough_rows
from relay.repair.fill import Fill
from relay.repair.gaps import NO_ROW, Gap
from relay.repair.kinds import channel_kinds


class NaturalFill(Fill):
    notice = 0.2  # s: enough to trim before a gap at 30 fps
    _crossing: Crossing | None = None
    _crossings = 0

    def apply(self, values: F32, delay: float) -> bool:
        view = self.view
        if self._crossing and not self._crossing.carry_on():
            self.end, self._crossing = self._crossing.end, None
        if not self._crossing:
            since = max(view.previous, self.end if self._crossings else -math.inf)
            gap = view.gap(self.group, min(since, view.time), view.time + self.notice)
            self._crossing = self._begin(gap) if gap and gap.last != NO_ROW else None
        self.active, self.away = self._crossing is not None, 0.0
        if crossing := self._crossing:
            leading = self.leader._crossing if isinstance(self.leader, NaturalFill) else None
            crossing.life.leader = leading.life if leading else None
            self.start, self.end, self.away = crossing.began, crossing.end, crossing.draw(values)
        return self.active

    def _begin(self, gap: Gap) -> Crossing | None:
        """None while the moment shown is still good."""
        view, track = self.view, self.view.track
        rows = view.run(self.group, gap.last, -1, edges.CONTEXT + self.settings.tangent_frames)
        if len(rows) > edges.MOST_BEFORE and view.time_of(rows[edges.MOST_BEFORE]) >= view.time:
            return None
        coordinates = Coordinates(self.group, self.table, track.rows[gap.last])
        kinds = channel_kinds(coordinates, self.table)
        unseen = int(np.count_nonzero(track.times[rows] > view.previous + INSTANT))
        rows = rows[min(rough_rows(self, coordinates, kinds, rows, gap.next, edges.MOST_BEFORE), unseen) :]
        if view.time_of(rows[0]) >= view.time - INSTANT:
            return None
        self._crossings += 1
        return Crossing(self, coordinates, kinds, gap, rows, self.settings.natural.seed + self._crossings)
