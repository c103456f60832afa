"""Repairs takes with the daemon's own stages on a virtual clock, so the result is what would be streamed."""

import math
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import get_args

import numpy as np

from relay.core.channels import POSE, SHAPES, ChannelTable, Group, position
from relay.core.errors import RelayError
from relay.core.frame import Frame
from relay.core.kernel import F64, Flags, Ints
from relay.core.track import MAX_DELAY
from relay.core.voice_settings import VoiceSettings
from relay.formats.recording import Recording, is_recording
from relay.formats.table import read_table
from relay.formats.take import ANGLE_COLUMNS, COLUMNS, Layout, Take, group_of, refuse_too_many_rows
from relay.lips.stage import LipsStage
from relay.offline.replay import MOUTH_STAGES, NUDGE, Replay, StreamedReplay
from relay.offline.soundtrack import Soundtrack, with_a_voice
from relay.pipeline.assets import Assets
from relay.pipeline.chain import StageChain
from relay.pipeline.feed import Feed
from relay.pipeline.stages import make_stages
from relay.pipeline.timeline import Timeline
from relay.profile.schema import VERSION, InputSettings, OutputSettings, Profile
from relay.repair.settings import Method, RepairSettings

_FACE_GROUPS = 1 << Group.HEAD | 1 << Group.EYES | 1 << Group.FACE
_SHORTFALL = 1.0  # s by which the sound may end before the take without a word


def read_take(path: str | PathLike[str], *, fps: float | None = None) -> Take:
    """Opens a take table, a Live Link Face CSV or a recording. `fps` stands in for a missing time column."""
    path = Path(path)
    if is_recording(path):
        return repair_recording(Recording(path), RepairSettings(method="none"), 3.0)
    return read_table(path, fps)


def repair_take(
    take: Take,
    *,
    method: Method | None = None,
    delay: float = 3.0,
    profile: Profile | None = None,
    audio: str | PathLike[str] | None = None,
) -> Take:
    """The take with its gaps filled, as an output with this `delay` shows it. `profile` has the repair settings.

    `audio` is a file of the performer's voice from the take's first row on. The profile's `lips:` then apply too.
    """
    return repair_table(take, method, delay, profile, _soundtrack(audio, profile))


def _soundtrack(audio: str | PathLike[str] | None, profile: Profile | None) -> Soundtrack | None:
    return None if audio is None else Soundtrack.open(Path(audio), profile.voice if profile else VoiceSettings())


def repair_table(
    take: Take, method: Method | None, delay: float, profile: Profile | None, soundtrack: Soundtrack | None
) -> Take:
    settings = repair_settings(method, delay, profile)
    if not take.tracked.any():
        raise RelayError("The take has no tracked row, so there is nothing to fill its gaps from.")
    table = ChannelTable()
    layout = Layout(take.columns, table)
    source_settings, output = InputSettings("livelink"), OutputSettings(delay=delay)  # judged whole, as a phone is
    feed = Feed(source_settings, table, settings, delay)
    own = Profile(VERSION, inputs=(source_settings,), outputs=(output,), repair=settings)
    own = with_a_voice(replace(own, lips=(profile or own).lips), bool(soundtrack))
    stages = {name: stage for name, stage in make_stages(own, Assets(), table, {}).items() if name in MOUTH_STAGES}
    timeline = Timeline(table, [feed], stages=stages)
    chain, voice = StageChain(output, own, timeline), timeline.stage(LipsStage).voice
    always_voiced = bool(voice) and own.lips.blend in ("voice", "mix")
    times, source = _with_missing_rows(take.times, settings.silence)
    data = np.where((source >= 0)[:, None], take.data[source], np.nan)
    tracked = (source >= 0) & take.tracked[source]
    incomplete = (np.isnan(data).sum(axis=1) > 0).tolist()
    groups = np.array([group_of(name) for name in take.columns], dtype=np.int64)

    moments = times - times[0] + NUDGE * np.cumsum(np.diff(times, prepend=-np.inf) <= 0)
    arrivals = zip(moments[source >= 0].tolist(), layout.frames(take.data), take.tracked.tolist(), strict=True)
    coming, look_ahead = next(arrivals, None), chain.moment.look_ahead
    for index, moment in enumerate(moments.tolist()):
        while coming and coming[0] <= moment + look_ahead + NUDGE / 2:
            feed.add(Frame(coming[1], coming[0], tracked=coming[2]), coming[0])
            coming = next(arrivals, None)
        if soundtrack and voice:
            soundtrack.play(voice, 0.0, moment + look_ahead)
        values = chain.render(moment) if voice else chain.repair(moment)
        filling = chain.cursor.filling
        if filling or incomplete[index] or always_voiced:
            row = layout.row(values, data[max(index - 1, 0)])
            filled = (filling >> groups & 1).astype(bool) | np.isnan(data[index])
            if always_voiced:
                filled |= (groups == Group.FACE) & (np.abs(row - data[index]) > 1e-6)
            data[index, filled] = row[filled].round(7)
            tracked[index] &= not filling
    _fill_start(data)
    _wrap_like_input(take, data, tracked)
    notes = {name: [cells[at] if at >= 0 else "" for at in source] for name, cells in take.notes.items()}
    warnings = take.warnings + _cautions(chain.faults, soundtrack, float(moments[-1]))
    return Take(times, tracked, list(take.columns), data, notes, warnings)


def _cautions(faults: dict[str, str], soundtrack: Soundtrack | None, seconds: float) -> list[str]:
    cautions = [f"The {stage} stage failed, and was left out from there on: {fault}" for stage, fault in faults.items()]
    if soundtrack and soundtrack.ended and soundtrack.seconds < seconds - _SHORTFALL:
        cautions.append(f"The sound ends at {soundtrack.seconds:.1f} s of {seconds:.1f} s. Later gaps have no voice.")
    return cautions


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
    places: list[int] = []
    added = []
    for row in np.flatnonzero(steps >= silence - 5e-4).tolist():
        nearby = np.delete(steps[max(row - 15, 0) : row + 6], min(row, 15))
        nearby = nearby[nearby > 0]
        usual = float(nearby[nearby <= 1.6 * np.percentile(nearby, 50, method="lower")].mean()) if len(nearby) else 0
        if usual and steps[row] > 3.5 * usual:
            count = round(steps[row] / max(usual, 1e-3))
            refuse_too_many_rows(len(places) + count)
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


def repair_recording(recording: Recording, settings: RepairSettings, delay: float) -> Take:
    """What the trackers sent, with no voice and no actions."""
    return _take_of(Replay(recording, settings, delay), recording)


def replay_recording(
    recording: Recording,
    method: Method | None = None,
    delay: float = 3.0,
    profile: Profile | None = None,
    audio: Path | None = None,
) -> Take:
    """The face as it was streamed. Each argument takes the place of what was recorded."""
    repair_settings(method, delay, profile)
    soundtrack = _soundtrack(audio, profile)
    replay = StreamedReplay(recording, delay, method, profile, soundtrack)
    take = _take_of(replay, recording)
    return replace(take, warnings=take.warnings + _cautions(replay.avatar.faults, soundtrack, float(take.times[-1])))


def streamed_replay(
    path: Path, method: Method | None, delay: float, profile: Profile | None, audio: Path | None
) -> Replay:
    return StreamedReplay(Recording(path), delay, method, profile, _soundtrack(audio, profile))


def _take_of(replay: Replay, recording: Recording) -> Take:
    pauses = np.diff([packet.arrival for packet in Recording(recording.path).packets()])
    refuse_too_many_rows(60 * pauses[pauses > 1].sum())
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
    for column in (columns.index(name) for name in replay.pressed if name in columns):
        data[:, column] = np.nan_to_num(data[:, column])  # off until it was first pressed
    present = ~np.isnan(data).all(axis=0)
    data = data[:, present]
    _fill_start(data)
    names = [name for name, keep in zip(columns, present, strict=True) if keep]
    return Take((np.array(times) - times[0]).round(6), np.array(tracked), names, data, {}, recording.warnings)
