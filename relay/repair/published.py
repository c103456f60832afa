"""The two fills of Okuda (2026), exactly as published: the references for `natural`."""

import math

import numpy as np

from relay.core.channels import EXPRESSION_START, POSE, POSE_WIDTH, WIDTH, Group
from relay.core.hermite import spline
from relay.core.kernel import F32, F64
from relay.repair.coordinates import POSE_COORDINATES, Coordinates
from relay.repair.fill import Fill
from relay.repair.gaps import NO_ROW, Gap

_EULER_GROUPS = (Group.HEAD, Group.EYES)  # the paper's channels; limbs would meet gimbal lock
_NO_ROTATION = np.zeros(WIDTH, dtype=np.float32)
_NO_ROTATION[POSE_WIDTH - 1 : EXPRESSION_START : POSE_WIDTH] = 1


class _FromLastFrame(Fill):
    """Remembers the near edge, which leaves the track during a very long gap."""

    def begin(self, gap: Gap, origin: F32) -> None:
        view = self.view
        last = view.row if gap.last == NO_ROW else gap.last
        self.coordinates = Coordinates(self.group, self.table, origin, euler=self.group in _EULER_GROUPS)
        rows = view.run(self.group, last, -1, self.settings.tangent_frames)
        self.start = view.time_of(last)
        self.position, self.velocity = self.edge(self.coordinates, rows if len(rows) else np.array([last]))

    def is_new(self, gap: Gap) -> bool:
        return not self.active or (gap.last != NO_ROW and self.view.time_of(gap.last) != self.start)


class HermiteFill(_FromLastFrame):
    _curve: tuple[float, float, F64, F64] | None = None  # start, end, and the far edge

    def draw(self, gap: Gap, values: F32, delay: float) -> None:
        view, frames = self.view, self.settings.tangent_frames
        if self.is_new(gap):
            self.begin(gap, values)
            self._curve = None
        if gap.next == NO_ROW:
            return
        end = view.time_of(gap.next)
        if self._curve is None or self._curve[1] != end:
            period = view.track.period(gap.next)
            # A gap of more than D - K frames: hold, then spline from rest over its last D - K frames.
            start = end - delay + (frames - 1) * period
            long_gap = start > self.start + period / 2
            if long_gap and view.time <= start + period / 2:
                return
            if long_gap:
                self.velocity = np.zeros_like(self.velocity)
            far_edge = self.edge(self.coordinates, view.run(self.group, gap.next, 1, frames))
            self._curve = start if long_gap else self.start, end, *far_edge
        start, end, position, velocity = self._curve
        point = spline(self.position, self.velocity, position, velocity, end - start, view.time - start)
        self.coordinates.restore(np.clip(point, 0, 1) if self.group == Group.FACE else point, values)


class ConventionalFill(_FromLastFrame):
    def draw(self, gap: Gap, values: F32, delay: float) -> None:
        view, settings = self.view, self.settings.conventional
        if self.is_new(gap):
            self.begin(gap, _NO_ROTATION)
            self._neutral = self._zero()
        turn = math.inf if gap.next == NO_ROW else view.time_of(gap.next) - min(settings.approach, delay)
        turn = max(turn, self.start)
        point = self._toward(self.position, self._neutral, min(view.time, turn) - self.start - settings.hold)
        if view.time > turn:
            target = self.coordinates.flatten(view.track.rows, np.array([gap.next]))[0]
            if self.group in _EULER_GROUPS:
                angles = np.arange(len(point)) % POSE_COORDINATES >= 3
                target[angles] = (point + (target - point + 180) % 360 - 180)[angles]
            point = self._toward(point, target, view.time - turn)
        self.coordinates.restore(point, values)

    def _toward(self, point: F64, target: F64, seconds: float) -> F64:
        remaining: float = (1 - self.settings.conventional.rate) ** (60 * max(seconds, 0.0))
        return target + (point - target) * remaining

    def _zero(self) -> F64:
        zero = np.zeros_like(self.position)
        if self.group != Group.FACE:  # a bone's position is its length, and must not shrink
            lengths = np.arange(len(zero)) % POSE_COORDINATES < 3
            if self.group == Group.HEAD:
                lengths[self.coordinates.column(POSE["HeadTravel"]) :] = False
            zero[lengths] = self.position[lengths]
        return zero
