"""The `natural` fill: one algorithm for every delay.

A fill begins at the last good frame and coasts toward rest. Whenever more becomes known about the
recovery, it is planned again from its present position and velocity. With a long delay all is known at
the start and there is one plan; with none, the recovery is a surprise and the fill ends a little after it.
"""

import math
from dataclasses import dataclass

import numpy as np

from relay.core.channels import Group
from relay.core.kernel import F32, Flags, Ints
from relay.core.track import SAME
from relay.repair import edges, paths
from relay.repair.chart import Chart
from relay.repair.curve import Curve, Edge
from relay.repair.fill import Fill
from relay.repair.gaps import NO_ROW, Gap
from relay.repair.habits import Habits
from relay.repair.idle import Idle
from relay.repair.kinds import AWAY, BLINK, channel_kinds

_INSTANT = 1e-6  # s
_HELD_SHUT = 0.6


@dataclass
class _Recovery:
    rows: Ints  # from the row on which the fill ends; or, while that is not in view, the newest row backward
    time: float
    in_view: bool
    certain: bool  # more frames could change nothing


def _without_away(edge: Edge) -> Edge:
    return Edge(edge.time, edge.position[:-1], edge.velocity[:-1])


class NaturalFill(Fill):
    notice = 0.2  # s: enough to trim before a gap at 30 fps
    _fills = 0

    def apply(self, values: F32, delay: float) -> bool:
        view = self.view
        if self.active and not self._carry_on():
            self.active, self.away = False, 0.0
            del self._habits, self._curve  # a megabyte for each avatar
        if not self.active:
            since = max(view.previous, self.end if self._fills else -math.inf)
            gap = view.gap(self.group, min(since, view.time), view.time + self.notice)
            self.active = gap is not None and gap.last != NO_ROW and self._begin(gap)
            if not self.active:
                return False
        point, _ = self._curve.at(view.time)
        self.away = float(point[-1])
        if self._idle and self.away > 0:
            self._idle.apply(point, view.time - self._began, self.away)
        self._chart.restore(point[:-1], values)
        return True

    def _begin(self, gap: Gap) -> bool:
        view, track, settings = self.view, self.view.track, self.settings.natural
        rows = view.run(self.group, gap.last, -1, edges.CONTEXT + self.settings.tangent_frames)
        if len(rows) > edges.MOST_BEFORE and view.time_of(rows[edges.MOST_BEFORE]) >= view.time:
            return False
        self._chart = Chart(self.group, self.table, track.rows[gap.last])
        self._kinds = channel_kinds(self._chart, self.table)
        unseen = int(np.count_nonzero(track.times[rows] > view.previous + _INSTANT))
        rows = rows[min(self._rough(rows, edges.MOST_BEFORE), unseen) :]
        start = view.time_of(rows[0])
        if start >= view.time - _INSTANT:
            return False
        position, velocity = self.edge(self._chart, rows)
        period = track.period(int(rows[0]))
        if view.previous > start + 0.9 * period or view.time > start + 3.5 * period:
            # The loss was found too late, and the avatar is already standing still.
            start, velocity = max(view.previous, view.time - period), np.zeros_like(velocity)
        self._fills += 1
        self._began, self.end, self._certain = start, math.inf, False
        self._lost_since = view.time_of(gap.last)
        self._sighted: tuple[float, float] | None = None  # a recovery's first frame, and the earliest end
        self._shut_at_start = self._held_shut(rows)
        self._habits = Habits(track, self._chart, self._kinds, int(rows[0]))
        self._idle = None
        if settings.idle:
            self._idle = Idle(self._chart, self._kinds, self._habits.highest, position, settings.seed + self._fills)
        self._curve = Curve(np.append(self._kinds, AWAY))
        in_time = gap.next != NO_ROW and view.time_of(gap.next) > view.time
        self._plan(Edge(start, np.append(position, 0.0), np.append(velocity, 0.0)), self._recovery(in_time))
        return True

    def _carry_on(self) -> bool:
        view = self.view
        if not self._certain:
            recovery = self._recovery(in_time=False)
            if recovery is None:
                changed = self.end < math.inf
            elif recovery.in_view and recovery.time <= view.time + _INSTANT:
                self.end = recovery.time
                return False
            else:  # a distant recovery can wait until all is known about it
                changed = recovery.certain or recovery.time - view.time < self.settings.natural.catch_up + _INSTANT
            if changed:
                start = max(view.previous, self._began)
                self._plan(Edge(start, *self._curve.at(start)), recovery)
        return not (self._certain and view.time >= self.end - _INSTANT)

    def _recovery(self, in_time: bool) -> _Recovery | None:
        """Where the fill can end. `in_time` says that the gap was in view, whole, before it was reached."""
        view, settings = self.view, self.settings.natural
        while (first := self._first_good_row()) != NO_ROW:
            first_time = view.time_of(first)
            if self._sighted is None or abs(self._sighted[0] - first_time) > _INSTANT:
                # A face catches up faster than a head: a late mouth is noticed, and a quick one is not.
                catch_up = settings.catch_up / (2 if self.group in (Group.FACE, Group.EYES) else 1)
                known = self._sighted[1] if self._sighted else -math.inf if in_time else view.time + catch_up
                self._sighted = first_time, known
            rows = view.run(self.group, first, 1, view.track.count - first)
            last_time = view.time_of(rows[-1])
            ended = view.gap(self.group, last_time, last_time) is not None
            if ended and (len(rows) <= settings.merge_frames or last_time < self._sighted[1]):
                self._lost_since, self._sighted = last_time, None  # too brief to be worth joining
                continue
            trimmed = self._rough(rows[: edges.CONTEXT], min(edges.MOST_AFTER, max(len(rows) - 4, 0)))
            landing = max(trimmed, int(np.searchsorted(view.track.times[rows], self._sighted[1] - _INSTANT)))
            if landing == len(rows):
                return _Recovery(rows[trimmed:][::-1], self._sighted[1], in_view=False, certain=False)
            wanted = max(landing + self.settings.tangent_frames, edges.MOST_AFTER + 4, settings.merge_frames + 1)
            certain = ended or len(rows) >= wanted + self.settings.repeat_frames
            if landing and landing == len(rows) - 1:  # no frames follow, so the velocity is from those before
                return _Recovery(rows[trimmed:][::-1], last_time, True, False)
            return _Recovery(rows[landing:], view.time_of(rows[landing]), True, certain)
        self._sighted = None
        return None

    def _first_good_row(self) -> int:
        """The first usable row after the loss: the gap's end, or a late frame that has since closed it."""
        track = self.view.track
        first = track.row_at(self._lost_since + _INSTANT) + 1
        usable = np.flatnonzero(track.marks[first : track.count, self.group] <= SAME)
        return first + int(usable[0]) if len(usable) else NO_ROW

    def _plan(self, near: Edge, recovery: _Recovery | None) -> None:
        """Edges and paths here have one more channel than the chart: how far away the performer is."""
        away_after, habits, age = self.settings.natural.idle_after, self._habits, near.time - self._began
        far = self._landing(recovery, near) if recovery else None
        self.end, self._certain = (far.time, recovery.certain) if far and recovery else (math.inf, False)
        times = paths.knot_times(self.end - near.time, away_after - age)
        if far and recovery and not (recovery.in_view and (recovery.certain or not age)):
            path = paths.direct(near, far, times)
        else:
            if recovery:
                likely = habits.forecast(int(recovery.rows[0]), near.time + times)
            else:
                likely = paths.coasting(_without_away(near), times, self._kinds, habits.mean)
            away = paths.away_share(age + times, self.end - self._began, away_after)
            likely += np.outer(away, habits.returns) * (habits.rest - likely)
            path = paths.joined(near, far, times, np.column_stack([likely, away]))
        shut = self._shut_at_start & (self._held_shut(recovery.rows) if recovery else False)
        lids = np.flatnonzero(self._kinds == BLINK)
        if len(lids):
            sides = _without_away(near), far and _without_away(far)
            path[:, lids] = paths.eyelids(*sides, times, habits.rest, shut, fresh=age < 0.1)[:, lids]
        self._curve.plan(near, far, times, path, age)

    def _landing(self, recovery: _Recovery, near: Edge) -> Edge:
        seen = Edge(self.view.time_of(recovery.rows[0]), *self.edge(self._chart, recovery.rows))
        # While the landing is not in view, aim at where the newest frame is heading.
        position, velocity = paths.faded(seen, np.array([recovery.time - seen.time]), self._kinds)
        return Edge(max(recovery.time, near.time + 1e-3), np.append(position, 0.0), np.append(velocity, 0.0))

    def _rough(self, rows: Ints, most: int) -> int:
        track, chart, kinds, nearest = self.view.track, self._chart, self._kinds, rows[: edges.NEAREST]
        if not self.settings.natural.trim or edges.is_calm(
            track.times[nearest], chart.flatten(track.rows, nearest), kinds
        ):
            return 0
        return edges.rough_frames(track.times[rows], chart.flatten(track.rows, rows), kinds, most)

    def _held_shut(self, rows: Ints) -> Flags:
        """Eyes that are closed on purpose, on both sides of a gap, stay closed through it."""
        points = self._chart.flatten(self.view.track.rows, rows[: self.settings.tangent_frames])
        shut: Flags = (self._kinds == BLINK) & (points > _HELD_SHUT).all(axis=0)
        return shut
