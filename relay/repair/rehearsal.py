"""Runs the kernels of loss detection and of filling, in parts that can be compiled side by side."""

from dataclasses import replace

import numpy as np

from relay.core.channels import SHAPE_SLICE, ChannelTable, empty_frame
from relay.core.frame import Frame
from relay.core.stage import sample_frame
from relay.core.track import LOST, MOVED, Track, respace_burst
from relay.repair import glitches, paths
from relay.repair.backup import Backup
from relay.repair.channels import flatten_rows
from relay.repair.curve import Curve, Edge
from relay.repair.edges import rough_frames
from relay.repair.fill import never_voiced
from relay.repair.hindsight import has_own_life
from relay.repair.loss import LossDetector
from relay.repair.repairer import Repairer
from relay.repair.settings import CARRY_ONLY, NaturalSettings, RepairSettings

_SETTINGS = RepairSettings(natural=NaturalSettings(idle_after=0.1))
_FPS, _FRAMES, _GAP = 30, 60, range(20, 45)


def _detector() -> LossDetector:
    return LossDetector(Track(keep=4.0), _SETTINGS, whole_frames=False, delay=0.0)


def rehearse_carrying() -> None:
    detector = LossDetector(Track(keep=4.0), CARRY_ONLY, whole_frames=False, delay=0.0)
    detector.add(Frame(sample_frame(0.0), 0.0), 0.0)
    Repairer(detector, ChannelTable(), CARRY_ONLY, never_voiced).read(0.0, 0.0, empty_frame())
    detector.track.row_at(-1.0)
    respace_burst(np.zeros(2), 2, 1.0)


def rehearse_detection() -> None:
    detector, frame = _detector(), sample_frame(0.0)
    for index, tracked in enumerate((True, True, False)):
        detector.add(Frame(frame, index / _FPS, tracked=tracked), index / _FPS)
    flatten_rows(frame[None], 0, 1)
    glitches.warm_up(frame)
    has_own_life(np.zeros(2), np.zeros((2, 2)), np.zeros(2, dtype=np.bool_))


def rehearse_filling() -> None:
    _fill_a_gap(_SETTINGS, with_backup=False)


def rehearse_curves() -> None:
    """Filling needs these late, so on a PC with cores to spare they are compiled by the time that it does."""
    near, far = Edge(0.0, np.zeros(1), np.zeros(1)), Edge(1.0, np.zeros(1), np.zeros(1))
    kinds, times = np.zeros(1, dtype=np.int64), np.array([0.0, 1.0])
    curve = Curve(kinds)
    curve.plan(near, far, times, paths.direct(near, far, times), 0.0)
    curve.at(0.0)
    curve.sample(times)
    paths.faded(near, times, kinds)
    rough_frames(np.zeros(1), np.zeros((1, 1)), kinds, np.zeros(1), 0, 1.0)


def rehearse_backup() -> None:
    _fill_a_gap(_SETTINGS, with_backup=True)


def rehearse_other_methods() -> None:
    """Any method can be switched to on air, and `conventional` and `none` use no kernels of their own."""
    _fill_a_gap(replace(_SETTINGS, method="hermite"), with_backup=False)


def _fill_a_gap(settings: RepairSettings, with_backup: bool) -> None:
    lossy, whole = _detector(), _detector()
    for index in range(_FRAMES):
        values = sample_frame(index / _FPS)
        values[SHAPE_SLICE] *= 1 + index % 2 / 100
        for track, mark in ((lossy.track, LOST if index in _GAP else MOVED), (whole.track, MOVED)):
            row = track.open_row(index / _FPS)
            track.rows[row], track.marks[row], track.last_arrival = values, mark, index / _FPS
    repairer, spare = (Repairer(own, ChannelTable(), settings, never_voiced) for own in (lossy, whole))
    backup, values = Backup(spare), empty_frame()
    for time in np.arange(_FRAMES - 1) / _FPS:
        repairer.read(float(time), 2.0, values)
        if with_backup:
            backup.cover(values, float(time), 2.0, {fill.group: fill for fill in repairer.fills if fill.active})
