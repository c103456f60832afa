"""Turns frames into the packets that a tracker would send, and loses the face as that tracker does."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from relay.core.channels import ChannelTable, Group
from relay.core.kernel import F32
from relay.core.skeleton import rest_positions, travel_to_root
from relay.formats.recording import Recording, is_recording
from relay.formats.table import read_table
from relay.formats.take import Layout, Take
from relay.offline.replay import Replay
from relay.protocols import facecap, fmv3, ifacialmocap, livelink, openseeface, vtubestudio
from relay.protocols.codec import LARGEST_ON_LOOPBACK
from relay.protocols.face import FaceView
from relay.protocols.vmc_out import VmcEncoder
from relay.repair.settings import RepairSettings

Timed = tuple[float, bytes]  # s from the start, and a packet
_EPOCH = 1.7e9  # s; VTube Studio stamps its frames with Unix time


def file_packets(
    path: Path,
    protocol: str,
    fps: float | None = None,
    largest: int = LARGEST_ON_LOOPBACK,
    warn: Callable[[list[str]], None] = lambda warnings: None,
) -> Iterator[Timed]:
    """`largest` bounds the VMC datagrams that are made. A recording's own go as they came."""
    if not is_recording(path):
        take = read_table(path, fps)
        warn(take.warnings)
        return take_packets(take, protocol, largest)
    recording = Recording(path)
    if [(source.protocol, source.mirror) for source in recording.inputs] == [(protocol, False)]:
        return ((packet.arrival, packet.data) for packet in recording.packets())
    replay = Replay(recording, RepairSettings(method="none"), 3.0)
    face = 0 if protocol == "vmc" else 1 << Group.FACE  # VMC freezes each group by itself
    frames = ((time, values.copy(), not filling & face) for time, values, filling in replay.frames())
    return _packets(frames, protocol, replay.avatar.table, largest)


def take_packets(take: Take, protocol: str, largest: int = LARGEST_ON_LOOPBACK) -> Iterator[Timed]:
    table = ChannelTable()
    frames = Layout(take.columns, table).frames(take.data)
    times = (take.times - take.times[0]).tolist()
    return _packets(zip(times, frames, take.tracked.tolist(), strict=True), protocol, table, largest)


def _packets(
    frames: Iterable[tuple[float, F32, bool]], protocol: str, table: ChannelTable, largest: int
) -> Iterator[Timed]:
    vmc = VmcEncoder(table, rest_positions())
    held, view = None, FaceView(table)
    for index, (time, values, tracked) in enumerate(frames):
        values = values if protocol == "vmc" else view.of(values)
        held = values if tracked else held
        shown = values if held is None else held
        if protocol == "livelink":
            yield time, livelink.encode(shown, time, tracked)
        elif protocol == "vtubestudio":
            yield time, vtubestudio.encode(shown, _EPOCH + time, tracked)
        elif protocol == "ifacialmocap":
            yield time, ifacialmocap.encode(shown, tracked)
        elif protocol == "fmv3":
            yield time, fmv3.encode(shown, index, tracked)
        elif held is None:  # the rest have no flag: they freeze, and here there is nothing to freeze on
            continue
        elif protocol == "meowface":
            yield time, vtubestudio.encode(held, _EPOCH + time, tracked, meowface=True)
        elif protocol == "facecap":
            yield time, facecap.encode(held)
        elif protocol == "openseeface":
            yield from [(time, openseeface.encode(held, _EPOCH + time))] if tracked else []  # it falls silent
        elif protocol == "facemotion3d":
            yield time, ifacialmocap.encode(held, None, facemotion=True)
        else:
            travel_to_root(held, 1.0)
            yield from ((time, datagram) for datagram in vmc.encode(held, time, (), largest))
