"""Turns frames into the packets that a tracker would send, and loses the face as that tracker does."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from relay.core.channels import ChannelTable, Group
from relay.core.kernel import F32
from relay.core.skeleton import rest_positions
from relay.daemon.performance import travel_to_root
from relay.protocols import facecap, fmv3, ifacialmocap, livelink, openseeface, vtubestudio
from relay.protocols.vmc_out import VmcEncoder
from relay.repair.settings import RepairSettings
from relay.takes.offline import Replay
from relay.takes.recording import Recording, is_recording
from relay.takes.table import read_table
from relay.takes.take import Layout, Take

Timed = tuple[float, bytes]  # s from the start, and a packet
_EPOCH = 1.7e9  # s; VTube Studio stamps its frames with Unix time


def file_packets(path: Path, protocol: str, fps: float | None = None) -> Iterator[Timed]:
    if not is_recording(path):
        return take_packets(read_table(path, fps), protocol)
    recording = Recording(path)
    if [(source.protocol, source.mirror) for source in recording.inputs] == [(protocol, False)]:
        return ((packet.arrival, packet.data) for packet in recording.packets())
    replay = Replay(recording, RepairSettings(method="none"), 3.0)
    face = 0 if protocol == "vmc" else 1 << Group.FACE  # VMC freezes each group by itself
    frames = ((time, values.copy(), not filling & face) for time, values, filling in replay.frames())
    return _packets(frames, protocol, replay.avatar.table)


def take_packets(take: Take, protocol: str) -> Iterator[Timed]:
    table = ChannelTable()
    frames = Layout(take.columns, table).frames(take.data)
    times = (take.times - take.times[0]).tolist()
    return _packets(zip(times, frames, take.tracked.tolist(), strict=True), protocol, table)


def _packets(frames: Iterable[tuple[float, F32, bool]], protocol: str, table: ChannelTable) -> Iterator[Timed]:
    vmc = VmcEncoder(table, rest_positions())
    held = None
    for index, (time, values, tracked) in enumerate(frames):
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
            yield from ((time, datagram) for datagram in vmc.encode(held, time))
