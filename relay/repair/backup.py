"""A second tracker that covers for the first, matched to it by what was learned while both tracked."""

import math
from collections.abc import Mapping

import numpy as np

from relay.core import rotations
from relay.core.blend import blend_frames
from relay.core.channels import EXPRESSION_START, GROUP_BOUNDS, POSE_WIDTH, Group, empty_frame
from relay.core.fader import Fader
from relay.core.kernel import F32, F64, kernel
from relay.core.track import SAME
from relay.repair.channels import CHANNEL_BOUNDS, CHANNELS, FIRST_WEIGHT, flatten
from relay.repair.fill import Fill
from relay.repair.repairer import Repairer

_HAND_OVER = 0.25  # s
_MEMORY = 60.0  # s
_LEAST_GAIN, _MOST_GAIN = 0.25, 4.0
_UNSURE = 0.05  # squared degrees, centimetres or percent: a channel that varies less keeps a gain of 1
_SECONDS, _MAIN, _SPARE, _MAIN_SQUARES, _SPARE_SQUARES, _PRODUCTS = range(6)  # rows of the running moments


@kernel
def _learn(main: F64, spare: F64, group: int, interval: float, moments: F64) -> None:
    for index in range(CHANNEL_BOUNDS[group], CHANNEL_BOUNDS[group + 1]):
        if math.isnan(main[index] + spare[index]):
            continue
        own = moments[index]
        own[_SECONDS] = min(own[_SECONDS] + interval, _MEMORY)
        rate, a, b = interval / own[_SECONDS], main[index] - own[_MAIN], spare[index] - own[_SPARE]
        own[_MAIN] += rate * a
        own[_SPARE] += rate * b
        own[_MAIN_SQUARES] = (1 - rate) * (own[_MAIN_SQUARES] + rate * a * a)
        own[_SPARE_SQUARES] = (1 - rate) * (own[_SPARE_SQUARES] + rate * b * b)
        own[_PRODUCTS] = (1 - rate) * (own[_PRODUCTS] + rate * a * b)


@kernel
def _matched(spare: float, own: F64) -> float:
    """With the main tracker's offset and range. NaN if the backup has only ever stood still where the main moved."""
    if not own[_SECONDS]:
        return spare
    if own[_SPARE_SQUARES] < 1e-9 and own[_MAIN_SQUARES] > _UNSURE:
        return math.nan
    main_size, spare_size = math.sqrt(own[_MAIN_SQUARES] + _UNSURE), math.sqrt(own[_SPARE_SQUARES] + _UNSURE)
    agreement = own[_PRODUCTS] / (main_size * spare_size)
    gain = min(max(main_size / spare_size, _LEAST_GAIN), _MOST_GAIN)
    if own[_MAIN_SQUARES] > _UNSURE:  # where the two disagree, the backup is showing its own noise
        gain *= min(max(agreement / 0.6, -1.0), 1.0) if own[_SECONDS] > 2 else 1.0
    return float(own[_MAIN] + gain * (spare - own[_SPARE]))


@kernel
def _cover(values: F32, main: F64, spare: F64, group: int, moments: F64, share: float) -> None:
    """Moves the channels that both have toward the matched backup. `main` is the frame's own, and is changed too."""
    for index in range(CHANNEL_BOUNDS[group], CHANNEL_BOUNDS[group + 1]):
        matched = _matched(spare[index], moments[index])
        if index >= FIRST_WEIGHT:
            matched = matched if math.isnan(matched) else min(max(matched, 0.0), 100.0)
        if math.isnan(main[index] + matched):
            continue
        main[index] += share * (matched - main[index])
        at, first = index // 6 * POSE_WIDTH, index // 6 * 6
        if index >= FIRST_WEIGHT:
            values[EXPRESSION_START + index - FIRST_WEIGHT] = main[index] / 100
        elif index % 6 < 3:
            values[at + index % 6] = main[index] / 100
        else:
            rotations.store(values, at + 3, rotations.from_vector(main[first + 3], main[first + 4], main[first + 5]))


class Backup:
    """For one output. Each group fades from the main input's fill to the backup and back, so both joins are C1."""

    def __init__(self, repairer: Repairer) -> None:
        self._repairer = repairer
        self._values = empty_frame()
        self._main, self._spare = np.zeros((2, CHANNELS))
        self._moments = np.zeros((CHANNELS, 6))
        self._faders = [Fader() for _ in Group]
        self._time = -math.inf

    def carry_on_from(self, old: "Backup") -> None:
        self._moments = old._moments.copy()

    def covers(self, group: Group) -> bool:
        return self._faders[group].target == 1 and not self._repairer.filling >> group & 1

    def cover(self, values: F32, time: float, delay: float, fills: Mapping[Group, Fill]) -> bool:
        """`values` is the frame of the inputs before this one, and `fills` their fills. False until it starts."""
        if not self._read(time, delay):
            return False
        interval, self._time = min(time - self._time, 0.1), time
        flatten(values, self._main)
        flatten(self._values, self._spare)
        is_alone = bool(np.isnan(values).all())
        for group, fader in zip(Group, self._faders, strict=True):
            fill, is_tracked = fills.get(group), not self._repairer.filling >> group & 1
            if is_alone:
                self._faders[group] = Fader(1.0)
                continue
            if fill is None and is_tracked and interval > 0 and fader.at(time) == 0:
                _learn(self._main, self._spare, int(group), interval, self._moments)
            # The hand-back is over by the time the main tracker resumes, where that is known in time.
            left = fill.end - time if fill else 0.0
            wanted = left > _HAND_OVER if fader.target else left > 1.5 * _HAND_OVER and is_tracked
            fader.aim(float(wanted), time, _HAND_OVER if wanted or left < 0.1 else min(left, _HAND_OVER))
            if (share := min(fader.at(time), 1.0)) > 0:
                _cover(values, self._main, self._spare, int(group), self._moments, share)
        if is_alone:
            values[:] = self._values
        return True

    def _read(self, time: float, delay: float) -> bool:
        """A webcam is slower than a phone, so it is read between its frames: a frame late, if need be."""
        repairer = self._repairer
        track = repairer.view.track
        lateness = max(min(track.period(track.count - 1), 0.13) - delay, 0.0) if track.count and delay < 0.13 else 0.0
        time = max(time - lateness, repairer.view.time)
        if not repairer.read(time, delay + lateness, self._values):
            return False
        row = repairer.view.row
        if row + 1 < track.count and (span := track.times[row + 1] - track.times[row]) < 0.2:
            between = track.rows[row + 1].copy()
            blend_frames(self._values, between, float((time - track.times[row]) / span))
            for group in Group:
                if not repairer.filling >> group & 1 and track.marks[row + 1, group] <= SAME:
                    own = slice(GROUP_BOUNDS[group], GROUP_BOUNDS[group + 1])
                    self._values[own] = between[own]
        return True
