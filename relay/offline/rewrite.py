"""Writes a repaired take in the format that was asked for.

As a recording it is a VMC stream with no gaps, which keeps a body and the messages that came with it.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from relay.core.channels import ChannelTable, position
from relay.core.errors import RelayError
from relay.core.kernel import F32
from relay.core.skeleton import rest_positions, travel_to_root
from relay.formats.livelink_writer import write_livelink_csv
from relay.formats.recording import is_recording
from relay.formats.recording_writer import write_recording
from relay.formats.table import write_take
from relay.formats.take import Layout, Take
from relay.offline.replay import Replay
from relay.protocols.vmc_out import VmcEncoder

FORMATS = ("table", "livelink", "relay")
_TRAVEL = position("HeadTravel")
_JITTER = 0.008  # s by which a message can arrive after the time of its own frame
_Frame = tuple[float, F32, list[bytes]]  # its time, its values, and the messages that go with it


def choose_format(path: Path, asked: str | None) -> str:
    chosen = asked or ("relay" if path.suffix.lower() == ".relay" else "table")
    if chosen == "relay" and is_recording(path):
        raise RelayError(f"{path} is already a recording. Choose another name, or delete it first.")
    return chosen


def write_repaired(take: Take, source: Path, path: Path, chosen: str, replay: Callable[[], Replay]) -> None:
    """`take` is `source` repaired. If that is a recording, `replay` repairs it again with all that a table lacks."""
    if chosen == "table":
        write_take(take, path)
    elif chosen == "livelink":
        write_livelink_csv(take, path, None if is_recording(source) else source)
    elif is_recording(source):
        _record_replay(replay(), path)
    else:
        _record_take(take, path)


def _record_take(take: Take, path: Path) -> None:
    table = ChannelTable()
    frames = zip(take.times.tolist(), Layout(take.columns, table).frames(take.data), strict=True)
    write_recording(_packets(((time, values, []) for time, values in frames), table), "vmc", path)


def _record_replay(replay: Replay, path: Path) -> None:
    heard: deque[tuple[tuple[bytes, ...], float]] = deque()
    for feed in replay.avatar.feeds:
        feed.overhear = lambda messages, arrival: heard.append((messages, arrival))

    def frames() -> Iterator[_Frame]:
        for time, values, _ in replay.frames():
            due: list[bytes] = []
            while heard and heard[0][1] <= time + _JITTER:
                due += heard.popleft()[0]
            yield time, values.copy(), due

    write_recording(_packets(frames(), replay.avatar.table), "vmc", path)


def _packets(frames: Iterable[_Frame], table: ChannelTable) -> Iterator[tuple[float, bytes]]:
    encoder, start, centre = VmcEncoder(table, rest_positions()), None, None
    for time, values, messages in frames:
        start = time if start is None else start
        if not np.isnan(values[_TRAVEL]).any():  # VMC has only the root for it, which starts where the head first was
            centre = values[_TRAVEL].copy() if centre is None else centre
            values[_TRAVEL] -= centre
            travel_to_root(values, 1.0)
        yield from ((time - start, packet) for packet in encoder.encode(values, time - start, messages))
