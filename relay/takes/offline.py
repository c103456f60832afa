"""Repairs takes with the daemon's own stages on a virtual clock, so the result is what would be streamed."""

import math
from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import get_args

import numpy as np

from relay.core.channels import POSE, SHAPES, ChannelTable, Group, position
from relay.core.errors import RelayError
from relay.core.frame import Frame
from relay.core.kernel import F32, F64, Flags, Ints
from relay.daemon.avatar import Avatar
from relay.daemon.cursor import Cursor
from relay.daemon.feed import Feed
from relay.daemon.pacer import lead_time
from relay.profile.schema import MAX_DELAY, VERSION, InputSettings, OutputSettings, Profile
from relay.repair.settings import Method, RepairSettings
from relay.takes.recording import Recording, is_recording
from relay.takes.table import read_table
from relay.takes.take import ANGLE_COLUMNS, COLUMNS, Layout, Take, group_of

_FACE_GROUPS = 1 << Group.HEAD | 1 << Group.EYES | 1 << Group.FACE
_NUDGE = 1e-6  # s


def read_take(path: str | PathLike[str], *, fps: float | None = None) -> Take:
    """Opens a take table, a Live Link Face CSV or a recording. `fps` stands in for a missing time column."""
    path = Path(path)
    if is_recording(path):
        return repair_recording(Recording(path), RepairSettings(method="none"), 3.0)
    return read_table(path, fps)


def repair_take(
    take: Take, *, method: Method | None = None, delay: float = 3.0, profile: Profile | None = None
) -> Take:
    """The take with its gaps filled, as an output with this `delay` shows it. `profile` has the repair settings."""
    settings = repair_settings(method, delay, profile)
    if not take.tracked.any():
        raise RelayError("The take has no tracked row, so there is nothing to fill its gaps from.")
    table = ChannelTable()
    layout = Layout(take.columns, table)
    feed = Feed(InputSettings("livelink"), table, settings, delay)  # a table is judged whole, as a phone is
    cursor = Cursor([feed], table, settings)
    times, source = _with_missing_rows(take.times, settings.silence)
    data = np.where((source >= 0)[:, None], take.data[source], np.nan)
    tracked = (source >= 0) & take.tracked[source]
    incomplete = (np.isnan(data).sum(axis=1) > 0).tolist()
    groups = np.array([group_of(name) for name in take.columns], dtype=np.int64)

    moments = times - times[0] + _NUDGE * np.cumsum(np.diff(times, prepend=-np.inf) <= 0)
    arrivals = zip(moments[source >= 0].tolist(), layout.frames(take.data), take.tracked.tolist(), strict=True)
    coming, look_ahead = next(arrivals, None), delay - lead_time(delay, settings)
    for index, moment in enumerate(moments.tolist()):
        while coming and coming[0] <= moment + look_ahead + _NUDGE / 2:
            feed.add(Frame(coming[1], coming[0], tracked=coming[2]), coming[0])
            coming = next(arrivals, None)
        cursor.read(moment, look_ahead)
        if cursor.filling or incomplete[index]:
            row = layout.row(cursor.values, data[max(index - 1, 0)])
            filled = (cursor.filling >> groups & 1).astype(bool) | np.isnan(data[index])
            data[index, filled] = row[filled].round(7)
            tracked[index] &= not cursor.filling
    _fill_start(data)
    _wrap_like_input(take, data, tracked)
    notes = {name: [cells[at] if at >= 0 else "" for at in source] for name, cells in take.notes.items()}
    return Take(times, tracked, list(take.columns), data, notes, take.warnings)


def repair_settings(method: Method | None, delay: float, profile: Profile | None) -> RepairSettings:
    if not 0 <= delay <= MAX_DELAY:
        raise RelayError(f"The delay must be between 0 and {MAX_DELAY:g} seconds, not {delay:g}.")
    if method not in (None, *get_args(Method)):
        raise RelayError(f"`{method}` is not a repair method. Choose one of {', '.join(get_args(Method))}.")
    settings = profile.repair if profile else RepairSettings()
    return replace(settings, method=method or settings.method)


def _with_missing_rows(times: F64, silence: float) -> tuple[F64, Ints]:
    """The output's times, and for each its input row, or -1 inside a hole that is long enough to be a loss."""
    steps = np.diff(times)
    places, added = [], []
    for row in np.flatnonzero(steps >= silence - 5e-4).tolist():
        nearby = np.delete(steps[max(row - 15, 0) : row + 6], min(row, 15))
        nearby = nearby[nearby > 0]
        usual = float(nearby[nearby <= 1.6 * np.percentile(nearby, 50, method="lower")].mean()) if len(nearby) else 0
        if usual and steps[row] > 3.5 * usual:
            count = round(steps[row] / max(usual, 1e-3))
            added += (times[row] + steps[row] * np.arange(1, count) / count).round(6).tolist()
            places += [row + 1] * (count - 1)
    return np.insert(times, places, added), np.insert(np.arange(len(times)), places, -1)


def _fill_start(data: F64) -> None:
    """Before tracking starts the daemon sends nothing, but a table needs numbers: the first that come."""
    for column in data.T:
        first = int(np.isnan(column).argmin())
        column[:first] = column[first]


def _wrap_like_input(take: Take, data: F64, tracked: Flags) -> None:
    """Filled angles run on past 180 degrees. Where the input wraps its angles, wrap them the same way."""
    for name in (name for names in ANGLE_COLUMNS.values() for name in names if name in take.columns):
        given = take.column(name)[take.tracked]
        given = given[~np.isnan(given)]
        if len(given) > 1 and np.abs(np.diff(given)).max() > 180:
            low = 0 if given.min() >= 0 else -180
            column = data[:, take.columns.index(name)]
            column[~tracked] = (column[~tracked] - low) % 360 + low


class Replay:
    """A recording fed through a pipeline again."""

    def __init__(self, recording: Recording, settings: RepairSettings, delay: float) -> None:
        self._recording = recording
        outputs = (OutputSettings(delay=delay),)
        self.avatar = Avatar(Profile(VERSION, inputs=recording.inputs, outputs=outputs, repair=settings))

    def frames(self) -> Iterator[tuple[float, F32, int]]:
        """Each repaired frame's time, values, and a bit per filled group. The values array is reused."""
        avatar = self.avatar
        now = 0.0
        for packet in self._recording.packets():
            yield from self._until(packet.arrival - _NUDGE)
            now = packet.arrival
            avatar.receive(avatar.feeds[packet.source], [packet.data], now)
        for feed in avatar.feeds:
            feed.flush()
        newest = max((feed.track.newest for feed in avatar.feeds), default=-math.inf)
        yield from self._until(max(newest + avatar.outputs[0].performance.look_ahead, now) + _NUDGE)

    def _until(self, end: float) -> Iterator[tuple[float, F32, int]]:
        while self.avatar.due <= end:
            for output in self.avatar.due_outputs(now := self.avatar.due):
                time, _ = output.advance(now)
                cursor = output.performance.cursor
                cursor.read(time, output.performance.look_ahead)
                if cursor.started:
                    yield time, cursor.values, cursor.filling


def repair_recording(recording: Recording, settings: RepairSettings, delay: float) -> Take:
    replay = Replay(recording, settings, delay)
    table = replay.avatar.table
    times, tracked, rows = [], [], []
    columns: list[str] = []
    revision, row = -1, np.zeros(0)
    for time, values, filling in replay.frames():
        if revision != table.revision:
            revision, columns = table.revision, [*COLUMNS, *table.expressions[len(SHAPES) :]]
            layout = Layout(columns, table)
        if math.isnan(values[POSE["HeadTravel"]]):  # VMC has only the root to say where the head is
            values[position("HeadTravel")] = values[position("Root")]
        row = layout.row(values, row if len(row) else np.zeros(len(columns)))
        times.append(time)
        tracked.append(not filling & _FACE_GROUPS)
        rows.append(row.astype(np.float32))
    if not rows:
        raise RelayError(f"{recording.path} holds no frames: nothing arrived while it was being recorded.")
    data = np.full((len(rows), len(columns)), np.nan)
    for index, stored in enumerate(rows):
        data[index, : len(stored)] = stored
    present = ~np.isnan(data).all(axis=0)
    data = data[:, present]
    _fill_start(data)
    names = [name for name, keep in zip(columns, present, strict=True) if keep]
    return Take((np.array(times) - times[0]).round(6), np.array(tracked), names, data, {}, recording.warnings)
