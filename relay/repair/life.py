"""What makes a fill pass for tracking: borrowed movement, blinks and, in a long gap, breath.

It is a layer on top of the likeliest path. Its share rises from zero and returns to it along cubics, and borrowed
stretches fade into each other, so the sum is as C1 as the path. A short gap has none: there it would only be error.
"""

import math
from dataclasses import dataclass

import numpy as np

from relay.core.channels import Group
from relay.core.fader import Fader
from relay.core.hermite import segment, smoothstep
from relay.core.kernel import F64, Flags, Ints, kernel
from relay.core.track import SAME
from relay.repair.blinks import Blinks, lids_in_use
from relay.repair.borrowing import Lender, Liveliness, within
from relay.repair.coordinates import Coordinates
from relay.repair.curve import Curve
from relay.repair.fill import Fill
from relay.repair.gaps import NO_ROW
from relay.repair.habits import Habits
from relay.repair.idle import Idle
from relay.repair.kinds import AWAY, BLINK, EYE, LOOK, speech_channels

_NONE_UNDER, _FULL_FROM = 0.35, 0.8  # s of gap
_RAMP, _SLOW_RAMP = 0.06, 0.3  # s; the second while the gap's length is not known
_OVERLAP = 1 / 6  # of a stretch
_AHEAD = 0.2  # s before it is needed from which the next stretch may be borrowed
_CALM = 0.3  # of their liveliness is left to an avatar whose performer is away
_TALKING = 0.01  # the mean sway of the mouth's busiest shape, in soft speech


@kernel
def _lay(offsets: F64, stretch: F64, at: float, gain: float) -> None:
    """Adds the stretch at frame `at`, on a Catmull-Rom spline."""
    last = len(stretch) - 1
    row = min(max(int(at), 0), last - 1)
    for channel in range(len(offsets)):
        start, end = stretch[row, channel], stretch[row + 1, channel]
        leaving, arriving = end - stretch[max(row - 1, 0), channel], stretch[min(row + 2, last), channel] - start
        offsets[channel] += gain * segment(start, leaving / 2, end, arriving / 2, 1.0, at - row)[0]


@kernel
def _add_within(point: F64, offsets: F64, lowest: F64, highest: F64) -> None:
    for channel in range(len(offsets)):
        point[channel] = within(point[channel], offsets[channel], lowest[channel], highest[channel])


@dataclass
class _Stretch:
    start: float  # when it is shown
    since: float  # when the performer did it
    offsets: F64


class Life:
    """For one crossing. It looks at the buffer only once it is needed, which keeps that off the gap's first frame."""

    def __init__(
        self, fill: Fill, coordinates: Coordinates, kinds: Ints, curve: Curve, began: float, seed: int
    ) -> None:
        self.leader: Life | None = None  # eye bones borrow from the same moments as the face's eye shapes
        self._fill, self._view, self._settings = fill, fill.view, fill.settings.natural
        self._coordinates, self._kinds, self._curve = coordinates, kinds, curve
        self._began, self._seed = began, seed
        self._share, self._amount = Fader(), Fader()
        self._lender: Lender | None = None
        self._blinks: Blinks | None = None
        self._is_ready = False
        self._before: Liveliness | None = None
        self._stretches: list[_Stretch] = []

    def add(self, point: F64, habits: Habits, end: float, away: float) -> None:
        """To the likeliest `point` for the moment shown, in a fill that ends at `end`."""
        time, settings = self._view.time, self._settings
        if not self._is_ready and not self._get_ready(point, habits, end):
            return
        share, amount, idle = self._follow(time, end), self._amount.at(time), away * settings.idle
        if self._lender and self._stretches:
            offsets = share * amount * self._borrowed(self._lender, time, end)
            if away:
                offsets *= 1 - away * np.where(self._speech, 1.0, 1 - _CALM * settings.idle)
            _add_within(point, offsets, self._lowest, self._highest)
        if idle > 0:
            self._idle.add(point, time - self._began, share * idle)
        if self._blinks:
            depth = share * (1.0 if settings.life else smoothstep(4 * idle))
            self._blinks.add(point, time - self._began, end - time, amount * (1 - away), idle, depth)

    def _get_ready(self, point: F64, habits: Habits, end: float) -> bool:
        view, settings = self._view, self._settings
        known_length = 2 * (view.time - self._began) if end == math.inf else end - self._began
        if not (settings.life or settings.idle) or known_length <= _NONE_UNDER or end - view.time < 4 * _RAMP:
            return False
        if not self._lender:
            if not view.take_turn():
                return False
            self._look_at_buffer(point, habits)
        lender = self._lender
        if lender and settings.life and self._before and not lender.is_empty:
            if not view.take_turn():
                return False
            # Whole frames from the gap's start, or reading between them would smooth the tremor.
            start = self._began + math.floor((view.time - self._began) * lender.fps - 0.5) / lender.fps
            self._stretches = [self._borrow(lender, start, end)]
        self._amount, self._is_ready = Fader(self._amount_for(end)), True
        return True

    def _amount_for(self, end: float) -> float:
        return round(
            self._settings.life * smoothstep((end - self._began - _NONE_UNDER) / (_FULL_FROM - _NONE_UNDER)), 2
        )

    def _follow(self, time: float, end: float) -> float:
        """The layer's share at `time`."""
        since = max(self._view.previous, self._began)
        self._amount.aim(self._amount_for(end), since, _SLOW_RAMP)
        if end - time > _RAMP:
            self._share.aim(1.0, since, _SLOW_RAMP if end == math.inf else _RAMP)
        else:
            self._share.aim(0.0, since, max(end - since, 1e-3))
        return self._share.at(time)

    def _look_at_buffer(self, point: F64, habits: Habits) -> None:
        view, kinds = self._view, self._kinds
        lender = self._lender = Lender(view.track, self._coordinates, self._began, self._seed)
        self._before = lender.side(self._beside(self._began, -1))
        self._speech = speech_channels(self._coordinates, self._fill.table)
        self._idle = Idle(self._coordinates, self._seed)
        lowest, highest = habits.limits()
        self._lowest = np.where(kinds <= AWAY, np.maximum(lowest, 0), lowest)
        self._highest = np.where(kinds <= AWAY, np.minimum(highest, 1), highest)
        lids: Flags = (kinds == BLINK) & ~np.isnan(point)
        if lids.any() and len(used := lids_in_use(lids, habits.highest)):
            self._blinks = Blinks(used, lender.times - self._began, lender.points, lender.fps, self._seed)

    def _beside(self, time: float, step: int) -> Ints:
        """The tracked rows that lead away from the gap."""
        view, group = self._view, self._coordinates.group
        row = view.track.row_at(time + 1e-6)
        if step < 0:  # a loss that was found late began before the fill did
            usable = np.flatnonzero(view.track.marks[: row + 1, group] <= SAME)
            row = int(usable[-1]) if len(usable) else NO_ROW
        return view.run(group, row, step, 240)

    def _borrowed(self, lender: Lender, time: float, end: float) -> F64:
        length = (lender.frames - 1) / lender.fps
        overlap = round(_OVERLAP * lender.frames) / lender.fps
        while (start := self._stretches[-1].start + length - overlap) < min(time + _AHEAD, end):
            if start > time and (self._stretches[-1].start > time or not self._view.take_turn()):
                break
            self._stretches = [*self._stretches[-2:], self._borrow(lender, start, end)]
        offsets, (*earlier, latest) = np.zeros(len(self._kinds)), [own for own in self._stretches if own.start <= time]
        turn = math.pi / 2 * (smoothstep((time - latest.start) / overlap) if earlier else 1.0)
        _lay(offsets, latest.offsets, (time - latest.start) * lender.fps, math.sin(turn))
        if earlier and time - latest.start < overlap:
            _lay(offsets, earlier[-1].offsets, (time - earlier[-1].start) * lender.fps, math.cos(turn))
        return offsets

    def _borrow(self, lender: Lender, start: float, end: float) -> _Stretch:
        wanted = self._wanted(lender, end)
        led = self.leader._stretches[-1:] if self.leader else []
        since = led[0].since + start - led[0].start if led else lender.choose(wanted.speed, self._kinds == BLINK)
        frames = int(min(max((end - start) * lender.fps, 4), lender.frames))
        own = self._curve.sample(start + np.arange(frames) / lender.fps)
        own[np.isnan(own)] = 0
        offsets = lender.lend(
            since, wanted, own, (self._lowest, self._highest), (self._kinds == LOOK) | (self._kinds == EYE)
        )
        offsets[:, self._kinds == BLINK] = 0
        return _Stretch(start, since, offsets)

    def _wanted(self, lender: Lender, end: float) -> Liveliness:
        """As lively as both sides. The mouth talks only if it did on both, and no voice is there to move it."""
        assert self._before
        before, speech = self._before, self._speech
        after = lender.side(self._beside(end, 1)) if end <= self._view.track.newest else None
        mean = np.mean([before, after or before], axis=0)
        mouth = np.zeros_like(mean)
        if after and self._coordinates.group == Group.FACE and not self._fill.voice_moves_mouth(self._view.time):
            quieter, livelier = sorted((before, after), key=lambda side: side.sway[speech].max())
            least, most = (smoothstep(side.sway[speech].max() / _TALKING - 0.5) for side in (quieter, livelier))
            mouth = np.array(quieter) + max(least, 1 - most) * (mean - np.array(quieter))
        return Liveliness(*np.where(speech, mouth, mean))
