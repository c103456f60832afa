"""The daemon's own recordings: every packet as it arrived, written as it goes. See docs/files.md."""

import json
import math
import queue
import struct
import threading
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

from relay.core.errors import RelayError
from relay.profile.schema import InputSettings
from relay.protocols import TRACKERS

MAGIC = b"RELAYREC"
VERSION = 1
_HEADER = struct.Struct("<8sHI")  # magic, version, length of the JSON that follows
_PACKET = struct.Struct("<dBI")  # arrival, input, length
_FLUSH_EVERY = 0.25  # s
_MAX_WAITING = 20_000  # packets: 3 s of a sender that uses a datagram per message
_MAX_PACKET = 2**17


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


class Recorder:
    """Takes packets from the frame loop and writes them on a thread of its own."""

    def __init__(self, path: Path, inputs: Sequence[InputSettings]) -> None:
        self.path = path
        self.packets = 0
        self.dropped = 0
        self.problem = ""
        about = json.dumps({"inputs": [{"protocol": i.protocol, "mirror": i.mirror} for i in inputs]}).encode()
        try:
            if path.is_file() and path.stat().st_size:
                raise RelayError(f"{path} already exists. Choose another name, or delete it first.")
            file = path.open("wb", buffering=0)
            file.write(_HEADER.pack(MAGIC, VERSION, len(about)) + about)
        except OSError as error:
            raise RelayError(f"{path}: cannot record here ({error.strerror}). Choose another place.") from None
        self._began: float | None = None
        self._latest = 0.0
        self._waiting: queue.Queue[bytes] = queue.Queue(_MAX_WAITING)
        self._closing = threading.Event()
        self._writer = threading.Thread(target=self._write, args=(file,), name="recorder", daemon=True)
        self._writer.start()

    def add(self, source: int, packet: bytes, arrival: float) -> None:
        if self._began is None:
            self._began = arrival
        self._latest = max(self._latest, arrival - self._began)  # two inputs' stamps can cross by an instant
        try:
            self._waiting.put_nowait(_PACKET.pack(self._latest, source, len(packet)) + packet)
            self.packets += 1
        except queue.Full:
            self.dropped += 1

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
                    batch = b"".join([self._waiting.get_nowait() for _ in range(self._waiting.qsize())])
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
            self.inputs = tuple(InputSettings(i["protocol"], mirror=bool(i["mirror"])) for i in about["inputs"])
            if any(source.protocol not in TRACKERS for source in self.inputs):
                raise RelayError(f"{path} uses a protocol that this relay lacks. Upgrade relay to open it.")
        except (OSError, struct.error, ValueError, LookupError, TypeError, RecursionError):
            raise RelayError(f"{path}: the start of this recording is damaged, so it cannot be read.") from None

    def packets(self) -> Iterator[Packet]:
        """Every whole packet. A recording that was killed simply ends early."""
        pending, last = b"", 0.0
        try:
            for block in self._blocks():
                pending, at = pending + block, 0
                while at + _PACKET.size <= len(pending):
                    arrival, source, length = _PACKET.unpack_from(pending, at)
                    in_step = math.isfinite(arrival) and last <= arrival < last + 86400
                    if length > _MAX_PACKET or source >= len(self.inputs) or not in_step:
                        raise zlib.error
                    end = at + _PACKET.size + length
                    if end > len(pending):
                        break
                    yield Packet(arrival, source, pending[end - length : end])
                    at, last = end, arrival
                pending = pending[at:]
        except zlib.error:
            self.warnings.append(f"{self.path} is damaged; its first {last:.1f} s were read.")

    def _blocks(self) -> Iterator[bytes]:
        decompressor = zlib.decompressobj()
        with self.path.open("rb") as file:
            file.seek(self._start)
            while not decompressor.eof and (data := file.read(1024)):  # small, so that damage costs little
                yield decompressor.decompress(data)
