"""What the buffer knows about the performer: the mean pose, the resting pose, and what moves together."""

import numpy as np

from relay.core.channels import Group
from relay.core.kernel import F64, Ints
from relay.core.track import SAME, SET, Track
from relay.repair import forecast
from relay.repair.coordinates import Coordinates
from relay.repair.curve import QUICKEST_SACCADE, SLOWEST_SACCADE
from relay.repair.kinds import BLINK, EYE, LEAST_MARGIN, LOOK, PLACE, POSITION, PRIORS, SHAPE

_LOOK_BACK, _LOOK_AHEAD = 10.0, 3.0  # s
_SAMPLING = 1 / 16  # s
_WALKING = 0.6  # m: further than anyone leans
_MARGIN = 0.1  # of the range that has been shown, by which a fill may leave it


class Habits:
    def __init__(self, track: Track, coordinates: Coordinates, kinds: Ints, last_row: int) -> None:
        self._track, self._coordinates, self._kinds = track, coordinates, kinds
        self._before = self.side(last_row, -1)
        last = self._before[1][0]
        moments = track.times[last_row] + np.arange(-_LOOK_BACK, _LOOK_AHEAD, _SAMPLING)
        rows = np.searchsorted(track.times[: track.count], moments, side="right") - 1
        usable = (rows >= 0) & (track.marks[rows, coordinates.group] <= SAME) & (moments - track.times[rows] < 0.1)
        samples = coordinates.flatten(track.rows, np.append(rows[usable], last_row), unwrap=False)
        self._samples = samples = np.where(np.isnan(samples), last, samples)
        self.mean: F64 = samples.mean(axis=0)
        self.rest: F64 = np.sort(samples, axis=0)[len(samples) // 2].copy()
        self.lowest: F64 = np.minimum(samples.min(axis=0), self._before[1].min(axis=0))
        self.highest: F64 = np.maximum(samples.max(axis=0), self._before[1].max(axis=0))
        if coordinates.group == Group.FACE:  # the calmest third of the time: not talking, not grinning
            shapes = kinds == SHAPE
            calmest = np.argsort(samples[:, shapes].sum(axis=1))[: len(samples) // 3 + 1]
            self.rest[shapes] = samples[calmest].mean(axis=0)[shapes]
        # Whether a channel has a place to come back to. That of someone walking has not.
        self.returns = (kinds < PLACE) & ~((kinds == POSITION) & (np.ptp(samples, axis=0) > _WALKING))
        self.mean[~self.returns] = last[~self.returns]

    def limits(self, *shown: F64) -> tuple[F64, F64]:
        """The lowest and highest that a fill may go. The range that is known widens to take in `shown`."""
        for points in shown:
            self.lowest, self.highest = np.fmin(self.lowest, points), np.fmax(self.highest, points)
        margin = np.where(self.returns, _MARGIN * (self.highest - self.lowest) + LEAST_MARGIN[self._kinds], np.inf)
        return self.lowest - margin, self.highest + margin

    def saccade(self, rows: Ints) -> float:
        """How many seconds one takes with this tracker, which smooths them. `rows` follow one another."""
        eyes = (self._kinds == LOOK) | (self._kinds == EYE)
        if not eyes.any() or len(rows) < 8:
            return QUICKEST_SACCADE
        steps = np.diff(self._coordinates.flatten(self._track.rows, rows)[:, eyes], axis=0)
        frames = 4 * np.nansum(np.abs(steps)) / (np.nansum(np.abs(np.diff(steps, axis=0))) + 1e-9)
        period = abs(self._track.times[rows[0]] - self._track.times[rows[-1]]) / (len(rows) - 1)
        return float(np.clip(frames * period, QUICKEST_SACCADE, SLOWEST_SACCADE))

    def forecast(self, next_row: int, wanted: F64) -> F64:
        """The likely path at the `wanted` times, for a gap that ends at `next_row`."""
        after = self.side(next_row, 1)
        times, points, axes, moving = self.evidence(after)
        path = np.tile(self._before[1][0], (len(wanted), 1))
        if len(moving):
            paths, likelihoods = forecast.candidates(times, points, wanted)
            priors = PRIORS[self._kinds[moving]]
            path[:, moving] = self.mean[moving] + forecast.blend(paths, likelihoods, priors) @ axes.T
        self.limits(after[1].min(axis=0), after[1].max(axis=0))
        return path

    def evidence(self, after: tuple[F64, F64]) -> tuple[F64, F64, F64, Ints]:
        """Times and points around the gap, the axes that the points are on, and the channels that those mix.

        A face's axes are its principal components: shapes that move together are forecast together.
        """
        times, points = (np.concatenate(pair) for pair in zip(self._before, after, strict=True))
        moving = np.flatnonzero((np.ptp(points, axis=0) > 1e-6) & (self._kinds != BLINK))
        axes = np.eye(len(moving))
        if self._coordinates.group == Group.FACE and len(moving):
            deviations = (self._samples - self.mean)[:, moving]
            axes = np.linalg.eigh(deviations.T @ deviations)[1]
        return times, (points - self.mean)[:, moving] @ axes, axes, moving

    def side(self, row: int, step: int) -> tuple[F64, F64]:
        """Times and points that lead away from the gap. Repeated frames would pass for sudden stops."""
        track = self._track
        rows = np.arange(row, track.count if step > 0 else -1, step)
        rows = rows[(track.marks[rows, self._coordinates.group] <= SET) | (rows == row)]
        distances = np.abs(track.times[rows] - track.times[row])
        rows = rows[np.unique(np.minimum(np.searchsorted(distances, forecast.OFFSETS - 3e-3), len(rows) - 1))]
        return track.times[rows], np.nan_to_num(self._coordinates.flatten(track.rows, rows))
