"""The text frames of iFacialMocap (v1 and v2) and Facemotion3d."""

import math
import re
from collections.abc import Iterable

from relay.core.channels import ChannelTable, empty_frame, shape_name
from relay.core.errors import PacketError
from relay.core.frame import Frame
from relay.core.kernel import F32
from relay.protocols import arkit
from relay.protocols.codec import Decoder

_KEY = b"sahuasouryya9218sauhuiayeta91555dy3719"
REQUEST_UDP = b"iFacialMocap_" + _KEY
REQUEST_TCP = b"iFacialMocap_UDPTCP_" + _KEY
STOP_TCP = b"iFacialMocap_UDPTCPSTOP_" + _KEY
FACEMOTION_REQUEST_UDP = b"FACEMOTION3D_OtherStreaming"
FACEMOTION_REQUEST_TCP = FACEMOTION_REQUEST_UDP + b"|protocol=tcp"
FACEMOTION_STOP = b"StopStreaming_FACEMOTION3D"
TCP_END, FACEMOTION_TCP_END = b"___iFacialMocap", b"___FACEMOTION3D"

_MAX_FRAME = 16384  # bytes; real frames are about 1,000
_TCP_END = re.compile(TCP_END + b"|" + FACEMOTION_TCP_END)
_POSE_LENGTHS = {"head": (3, 6), "rightEye": (3,), "leftEye": (3,)}


class TextDecoder(Decoder):
    def __init__(self, table: ChannelTable) -> None:
        super().__init__(table)
        self._names = arkit.RawNames(table)

    def decode(self, packet: bytes, arrival: float) -> Iterable[Frame]:
        if len(packet) > _MAX_FRAME:
            raise PacketError(f"{len(packet)} bytes is too long for a frame")
        try:
            shape_text, marker, pose_text = packet.decode().partition("=")
            weights = _weights(shape_text)
            weights.pop("hapihapi", None)  # the app's token, not a shape
            if weights.pop("trackingStatus", 1) == 0:
                return (Frame(empty_frame(), arrival, tracked=False),)
            pose = _pose(pose_text)
        except ValueError:
            raise PacketError("not an iFacialMocap or Facemotion3d frame") from None
        if not marker or len(pose) < len(_POSE_LENGTHS):
            raise PacketError("the frame is cut short")
        head = pose["head"]
        values = self._names.frame(list(weights), self.usable_weights(list(weights.values())))
        arkit.store_pose(values, *map(self.usable, (head[:3], head[3:] or None, pose["leftEye"], pose["rightEye"])))
        return (Frame(values, arrival),)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _weights(text: str) -> dict[str, float]:
    weights = {}
    for field in text.split("|"):
        name, joined, percent = field.partition("&" if "&" in field else "-")
        if joined:
            weights[name.strip()] = _number(percent) / 100
        elif shape_name(name):
            weights[name.strip()] = math.nan
    return weights


def _pose(text: str) -> dict[str, list[float]]:
    pose: dict[str, list[float]] = {}
    for field in text.split("|"):
        name, _, numbers = field.partition("#")
        name = name.strip()
        if name in _POSE_LENGTHS and name not in pose:  # real frames can end in junk
            pose[name] = [_number(number) for number in numbers.split(",") if number.strip()]
            if len(pose[name]) not in _POSE_LENGTHS[name]:
                raise ValueError(field)
    return pose


class StreamSplitter:
    """Cuts a TCP stream into frames."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[bytes]:
        *frames, self._rest = _TCP_END.split(self._rest + data)
        if len(self._rest) > _MAX_FRAME:  # handed on, so that the decoder refuses and counts it
            frames.append(self._rest)
            self._rest = b""
        return frames


def encode(values: F32, tracked: bool | None, facemotion: bool = False) -> bytes:
    """A v1 frame, or Facemotion3d's. With `tracked` None there is no status field."""
    fields = [] if tracked is None else [f"trackingStatus-{int(tracked)}"]
    for name, weight in arkit.raw_shapes(values):
        if facemotion:
            fields.append(f"{name}&{round(weight * 100)}")
        else:
            short = re.sub(r"(?<!^jaw)(?<!^mouth)(L)eft$|(?<!^jaw)(?<!^mouth)(R)ight$", r"_\1\2", name)
            fields.append(f"{short}-{min(max(round(weight * 100), 0), 100)}")
    head, travel, left_eye, right_eye = arkit.raw_pose(values)
    for label, numbers in (("=head", (*head, *travel)), ("rightEye", right_eye), ("leftEye", left_eye)):
        fields.append(label + "#" + ",".join(f"{number:.6f}" for number in numbers))
    return ("|".join(fields) + "|").encode()
