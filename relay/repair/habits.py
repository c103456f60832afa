"""What the buffer knows about the performer: the mean pose, the resting pose, and what moves together."""

import numpy as np

from relay.core.channels import Group
from relay.core.kernel import F64, Ints
from relay.core.track import SAME, Track
from relay.repair.chart import Chart
from relay.repair.kinds import BLINK, PLACE, POSITION, SHAPE

LOOK_BACK, _LOOK_AHEAD = 10.0, 3.0  # s
_SAMPLING = 1 / 16  # s
_LAG = 4  # samples: movement within this time counts as quick
_FEWEST_PAIRS = 8
_WALKING = 0.6  # m: further than anyone leans
_NEVER = 1e-3
_EYELID_DRIFT = 0.15  # an eyelid follows the gaze by about this much; more is a blink


class Habits:
    def __init__(self, track: Track, chart: Chart, kinds: Ints, time: float, fallback: F64) -> None:
        moments = time + np.arange(-LOOK_BACK, _LOOK_AHEAD, _SAMPLING)
        times = track.times[: track.count]
        rows = np.searchsorted(times, moments, side="right") - 1
        usable = (rows >= 0) & (track.marks[rows, chart.group] <= SAME) & (moments - times[rows] < 0.1)
        samples = chart.flatten(track.rows, rows[usable], unwrap=False) if usable.any() else fallback[None]
        samples = np.where(np.isnan(samples), np.nan_to_num(fallback), samples)
        self._blinks = kinds == BLINK
        self.mean: F64 = samples.mean(axis=0)
        self.rest: F64 = np.sort(samples, axis=0)[len(samples) // 2]
        self.highest: F64 = samples.max(axis=0)
        self.mean[self._blinks] = self.rest[self._blinks]
        if chart.group == Group.FACE:  # the calmest third of the time: not talking, not grinning
            shapes = kinds == SHAPE
            calmest = np.argsort(samples[:, shapes].sum(axis=1))[: len(samples) // 3 + 1]
            self.rest[shapes] = samples[calmest].mean(axis=0)[shapes]

        place = np.cumsum(usable) - 1
        pairs = usable[:-_LAG] & usable[_LAG:]
        changes = samples[place[_LAG:][pairs]] - samples[place[:-_LAG][pairs]]
        self._moving = np.flatnonzero((samples.std(axis=0) > 1e-5) & ~self._blinks)
        self._gain: F64 | None = None
        # 0..1: how surely a channel comes back to its mean. Someone walking does not.
        self.returns: F64 = np.where(kinds >= PLACE, _NEVER, 1.0)
        if len(changes) >= _FEWEST_PAIRS and len(self._moving):
            travelled = np.abs(samples[-1] - samples[0])
            self.returns[(kinds == POSITION) & (travelled > _WALKING)] = _NEVER
            deviations = (samples - self.mean)[:, self._moving]
            self._gain = _quick_gain(deviations, changes[:, self._moving], together=chart.group == Group.FACE)

    def quick_part(self, pose: F64) -> F64:
        """How much of a pose's difference from the mean will soon be gone: a syllable's, but not a smile's."""
        deviation = np.nan_to_num(pose - self.mean)
        quick = deviation / 2
        if self._gain is not None:
            quick[self._moving] = self._gain @ deviation[self._moving]
        quick *= self.returns
        lids = deviation[self._blinks]
        quick[self._blinks] = lids - np.clip(lids, -_EYELID_DRIFT, _EYELID_DRIFT)
        return quick


def _quick_gain(deviations: F64, changes: F64, together: bool) -> F64:
    """The Wiener estimate of the quick component: its covariance over the total one."""
    total, quick = deviations.T @ deviations / len(deviations), changes.T @ changes / (2 * len(changes))
    variances = np.diag(total)
    if not together:  # metres and degrees do not mix
        return np.diag(np.minimum(np.diag(quick) / variances, 1))
    ridge = np.diag(0.02 * variances + 0.005 * variances.mean())
    return np.linalg.solve(total + ridge, quick + 0.7 * ridge).T
