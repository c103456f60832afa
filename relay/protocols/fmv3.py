"""The binary protocol of iFacialMocap and Facemotion3d (v3, contract revision 6), over UDP."""

import math
import secrets
import struct
from collections.abc import Iterable, Sequence

from relay.core.channels import SHAPES, ChannelTable, empty_frame
from relay.core.errors import PacketError
from relay.core.frame import Frame
from relay.core.kernel import F32
from relay.protocols import arkit
from relay.protocols.codec import Decoder

HELLO, SCHEMA, SCHEMA_ACK, FRAME, GET_SCHEMA, PING, PONG, STOP, ERROR = range(1, 10)
_HEADER = struct.Struct("<4sBBHQIIIIHHI")
_START, _LAYOUT, _POSE = struct.Struct("<QHHII"), struct.Struct("<HBBH"), struct.Struct("<12f")
_REVISION, _FIXED_52 = 6, 1
_TRACKED, _PLAYBACK = 1, 2  # in playback, the first speaks of the camera and not of the frame
_VALUE_TYPES = {1: "h", 2: "i"}
_MAX_BODY = 2**18
_PING_EVERY, _RETRY_EVERY = 3.0, 1.0  # s
FIXED_NAMES = sorted(SHAPES)


def packet(kind: int, session: int, schema: int = 0, body: bytes = b"", flags: int = 0, sequence: int = 0) -> bytes:
    return (
        _HEADER.pack(b"FMV3", kind, flags, _HEADER.size, session, schema, sequence, 0, len(body), 0, 1, len(body))
        + body
    )


def hello(nonce: int, largest_datagram: int = 1200) -> bytes:
    return packet(HELLO, nonce, body=struct.pack("<HHIH", 60, largest_datagram, _REVISION, _FIXED_52))


class BinaryDecoder(Decoder):
    def __init__(self, table: ChannelTable) -> None:
        super().__init__(table)
        self._slots = arkit.RawNames(table)
        # What we ask for, so a recording that begins after the handshake can still be read.
        self._names, self._value_type = FIXED_NAMES, "i"
        self._session = self._schema = 0
        self._sequence: int | None = None
        self._parts: dict[int, bytes] = {}
        self._whole: tuple[int, ...] = ()
        self._replies: dict[int, bytes] = {}
        self._nonce = secrets.randbits(63) + 1
        self._last_frame = self._last_ping = self._last_hello = -math.inf

    def decode(self, packet: bytes, arrival: float) -> Iterable[Frame]:
        try:
            magic, kind, flags, size, session, schema, sequence, _, total, part, parts, length = _HEADER.unpack_from(
                packet
            )
            body = packet[_HEADER.size :]
            if (magic, size, length) != (b"FMV3", _HEADER.size, len(body)) or part >= parts or total > _MAX_BODY:
                raise struct.error
            if kind == ERROR:
                raise PacketError(f"the phone answered `{body[:80].decode(errors='replace')}`")
            whole = self._join((kind, session, schema, sequence, total, parts), part, body)
            if whole is not None and kind == SCHEMA:
                self._adopt(session, schema, whole)
            elif whole is not None and kind == FRAME:
                return self._frame(session, schema, sequence, whole, bool(flags & (_TRACKED | _PLAYBACK)), arrival)
        except (struct.error, LookupError, UnicodeDecodeError):
            raise PacketError("not a v3 packet of iFacialMocap or Facemotion3d") from None
        return ()

    def to_sender(self, now: float) -> Sequence[bytes]:
        out, self._replies = list(self._replies.values()), {}
        if now - self._last_frame > _RETRY_EVERY and now - self._last_hello >= _RETRY_EVERY:
            self._last_hello = now
            out.append(hello(self._nonce))
        if self._session and now - self._last_ping >= _PING_EVERY:
            self._last_ping = now
            out.append(packet(PING, self._session))
        return out

    def farewell(self) -> Sequence[bytes]:
        return [packet(STOP, self._session)] if self._session else []

    def _join(self, whole: tuple[int, ...], part: int, body: bytes) -> bytes | None:
        *_, total, parts = whole
        if whole != self._whole:
            self._whole, self._parts = whole, {}
        self._parts[part] = body
        if len(self._parts) < parts and sum(map(len, self._parts.values())) <= total:
            return None
        joined, self._parts = b"".join(self._parts[index] for index in sorted(self._parts)), {}
        if len(joined) != total:
            raise struct.error
        return joined

    def _adopt(self, session: int, schema: int, body: bytes) -> None:
        if (revision := _START.unpack_from(body)[-1]) != _REVISION:
            raise PacketError(f"the app speaks revision {revision} of v3, not {_REVISION}. Use its text protocol")
        mode, value_type, _, count = _LAYOUT.unpack_from(body, _START.size)
        names, at = FIXED_NAMES, _START.size + _LAYOUT.size
        if mode != _FIXED_52:
            for _ in ("app", "profile"):
                at += 2 + struct.unpack_from("<H", body, at)[0]
            names = []
            for _ in range(count):
                names.append(body[at + 1 : at + 1 + body[at]].decode())
                at += 1 + body[at]
        self._value_type, self._names = _VALUE_TYPES[value_type], names
        self._sequence = self._sequence if session == self._session else None
        self._session, self._schema = session, schema
        self._replies[SCHEMA_ACK] = packet(SCHEMA_ACK, session, schema)

    def _frame(self, session: int, schema: int, sequence: int, body: bytes, tracked: bool, now: float) -> list[Frame]:
        if self._session and (session, schema) != (self._session, self._schema):
            self._replies[GET_SCHEMA] = packet(GET_SCHEMA, session)
            return []
        percents = struct.unpack(f"<{len(self._names)}{self._value_type}", body[: -_POSE.size])
        pose = _POSE.unpack(body[-_POSE.size :])
        values = self._slots.frame(self._names, self.usable_weights([percent / 100 for percent in percents]))
        # With no timestamp a late frame has no place to go, and it would show as a twitch.
        stale = self._sequence is not None and (self._sequence - sequence) % 2**32 < 2**31
        if stale and now - self._last_frame < _RETRY_EVERY:
            return []
        self._sequence, self._last_frame = sequence, now
        arkit.store_pose(values, *map(self.usable, (pose[:3], pose[3:6], pose[9:], pose[6:9])))
        return [Frame(values if tracked else empty_frame(), now, tracked=tracked)]


def encode(values: F32, sequence: int, tracked: bool) -> bytes:
    weights = dict(arkit.raw_shapes(values))
    head, travel, left_eye, right_eye = arkit.raw_pose(values)
    body = struct.pack("<52i", *(round(100 * weights.get(name, 0)) for name in FIXED_NAMES))
    return packet(FRAME, 1, 1, body + _POSE.pack(*head, *travel, *right_eye, *left_eye), int(tracked), sequence % 2**32)
