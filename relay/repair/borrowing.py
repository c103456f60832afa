"""Borrows the performer's own small movement from elsewhere in the buffer, at the size that it had around a gap.

A stretch is split into a slow path, which is dropped, *sway* and *tremor*. Tremor is scaled to the acceleration on
the gap's sides, and sway to the speed that the fill still lacks. Neither goes far, so they add little error.
"""

import math
import random
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from relay.core.channels import Group
from relay.core.kernel import F64, Flags, Ints, kernel
from relay.core.track import SAME, Track
from relay.repair.coordinates import Coordinates

_SIDE = 1.0  # s beside a gap that show how lively it should be
_STRETCH = 1.3  # s
_LOOK_BACK, _LOOK_AHEAD = 11.0, 3.0  # s
_NOT_NEARER = 1.0  # s: what has just been seen, or is about to be, would be noticed twice
_TREMOR, _SWAY, _LIMB_SWAY = 0.03, 0.13, 0.28  # s: the widths of the smoothing that takes each out
_FEWEST_FRAMES = 8
_CHOICES, _TURNS = 4, 7
_SLACK = 1.5  # by which sway may overshoot the acceleration, for the sake of speed
_MOST_GAIN, _MOST_SWAY = 8.0, 1.5  # the second, of the sway beside the gap
_RAMPS = 1.05  # makes up for the fades at a fill's ends
_JOLT = 20.0  # times the mean acceleration: tremor is held below this
_BLINK = 0.6  # how far a lid travels in one, at least
_TINY = 1e-12


class Liveliness(NamedTuple):
    """By channel, as mean absolute values. Speed and acceleration are from frame to frame."""

    speed: F64
    acceleration: F64
    sway: F64


@lru_cache(maxsize=32)
def _bands(frames: int, fps: int, sway: float) -> tuple[F64, F64]:
    """Matrices that take tremor and sway out of this many frames, by fitting parabolas under a Gaussian window."""
    apart = (np.arange(frames) - np.arange(frames)[:, None]) / fps
    smoothers = []
    for width in (max(_TREMOR, 0.9 / fps), max(sway, 2 / fps)):
        offsets = apart / width
        weights = np.exp(-offsets * offsets / 2)
        weighted = np.stack([weights, weights * offsets, weights * offsets * offsets], axis=1)
        normal = weighted @ np.stack([np.ones_like(offsets), offsets, offsets * offsets], axis=2)
        smoothers.append((np.linalg.inv(normal)[:, :1] @ weighted)[:, 0])
    return np.eye(frames) - smoothers[0], smoothers[0] - smoothers[1]


def mean_change(points: F64, order: int) -> F64:
    mean: F64 = np.abs(np.diff(points, order, axis=0)).mean(axis=0)
    return mean


@kernel
def within(value: float, offset: float, lowest: float, highest: float) -> float:
    """`value` plus an offset that slows down as it nears a limit, and never reaches it."""
    room = highest - value if offset > 0 else value - lowest
    if not room > 0:
        return value
    return value + (offset if room == math.inf else offset / math.sqrt(1 + (offset / room) ** 2))


@kernel
def _scaled(
    tremor: F64, sway: F64, own: F64, speeds: F64, accelerations: F64, most_sway: F64, lowest: F64, highest: F64,
    eyes: Flags,
) -> F64:  # fmt: skip
    """Each band has both speed and acceleration, so their two gains are found by turns."""
    offsets = np.zeros_like(tremor)
    for channel in range(len(speeds)):
        if speeds[channel] <= 0:
            continue
        tremor_gain, sway_gain, jolt = 1.0, most_sway[channel] / 2, _JOLT * accelerations[channel] + _TINY
        for turn in range(_TURNS + 1):
            speed = acceleration = last = last_step = 0.0
            for row in range(len(offsets)):
                shaking = within(0.0, tremor_gain * tremor[row, channel], -jolt, jolt)
                offsets[row, channel] = shaking + sway_gain * sway[row, channel]
                if row < len(own):
                    shown = within(own[row, channel], offsets[row, channel], lowest[channel], highest[channel])
                    speed += abs(shown - last) * (row > 0) / (len(own) - 1)
                    acceleration += abs(shown - last - last_step) * (row > 1) / (len(own) - 2)
                    last, last_step = shown, shown - last
            too_slow, too_smooth = speeds[channel] / (speed + _TINY), accelerations[channel] / (acceleration + _TINY)
            if eyes[channel]:
                sway_gain = min(sway_gain * too_slow * too_smooth, most_sway[channel])
            elif turn % 2:
                sway_gain = min(sway_gain * min(too_slow, too_smooth * _SLACK) ** 1.5, most_sway[channel])
            else:
                tremor_gain = min(tremor_gain * too_smooth**1.2, _MOST_GAIN)
    return offsets


@kernel
def _travelled(points: F64) -> F64:
    travelled = np.zeros_like(points)
    for row in range(1, len(points)):
        for channel in range(points.shape[1]):
            travelled[row, channel] = travelled[row - 1, channel] + abs(points[row, channel] - points[row - 1, channel])
    return travelled


class Lender:
    """What one group's buffer held around the start of a gap. It is a copy, since a long gap outlasts the buffer."""

    def __init__(self, track: Track, coordinates: Coordinates, start: float, seed: int) -> None:
        self._track, self._coordinates, self._random = track, coordinates, random.Random(seed)
        self._sway = _LIMB_SWAY if coordinates.group < Group.HEAD else _SWAY
        # Every limit here falls between frames, so that a hair of timing jitter cannot change what is borrowed.
        ahead = min(max(math.floor(2 * (track.newest - start) - 0.3) / 2, 0), _LOOK_AHEAD)
        between = track.period(max(track.row_at(start), 0)) / 2
        rows = np.arange(track.row_at(start - _LOOK_BACK + between), track.row_at(start + ahead + between)) + 1
        rows = rows[track.marks[rows, coordinates.group] <= SAME]
        self.times, self.points = track.times[rows], self._flatten(rows)
        steps = np.diff(self.times, prepend=-math.inf)
        is_regular = steps < 7 * between
        self.fps = min(max(round(1 / (steps[is_regular].mean() if is_regular.any() else 2 * between)), 5), 240)
        runs = np.cumsum(~is_regular)
        frames = self.frames = min(round(_STRETCH * self.fps), int(np.bincount(runs, minlength=1).max()))
        firsts = np.arange(0, len(rows) - frames + 1 if frames >= _FEWEST_FRAMES else 0, max(round(self.fps / 10), 1))
        firsts = firsts[runs[firsts] == runs[firsts + frames - 1]]
        apart = np.maximum(start - self.times[firsts + frames - 1], self.times[firsts] - start - _NOT_NEARER)
        is_far = apart > _NOT_NEARER + between
        self._firsts = firsts[is_far] if is_far.any() else firsts
        travelled = _travelled(self.points)
        self._speeds = (travelled[self._firsts + frames - 1] - travelled[self._firsts]) / max(frames - 1, 1)
        self._chosen: list[int] = []

    @property
    def is_empty(self) -> bool:
        return not len(self._firsts)

    def side(self, rows: Ints) -> Liveliness | None:
        """Of rows that lead away from the gap."""
        frames = min(len(rows), round(_SIDE * self.fps)) // 4 * 4  # fewer sizes of matrix
        if frames < _FEWEST_FRAMES:
            return None
        points = self._flatten(rows[:frames])
        sway = _bands(frames, self.fps, self._sway)[1] @ points
        return Liveliness(mean_change(points, 1), mean_change(points, 2), np.abs(sway).mean(axis=0))

    def choose(self, speeds: F64, lids: Flags) -> float:
        """The start of a stretch in which the same channels moved about as much, and that was not lent lately."""
        floor = 0.2 * speeds.mean() + _TINY
        unlike = np.abs(np.log((self._speeds + floor) / (speeds + floor))) @ (speeds + floor) / (speeds + floor).sum()
        # A blink pulls the eyes and brows along, which would look odd without it.
        unlike += self._speeds[:, lids].max(axis=1, initial=0) * self.frames > _BLINK
        for age, first in enumerate(reversed(self._chosen)):
            unlike += (np.abs(self._firsts - first) < self.frames) * 3 / (1 + age)
        best = np.sort(np.argsort(unlike.round(3), kind="stable")[:_CHOICES])
        self._chosen = [*self._chosen[-5:], int(self._firsts[self._random.choice(best.tolist())])]
        return float(self.times[self._chosen[-1]])

    def lend(self, since: float, wanted: Liveliness, own: F64, limits: tuple[F64, F64], eyes: Flags) -> F64:
        """Offsets, as frames by channels, from the stretch at `since`. `own` is the fill's path without them."""
        first = min(int(np.searchsorted(self.times, since - 0.5 / self.fps)), len(self.times) - self.frames)
        points = self.points[first : first + self.frames]
        tremor, sway = (band @ points for band in _bands(self.frames, self.fps, self._sway))
        most_sway = np.minimum(_MOST_SWAY * wanted.sway / (np.abs(sway).mean(axis=0) + _TINY), _MOST_GAIN)
        # Eyes rest and dart, so their glances are taken whole.
        tremor[:, eyes], sway[:, eyes], most_sway[eyes] = 0, (points - points.mean(axis=0))[:, eyes], 1.0
        return _scaled(tremor, sway, own, wanted.speed * _RAMPS, wanted.acceleration, most_sway, *limits, eyes)

    def _flatten(self, rows: Ints) -> F64:
        points = self._coordinates.flatten(self._track.rows, rows)
        points[np.isnan(points)] = 0
        return points
