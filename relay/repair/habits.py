"""What the buffer knows about the performer: the mean pose, the resting pose, and what moves together."""

import numpy as np

from relay.core.channels import Group
from relay.core.kernel import F64, Ints
from relay.core.track import MOVED, SAME, Track
from relay.repair import forecast
from relay.repair.chart import Chart
from relay.repair.kinds import BLINK, PLACE, POSITION, PRIORS, SHAPE

_LOOK_BACK, _LOOK_AHEAD = 10.0, 3.0  # s
_SAMPLING = 1 / 16  # s
_WALKING = 0.6  # m: further than anyone leans
_FURTHEST_COAST = 0.3  # s at an edge's velocity that a forecast may go beyond all that has been seen


class Habits:
    def __init__(self, track: Track, chart: Chart, kinds: Ints, last_row: int) -> None:
        self._track, self._chart, self._kinds = track, chart, kinds
        self._before = self.side(last_row, -1)
        last = self._before[1][0]
        moments = track.times[last_row] + np.arange(-_LOOK_BACK, _LOOK_AHEAD, _SAMPLING)
        rows = np.searchsorted(track.times[: track.count], moments, side="right") - 1
        usable = (rows >= 0) & (track.marks[rows, chart.group] <= SAME) & (moments - track.times[rows] < 0.1)
        samples = chart.flatten(track.rows, np.append(rows[usable], last_row), unwrap=False)
        self._samples = samples = np.where(np.isnan(samples), last, samples)
        self.mean: F64 = samples.mean(axis=0)
        self.rest: F64 = np.sort(samples, axis=0)[len(samples) // 2].copy()
        self.highest: F64 = samples.max(axis=0)
        if chart.group == Group.FACE:  # the calmest third of the time: not talking, not grinning
            shapes = kinds == SHAPE
            calmest = np.argsort(samples[:, shapes].sum(axis=1))[: len(samples) // 3 + 1]
            self.rest[shapes] = samples[calmest].mean(axis=0)[shapes]
        # Whether a channel has a place to come back to. That of someone walking has not.
        self.returns = (kinds < PLACE) & ~((kinds == POSITION) & (np.ptp(samples, axis=0) > _WALKING))
        self.mean[~self.returns] = last[~self.returns]

    def forecast(self, next_row: int, wanted: F64) -> F64:
        """The likely path at the `wanted` times, for a gap that ends at `next_row`."""
        after = self.side(next_row, 1)
        times, points, axes, moving = self.evidence(after)
        path = np.tile(self._before[1][0], (len(wanted), 1))
        if len(moving):
            paths, likelihoods = forecast.candidates(times, points, wanted)
            priors = PRIORS[self._kinds[moving]]
            path[:, moving] = self.mean[moving] + forecast.blend(paths, likelihoods, priors) @ axes.T
        seen = [self._samples, after[1]]
        for side_times, side in (self._before, after):
            far = min(3, len(side) - 1)
            velocity = (side[0] - side[far]) / max(abs(side_times[0] - side_times[far]), 1e-3)
            seen.append(side[:1] + _FURTHEST_COAST * velocity)
        np.clip(path, np.vstack(seen).min(axis=0), np.vstack(seen).max(axis=0), out=path)
        return path

    def evidence(self, after: tuple[F64, F64]) -> tuple[F64, F64, F64, Ints]:
        """Times and points around the gap, the axes that the points are on, and the channels that those mix.

        A face's axes are its principal components: shapes that move together are forecast together.
        """
        times, points = (np.concatenate(pair) for pair in zip(self._before, after, strict=True))
        moving = np.flatnonzero((np.ptp(points, axis=0) > 1e-6) & (self._kinds != BLINK))
        axes = np.eye(len(moving))
        if self._chart.group == Group.FACE and len(moving):
            deviations = (self._samples - self.mean)[:, moving]
            axes = np.linalg.eigh(deviations.T @ deviations)[1]
        return times, (points - self.mean)[:, moving] @ axes, axes, moving

    def side(self, row: int, step: int) -> tuple[F64, F64]:
        """Times and points that lead away from the gap. Repeated frames would pass for sudden stops."""
        track = self._track
        rows = np.arange(row, track.count if step > 0 else -1, step)
        rows = rows[(track.marks[rows, self._chart.group] == MOVED) | (rows == row)]
        distances = np.abs(track.times[rows] - track.times[row])
        rows = rows[np.unique(np.minimum(np.searchsorted(distances, forecast.OFFSETS - 3e-3), len(rows) - 1))]
        return track.times[rows], np.nan_to_num(self._chart.flatten(track.rows, rows))
