"""One group's way across one gap, by one algorithm for every delay.

| State    | Meaning                                   | Left when                                                     |
| -------- | ----------------------------------------- | ------------------------------------------------------------- |
| tracking | no `Crossing`; frames pass unchanged      | a gap starts, or the rough frames before it do                |
| coasting | no recovery in view (`end` is infinite)   | a run of good frames appears that is long enough to join      |
| aiming   | a recovery in view, but not yet `certain` | enough frames follow it; if it proves brief, back to coasting |
| landing  | the plan is final                         | `end` is reached                                              |

Each change of state plans the curve again from its present position and velocity, so the whole is C1. With a long
delay all is known at the start and a fill begins in `landing`; with none, the recovery is a surprise and the fill
ends a little after it.
"""

import math
from dataclasses import dataclass

import numpy as np

from relay.core.channels import Group
from relay.core.kernel import F32, F64, Flags, Ints
from relay.core.track import SAME
from relay.repair import edges, paths
from relay.repair.coordinates import Coordinates
from relay.repair.curve import SHORT, Curve, Edge
from relay.repair.fill import Fill
from relay.repair.gaps import NO_ROW, Gap
from relay.repair.habits import Habits
from relay.repair.kinds import AWAY, BLINK
from relay.repair.life import Life

INSTANT = 1e-6  # s
_FINAL_APPROACH = 0.06  # s
_HELD_SHUT, _OPEN = 0.6, 0.15
_PRESENT = np.zeros(1)
_MOMENTUM = 0.3  # of a face's path through a short gap is the plain cubic, which errs in other ways than the forecast


@dataclass
class _Recovery:
    rows: Ints  # from the row on which the fill ends; or, while that is not in view, the newest row backward
    time: float
    in_view: bool
    certain: bool  # more frames could change nothing


def _with_away(time: float, position: F64, velocity: F64) -> Edge:
    """At either end of a gap the performer is not away at all."""
    return Edge(time, np.concatenate((position, _PRESENT)), np.concatenate((velocity, _PRESENT)))


def _without_away(edge: Edge) -> Edge:
    return Edge(edge.time, edge.position[:-1], edge.velocity[:-1])


def rough_rows(fill: Fill, coordinates: Coordinates, kinds: Ints, rows: Ints, across: int, most: int) -> int:
    """How many of these rows, which lead away from a gap, the tracker got wrong. `across` is its other side."""
    track, nearest = fill.view.track, rows[: edges.NEAREST]
    if not fill.settings.natural.trim:
        return 0
    if edges.is_calm(track.times[nearest], coordinates.flatten(track.rows, nearest), kinds):
        return 0
    points, other_side, strictness = coordinates.flatten(track.rows, rows), np.full(len(kinds), np.nan), 1.0
    if across != NO_ROW:
        other_side = coordinates.flatten(track.rows, np.array([across]))[0]
        if abs(track.times[across] - track.times[rows[0]]) < SHORT:
            strictness = 2.0  # trimming a real movement would cost more than the gap itself
    return edges.rough_frames(track.times[rows], points, kinds, other_side, most, strictness)


class Crossing:
    def __init__(self, fill: Fill, coordinates: Coordinates, kinds: Ints, gap: Gap, rows: Ints, seed: int) -> None:
        """`rows` lead back from the last frame that is kept."""
        self.group, self.view, self.settings = fill.group, fill.view, fill.settings
        self._fill, self._coordinates, self._kinds = fill, coordinates, kinds
        view, track = self.view, self.view.track
        start, period = view.time_of(rows[0]), track.period(int(rows[0]))
        self._is_short = gap.next != NO_ROW and view.time_of(gap.next) - start < SHORT
        position, velocity = fill.edge(coordinates, rows, self._is_short)
        if view.previous > start + 0.9 * period or view.time > start + 3.5 * period:
            # The loss was found too late. The avatar is already standing still, or doing what the sender made it do.
            start = max(view.previous, view.time - period)
            shown = max(track.row_at(min(start, view.previous)), int(rows[0]))
            before, position = coordinates.flatten(track.rows, np.array([max(shown - 1, 0), shown]))
            is_moving = shown > rows[0] and start - view.time_of(shown) < period / 2
            step = position - before
            velocity = np.where(np.isnan(step), 0.0, step) / period * is_moving
        self.began, self.end, self._certain = start, math.inf, False
        self._lost_since = view.time_of(gap.last)
        self._sighted: tuple[float, float] | None = None  # a recovery's first frame, and the earliest end
        self._shut_at_start = self._held_shut(rows)
        self._kept_until, self._carried = view.time_of(rows[0]), int(self.group)
        self._habits: Habits | None = None
        self._curve = Curve(np.append(kinds, AWAY))
        self.life = Life(fill, coordinates, kinds, self._curve, start, seed)
        in_time = gap.next != NO_ROW and view.time_of(gap.next) > view.time
        if in_time or not view.is_hurried:
            self._learn_habits()
        view.take_turn()
        self._plan(_with_away(start, position, velocity), self._recovery(in_time))

    def _learn_habits(self) -> None:
        view = self.view
        row = max(view.track.row_at(self._kept_until + INSTANT), 0)
        self._habits = Habits(view.track, self._coordinates, self._kinds, row)
        self._curve.saccade = self._habits.saccade(view.run(self.group, row, -1, edges.CONTEXT))

    def draw(self, values: F32) -> float:
        """Writes the moment shown, and returns how far away the performer is."""
        point, _ = self._curve.at(self.view.time)
        away = float(point[-1])
        if self._habits:
            self.life.add(point[:-1], self._habits, self.end, away)
        self._coordinates.restore(point[:-1], values)
        return away

    def carry_on(self) -> bool:
        """Plans again if more has become known. False once tracking has been rejoined."""
        view = self.view
        if not self._certain:
            recovery = self._recovery(in_time=False)
            self._carried += 1
            if recovery is None:
                changed = self.end < math.inf
                if not self._habits and view.take_turn():
                    self._learn_habits()
                    changed = True
            elif recovery.in_view and recovery.time <= view.time + INSTANT:
                self.end = recovery.time
                return False
            else:  # a distant recovery can wait until all is known about it
                changed = recovery.certain or recovery.time - view.time < self.settings.natural.catch_up + INSTANT
                if view.is_hurried and not recovery.in_view and self.end - view.time > _FINAL_APPROACH:
                    changed &= self.end == math.inf or self._carried % 3 == 0  # groups take it in turns
            if changed:
                start = max(view.previous, self.began)
                self._plan(Edge(start, *self._curve.at(start)), recovery)
        return not (self._certain and view.time >= self.end - INSTANT)

    def _recovery(self, in_time: bool) -> _Recovery | None:
        """Where the fill can end. `in_time` says that the gap was in view, whole, before it was reached."""
        view, settings = self.view, self.settings.natural
        while (first := self._first_good_row()) != NO_ROW:
            first_time = view.time_of(first)
            if self._sighted is None or abs(self._sighted[0] - first_time) > INSTANT:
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
            most = min(edges.MOST_AFTER, max(len(rows) - 4, 0))
            near = view.track.row_at(self.began + INSTANT)
            trimmed = rough_rows(self._fill, self._coordinates, self._kinds, rows[: edges.CONTEXT], near, most)
            landing = max(trimmed, int(np.searchsorted(view.track.times[rows], self._sighted[1] - INSTANT)))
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
        first = track.row_at(self._lost_since + INSTANT) + 1
        usable = (track.marks[first : track.count, self.group] <= SAME).nonzero()[0]
        return first + int(usable[0]) if len(usable) else NO_ROW

    def _plan(self, near: Edge, recovery: _Recovery | None) -> None:
        """Edges and paths here have one more channel than the coordinates: how far away the performer is."""
        away_after, age = self.settings.natural.idle_after, near.time - self.began
        far = self._landing(recovery, near) if recovery else None
        self.end, self._certain = (far.time, recovery.certain) if far and recovery else (math.inf, False)
        times = paths.knot_times(self.end - near.time, away_after - age)
        if recovery and recovery.in_view and (recovery.certain or not age) and not self._habits:
            self._learn_habits()
        if far and recovery and not (recovery.in_view and (recovery.certain or not age)):
            path = paths.direct(near, far, times)
        elif self._habits:
            path = self._likeliest(self._habits, near, far, recovery, times)
        else:  # for the few frames until there is time to learn them
            path = paths.faded(near, times, np.append(self._kinds, AWAY))[0]
        if self._habits:
            limits = self._habits.limits(*(edge.position[:-1] for edge in (near, far) if edge))
            np.clip(path[:, :-1], *limits, out=path[:, :-1])
        if self.group == Group.FACE:
            lids = self._kinds == BLINK
            shut = self._shut_at_start & (self._held_shut(recovery.rows) if recovery else False)
            rest = self._habits.rest if self._habits else np.minimum(near.position[:-1], _OPEN)
            sides = _without_away(near), far and _without_away(far)
            np.copyto(path[:, :-1], paths.eyelids(*sides, times, rest, shut, fresh=age < 0.1), where=lids)
        self._curve.plan(near, far, times, path, age)

    def _likeliest(self, habits: Habits, near: Edge, far: Edge | None, recovery: _Recovery | None, times: F64) -> F64:
        age = near.time - self.began
        if recovery:
            likely = habits.forecast(int(recovery.rows[0]), near.time + times)
        else:
            likely = paths.coasting(_without_away(near), times, self._kinds, habits.mean)
        away = paths.away_share(age + times, self.end - self.began, self.settings.natural.idle_after)
        likely += np.outer(away, habits.returns) * (habits.rest - likely)
        path = paths.joined(near, far, times, np.column_stack([likely, away]))
        if far and self.group == Group.FACE and age + times[-1] < SHORT:
            path += _MOMENTUM * (paths.direct(near, far, times) - path)
        return path

    def _landing(self, recovery: _Recovery, near: Edge) -> Edge:
        pose = self._fill.edge(self._coordinates, recovery.rows, self._is_short)
        seen = Edge(self.view.time_of(recovery.rows[0]), *pose)
        # While the landing is not in view, aim at where the newest frame is heading.
        position, velocity = paths.faded(seen, np.array([recovery.time - seen.time]), self._kinds)
        return _with_away(max(recovery.time, near.time + 1e-3), position[0], velocity[0])

    def _held_shut(self, rows: Ints) -> Flags:
        """Eyes that are closed on purpose, on both sides of a gap, stay closed through it."""
        if self.group != Group.FACE:
            return np.zeros(len(self._kinds), dtype=np.bool_)
        points = self._coordinates.flatten(self.view.track.rows, rows[: self.settings.tangent_frames])
        shut: Flags = (self._kinds == BLINK) & (points > _HELD_SHUT).all(axis=0)
        return shut
