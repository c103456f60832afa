"""The daemon's own recordings: every packet as it arrived, and notes, written as it goes. See docs/files.md."""

import heapq
import json
import math
import queue
import struct
import threading
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from relay.core.errors import RelayError
from relay.formats.mouth_file import MOST_BYTES
from relay.formats.notes import KNOWN, NOTE_CODES, Note, decode_note, encode_note
from relay.profile.schema import InputSettings
from relay.protocols import TRACKERS

MAGIC = b"RELAYREC"
VERSION = 2
_HEADER = struct.Struct("<8sHI")  # magic, version, length of the JSON that follows
_PACKET = struct.Struct("<dBI")  # arrival, input or kind of note, length
_FLUSH_EVERY = 0.25  # s
_MAX_WAITING = 20_000  # packets: 3 s of a sender that uses a datagram per message
_MAX_PACKET = 2**17
_DISORDER = 3.0  # s: packets and sound each wait before they are taken in, so notes are written out of turn
_LONGEST_PAUSE = 86400.0  # s


class Packet(NamedTuple):
    arrival: float  # s since the recording began
    source: int  # which of the recording's inputs
    data: bytes


def is_recording(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(MAGIC)) == MAGIC
    except OSError:
        return False


def _record(arrival: float, entry: Packet | Note) -> bytes:
    code, data = (entry.source, entry.data) if isinstance(entry, Packet) else encode_note(entry)
    return _PACKET.pack(arrival, code, len(data)) + data


def _input(about: dict[str, Any]) -> InputSettings:
    """Version 1 has no subject and no backup."""
    subject, backup = about.get("subject"), bool(about.get("backup"))
    subject = None if subject is None else str(subject)
    return InputSettings(about["protocol"], mirror=bool(about["mirror"]), subject=subject, backup=backup)


class Recorder:
    """Takes packets from the frame loop and writes them on a thread of its own."""

    def __init__(self, path: Path, inputs: Sequence[InputSettings]) -> None:
        self.path = path
        self.packets = 0
        self.dropped = 0
        self.problem = ""
        kept = [{"protocol": i.protocol, "mirror": i.mirror, "subject": i.subject, "backup": i.backup} for i in inputs]
        about = json.dumps({"inputs": kept}).encode()
        try:
            if path.is_file() and path.stat().st_size:
                raise RelayError(f"{path} already exists. Choose another name, or delete it first.")
            file = path.open("wb", buffering=0)
            file.write(_HEADER.pack(MAGIC, VERSION, len(about)) + about)
        except OSError as error:
            raise RelayError(f"{path}: cannot record here ({error.strerror}). Choose another place.") from None
        self._began: float | None = None
        self._latest = -math.inf
        self._waiting: queue.Queue[tuple[float, Packet | Note]] = queue.Queue(_MAX_WAITING)
        self._closing = threading.Event()
        self._writer = threading.Thread(target=self._write, args=(file,), name="recorder", daemon=True)
        self._writer.start()

    def add(self, source: int, packet: bytes, arrival: float) -> None:
        self._latest = max(self._latest, arrival)  # two inputs' stamps can cross by an instant
        self.packets += self._put(self._latest, Packet(arrival, source, packet))

    def note(self, note: Note, arrival: float) -> None:
        """The note's arrays must not change afterwards."""
        self._put(arrival, note)

    def _put(self, arrival: float, entry: Packet | Note) -> bool:
        if self._began is None:
            self._began = arrival
        try:
            self._waiting.put_nowait((arrival - self._began, entry))
        except queue.Full:
            self.dropped += 1
            return False
        return True

    def close(self) -> None:
        self._closing.set()
        self._writer.join()

    def _write(self, file: BinaryIO) -> None:
        compressor = zlib.compressobj(1)
        try:
            with file:
                last = False
                while not last:
                    last = self._closing.wait(_FLUSH_EVERY)
                    batch = b"".join([_record(*self._waiting.get_nowait()) for _ in range(self._waiting.qsize())])
                    if batch or last:
                        data = compressor.compress(batch)
                        data += compressor.flush(zlib.Z_FINISH if last else zlib.Z_SYNC_FLUSH)
                        while data:
                            data = data[file.write(data) :]
        except OSError as error:
            self.problem = f"Recording stopped: {error.strerror}. {self.path} holds everything up to then."


class Recording:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.warnings: list[str] = []
        try:
            with path.open("rb") as file:
                _, version, length = _HEADER.unpack(file.read(_HEADER.size))
                if version > VERSION:
                    raise RelayError(f"{path} was recorded by a newer relay. Upgrade relay to open it.")
                about = json.loads(file.read(min(length, _MAX_PACKET)))
                self._start = file.tell()
            self.inputs = tuple(map(_input, about["inputs"]))
            if any(source.protocol not in TRACKERS for source in self.inputs):
                raise RelayError(f"{path} uses a protocol that this relay lacks. Upgrade relay to open it.")
        except (OSError, struct.error, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise RelayError(f"{path}: the start of this recording is damaged, so it cannot be read.") from None

    def packets(self) -> Iterator[Packet]:
        """Every whole packet, timed from the first. A recording that was killed simply ends early."""
        first = None
        for arrival, source, data in self._records():
            if source not in NOTE_CODES:
                first = arrival if first is None else first
                yield Packet(arrival - first, source, data)

    def entries(self) -> Iterator[tuple[float, Packet | Note]]:
        """Packets and notes in the order in which they arrived, timed from the first."""
        first, skipped = None, 0
        for arrival, _, code, data in self._in_order():
            first = arrival if first is None else first
            try:
                entry = decode_note(code, data) if code in NOTE_CODES else Packet(arrival - first, code, data)
            except ValueError:
                skipped += 1
                continue
            yield arrival - first, entry
        if skipped:
            self.warnings.append(f"{self.path}: {skipped} notes of the voice, actions or settings could not be read.")

    def _in_order(self) -> Iterator[tuple[float, int, int, bytes]]:
        waiting: list[tuple[float, int, int, bytes]] = []
        shown = -math.inf
        for index, (arrival, code, data) in enumerate(self._records()):
            heapq.heappush(waiting, (max(arrival, shown), index, code, data))
            while waiting[0][0] < arrival - _DISORDER:
                shown = waiting[0][0]
                yield heapq.heappop(waiting)
        yield from sorted(waiting)

    def _records(self) -> Iterator[tuple[float, int, bytes]]:
        pending, last, last_packet = b"", 0.0, -math.inf
        try:
            for block in self._blocks():
                pending, at = pending + block, 0
                while at + _PACKET.size <= len(pending):
                    arrival, code, length = _PACKET.unpack_from(pending, at)
                    is_packet = code < len(self.inputs) and arrival >= last_packet
                    in_step = abs(arrival - last) < _LONGEST_PAUSE and (is_packet or code in NOTE_CODES)
                    if length > (MOST_BYTES if code == KNOWN else _MAX_PACKET) or not in_step:
                        raise zlib.error
                    end = at + _PACKET.size + length
                    if end > len(pending):
                        break
                    yield arrival, code, pending[end - length : end]
                    at, last, last_packet = end, arrival, arrival if is_packet else last_packet
                pending = pending[at:]
        except zlib.error:
            self.warnings.append(f"{self.path} is damaged; its first {last:.1f} s were read.")

    def _blocks(self) -> Iterator[bytes]:
        decompressor = zlib.decompressobj()
        with self.path.open("rb") as file:
            file.seek(self._start)
            while not decompressor.eof and (data := file.read(1024)):  # small, so that damage costs little
                yield decompressor.decompress(data)
