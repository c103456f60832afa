"""Single OSC messages and bundles, for the few that do not go through a kernel."""

import struct
from collections.abc import Iterable, Iterator

from pythonosc.osc_message import OscMessage, ParseError

from relay.core.errors import PacketError

BUNDLE_HEADER = b"#bundle\0" + struct.pack(">Q", 1)  # time tag 1 means "immediately"
_SIZE = struct.Struct(">I").pack
Argument = str | int | float


def string(text: str) -> bytes:
    data = text.encode()
    return data + b"\0" * (4 - len(data) % 4)


def message(address: str, *arguments: Argument) -> bytes:
    tags, body = ",", b""
    for argument in arguments:
        if isinstance(argument, str):
            tags, body = tags + "s", body + string(argument)
        elif isinstance(argument, int):
            tags, body = tags + "i", body + struct.pack(">i", argument)
        else:
            tags, body = tags + "f", body + struct.pack(">f", argument)
    return string(address) + string(tags) + body


def element(data: bytes) -> bytes:
    return _SIZE(len(data)) + data


def bundle(messages: Iterable[bytes]) -> bytes:
    return BUNDLE_HEADER + b"".join([_SIZE(len(own)) + own for own in messages])


def parse(data: bytes) -> tuple[str, list[object]]:
    try:
        parsed = OscMessage(data)
    except (ParseError, ValueError, OverflowError):
        raise PacketError("not an OSC message") from None
    return parsed.address, list(parsed.params)


def _string_end(data: bytes, at: int) -> int:
    return data.index(b"\0", at) // 4 * 4 + 4


def _arguments(data: bytes) -> Iterator[tuple[str, bytes]]:
    tags_at = _string_end(data, 0)
    at = _string_end(data, tags_at)
    for tag in data[tags_at + 1 : at].rstrip(b"\0").decode():
        if tag in "sS":
            end = _string_end(data, at)
        elif tag == "b":
            end = at + 4 + (struct.unpack_from(">I", data, at)[0] + 3) // 4 * 4
        else:
            end = at + (4 if tag in "ifcrm" else 8 if tag in "dht" else 0)
        yield tag, data[at:end]
        at = end


def narrowed(data: bytes) -> bytes:
    """A well-formed message with its 64-bit numbers as 32-bit ones. Unity's usual library misreads them."""
    tags, body = ",", b""
    for tag, value in _arguments(data):
        if tag == "d":
            tag, value = "f", struct.pack(">f", min(max(struct.unpack(">d", value)[0], -3.4e38), 3.4e38))
        elif tag == "h":
            tag, value = "i", struct.pack(">i", min(max(struct.unpack(">q", value)[0], -(2**31)), 2**31 - 1))
        tags, body = tags + tag, body + value
    return data[: _string_end(data, 0)] + string(tags) + body
