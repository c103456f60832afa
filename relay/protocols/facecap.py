"""Face Cap's live mode: OSC with numbered shapes, and no marker for the end of a frame.

Its axes are right-handed and mirrored, like its names. The two cancel, so its numbers are ours as they stand.
"""

import math
import struct
from collections.abc import Iterator

from relay.core.channels import SLOT, ChannelTable, empty_frame, other_side, position, rotation
from relay.core.errors import PacketError
from relay.core.frame import Frame
from relay.core.kernel import F32
from relay.core.rotations import IDENTITY
from relay.protocols import arkit, osc
from relay.protocols.codec import Decoder
from relay.protocols.osc_scan import Scanner

_ORDER = (
    "browInnerUp browDown* browOuterUp* eyeLookUp* eyeLookDown* eyeLookIn* eyeLookOut* eyeBlink* eyeSquint* eyeWide* "
    "cheekPuff cheekSquint* noseSneer* jawOpen jawForward jaw* mouthFunnel mouthPucker mouth* mouthRollUpper "
    "mouthRollLower mouthShrugUpper mouthShrugLower mouthClose mouthSmile* mouthFrown* mouthDimple* mouthUpperUp* "
    "mouthLowerDown* mouthPress* mouthStretch* tongueOut"
)
RAW_NAMES = [
    name for entry in _ORDER.split() for name in dict.fromkeys(entry.replace("*", side) for side in ("Left", "Right"))
]
_SLOTS = [SLOT[other_side(name)] for name in RAW_NAMES]
_LAYOUTS = {
    b"/W\0\0,if\0": struct.Struct(">if"),
    b"/HT\0,fff\0\0\0\0": struct.Struct(">3f"),
    b"/HR\0,fff\0\0\0\0": struct.Struct(">3f"),
    b"/HRQ\0\0\0\0,ffff\0\0\0": struct.Struct(">4f"),
    b"/ELR\0\0\0\0,ff\0": struct.Struct(">2f"),
    b"/ERR\0\0\0\0,ff\0": struct.Struct(">2f"),
}
_IDLE = 0.008  # s
_UNIT = 0.01  # m, going by the vendor's example scene


class FaceCapDecoder(Decoder):
    def __init__(self, table: ChannelTable) -> None:
        super().__init__(table)
        self._scanner = Scanner()
        self._values = empty_frame()
        self._seen: set[tuple[bytes, float]] = set()
        self._began = 0.0

    def decode(self, packet: bytes, arrival: float) -> Iterator[Frame]:
        entries = []
        for message in self._scanner.messages(packet):
            for prefix, layout in _LAYOUTS.items():
                if message.startswith(prefix) and len(message) == len(prefix) + layout.size:
                    entries.append((prefix[:4].rstrip(b"\0"), layout.unpack_from(message, len(prefix))))
                    break
        if not entries:
            raise PacketError("not Face Cap's messages")
        for address, numbers in entries:
            key = address, numbers[0] if address == b"/W" else 0
            if key in self._seen:
                yield from self.flush()
            if not self._seen:
                self._began = arrival
            self._seen.add(key)
            if self.usable(numbers):
                self._store(address, numbers)
        self.deadline = arrival + _IDLE

    def flush(self) -> Iterator[Frame]:
        self.deadline = math.inf
        if self._seen:
            self._seen.clear()
            yield Frame(self._values, self._began)

    def _store(self, address: bytes, numbers: tuple[float, ...]) -> None:
        if address == b"/W" and 0 <= numbers[0] < len(_SLOTS):
            self._values[_SLOTS[int(numbers[0])]] = numbers[1]
        elif address == b"/HT":
            self._values[position("HeadTravel")] = [_UNIT * axis for axis in numbers]
        elif address == b"/HRQ":
            self._values[rotation("Head")] = numbers
        elif address == b"/HR":
            if (b"/HRQ", 0) not in self._seen:  # which says the same without an order of axes to guess
                arkit.store_pose(self._values, numbers, None, None, None)
        elif address != b"/W":
            angles = numbers[0], numbers[1], 0.0
            arkit.store_pose(self._values, None, None, *((angles, None) if address == b"/ELR" else (None, angles)))


def encode(values: F32) -> bytes:
    head, (x, y, z), left_eye, right_eye = arkit.raw_pose(values)
    turn = values[rotation("Head")].tolist() if arkit.has_head(values) else IDENTITY
    messages = [osc.message("/HT", -x / _UNIT, y / _UNIT, z / _UNIT), osc.message("/HR", *head)]
    messages.append(osc.message("/HRQ", *turn))
    messages += [osc.message("/ELR", *left_eye[:2]), osc.message("/ERR", *right_eye[:2])]
    return osc.bundle(messages + [osc.message("/W", RAW_NAMES.index(name), w) for name, w in arkit.raw_shapes(values)])
