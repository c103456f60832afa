"""Live Link Face's ARKit mode. Its shapes already have the performer's sides; its eye angles do not."""

import math
import struct
from collections.abc import Iterable

import numpy as np

from relay.core.channels import SHAPE_SLICE, SHAPES, ChannelTable, empty_frame
from relay.core.errors import PacketError
from relay.core.frame import Frame
from relay.core.kernel import F32
from relay.protocols import arkit
from relay.protocols.codec import MAX_VALUE, Decoder
from relay.protocols.livelink_phones import Phone, Phones

VALUE_COUNT = 61
_VERSION = 6
_TIME = struct.Struct(">ifii")
_VALUES = struct.Struct(f">B{VALUE_COUNT}f")
_DEVICE = b"00000000-0000-0000-0000-000000000000"  # some receivers assume a UUID's 36 characters


class LiveLinkDecoder(Decoder):
    def __init__(self, table: ChannelTable) -> None:
        super().__init__(table)
        self._phones = Phones()

    def decode(self, packet: bytes, arrival: float) -> Iterable[Frame]:
        if not packet or packet[0] != _VERSION:
            raise PacketError("not a Live Link Face packet (the app must be in ARKit mode)")
        try:
            device, at = _string(packet, 1)
            subject, at = _string(packet, at)
            frame, subframe, numerator, denominator = _TIME.unpack_from(packet, at)
            body = packet[at + _TIME.size :]
            count, *numbers = _VALUES.unpack(body) if body not in (b"", b"\0") else (0,)
        except struct.error:
            raise PacketError("the packet's length does not fit its header") from None
        if numbers and count != VALUE_COUNT:
            raise PacketError(f"{count} values instead of {VALUE_COUNT}")
        if not self._phones.follows(Phone(device, subject.decode(errors="replace")), self.subject, arrival):
            return ()
        has_clock = numerator > 0 and denominator > 0 and abs(subframe) < MAX_VALUE
        time = (frame + subframe) * denominator / numerator if has_clock else None
        values = empty_frame()
        if not numbers:
            return (Frame(values, arrival, time, tracked=False),)
        values[SHAPE_SLICE] = self.usable_weights(numbers[: len(SHAPES)])
        yaw, pitch, roll, *eyes = map(math.degrees, numbers[len(SHAPES) :])
        left_eye, right_eye = (eyes[1], eyes[0], eyes[2]), (eyes[4], eyes[3], eyes[5])
        arkit.store_pose(values, *map(self.usable, ((-pitch, -yaw, -roll), None, left_eye, right_eye)))
        return (Frame(values, arrival, time),)

    def notice(self, now: float) -> str:
        return self._phones.notice(self.subject, now)


def _string(packet: bytes, at: int) -> tuple[bytes, int]:
    """The length-prefixed string at `at`, and where it ends."""
    end = at + 4 + struct.unpack_from(">I", packet, at)[0]
    return packet[at + 4 : end], end


def encode(values: F32, time: float, tracked: bool, subject: str = "relay") -> bytes:
    frame, subframe = divmod(time * 60, 1)
    strings = b"".join(struct.pack(">I", len(text)) + text for text in (_DEVICE, subject.encode()))
    header = bytes([_VERSION]) + strings + _TIME.pack(int(frame) % 2**31, subframe, 60, 1)
    if not tracked:
        return header
    head, _, *eyes = arkit.raw_pose(values)
    angles = [-head[1], -head[0], -head[2], *(eye[axis] for eye in eyes for axis in (1, 0, 2))]
    return header + _VALUES.pack(VALUE_COUNT, *np.nan_to_num(values[SHAPE_SLICE]), *map(math.radians, angles))
