"""Writes a whole recording at once, from packets that were made rather than received."""

import json
import struct
import zlib
from collections.abc import Iterable
from pathlib import Path

from relay.core.files import replacing
from relay.formats.recording import MAGIC

_PACKETS_ONLY = 1  # the version of the format that has nothing else


def write_recording(packets: Iterable[tuple[float, bytes]], protocol: str, path: Path) -> None:
    """Whole or not at all. Each packet comes with its time in seconds."""
    about = json.dumps({"inputs": [{"protocol": protocol, "mirror": False}]}).encode()
    compressor = zlib.compressobj(1)
    with replacing(path) as file:
        file.write(struct.pack("<8sHI", MAGIC, _PACKETS_ONLY, len(about)) + about)
        for time, packet in packets:
            file.write(compressor.compress(struct.pack("<dBI", time, 0, len(packet)) + packet))
        file.write(compressor.flush())
