"""OpenSeeFace, a webcam tracker. It has no ARKit shapes, so the nearest are estimated from its features."""

import math
import struct
from collections.abc import Iterable

import numpy as np

from relay.core import rotations
from relay.core.channels import SLOT, ChannelTable, empty_frame, position, rotation
from relay.core.errors import PacketError
from relay.core.frame import Frame
from relay.core.kernel import F32, kernel
from relay.protocols import arkit
from relay.protocols.codec import Decoder

FACE_SIZE = 1785
_START = struct.Struct("<di2f2fBf4f3f3f")  # time, id, camera size, eyes, fit flag and error, rotations, translation
_FEATURES = struct.Struct("<14f")
_UNIT = 0.1  # m; its model face is about 1.5 units wide
_HEAD = rotation("Head").start


@kernel
def store_turn(values: F32, now: rotations.Quaternion, first: rotations.Quaternion) -> None:
    rotations.store(values, _HEAD, rotations.multiply(now, rotations.inverse(first)))
    rotations.store(values, _HEAD, rotations.load(values, _HEAD))


class OpenSeeFaceDecoder(Decoder):
    def __init__(self, table: ChannelTable) -> None:
        super().__init__(table)
        self._first: rotations.Quaternion | None = None  # its rotations have no natural zero

    def decode(self, packet: bytes, arrival: float) -> Iterable[Frame]:
        if not packet or len(packet) % FACE_SIZE:
            raise PacketError(f"not an OpenSeeFace packet, which has {FACE_SIZE} bytes for each face")
        time, face, _, _, right_eye, left_eye, fitted, _, x, y, z, w, *_, up, across, away = _START.unpack_from(packet)
        features = _FEATURES.unpack_from(packet, FACE_SIZE - _FEATURES.size)
        arkit.check([time / 1e9, right_eye, left_eye, x, y, z, w, up, across, away, *features])
        values = empty_frame()
        if not fitted or face != 0 or math.hypot(x, y, z, w) < 0.5:  # another face is someone in the background
            return (Frame(values, arrival, time, tracked=False),)
        self._first = self._first or (-x, y, -z, w)
        store_turn(values, (-x, y, -z, w), self._first)
        values[position("HeadTravel")] = -_UNIT * across, _UNIT * up, -_UNIT * away
        _, _, _, left_brow, _, _, right_brow, _, left_corner, _, right_corner, _, mouth_open, mouth_wide = features
        weights = {"jawOpen": mouth_open, "mouthPucker": -mouth_wide, "browInnerUp": (left_brow + right_brow) / 2}
        for side, eye, brow, corner in (
            ("Left", left_eye, left_brow, left_corner),
            ("Right", right_eye, right_brow, right_corner),
        ):
            own = {"eyeBlink": (0.8 - eye) / 0.6, "browOuterUp": brow, "browDown": -brow, "mouthSmile": corner}
            own |= {"mouthFrown": -corner, "mouthStretch": mouth_wide}
            weights |= {name + side: weight for name, weight in own.items()}
        for name, weight in weights.items():
            values[SLOT[name]] = min(max(weight, 0.0), 1.0)
        return (Frame(values, arrival, time),)


def encode(values: F32, time: float) -> bytes:
    """The pose and the features, with no landmarks."""
    known = np.nan_to_num(values)
    x, y, z, w = rotations.load(known, _HEAD)
    across, up, away = (known[position("HeadTravel")] / _UNIT).tolist()

    def weight(name: str, less: str = "") -> float:
        return float(known[SLOT[name]] - (known[SLOT[less]] if less else 0))

    eyes = [0.8 - 0.6 * weight(f"eyeBlink{side}") for side in ("Right", "Left")]
    features = [0.0, 0.0]
    features += [f for side in ("Left", "Right") for f in (0.0, weight(f"browOuterUp{side}", f"browDown{side}"), 0.0)]
    features += [f for side in ("Left", "Right") for f in (weight(f"mouthSmile{side}", f"mouthFrown{side}"), 0.0)]
    features += [weight("jawOpen"), weight("mouthStretchLeft", "mouthPucker")]
    start = _START.pack(time, 0, 640, 480, *eyes, 1, 0, -x, y, -z, w, 0, 0, 0, up, -across, -away)
    return start.ljust(FACE_SIZE - _FEATURES.size, b"\0") + _FEATURES.pack(*features)
