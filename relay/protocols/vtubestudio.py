"""VTube Studio's phone stream, and MeowFace's variant of it."""

import json
import math
from collections.abc import Iterable, Sequence
from typing import Any

from relay.core.channels import ChannelTable, empty_frame
from relay.core.errors import PacketError
from relay.core.frame import Frame
from relay.core.kernel import F32
from relay.protocols import arkit
from relay.protocols.codec import Decoder

_MAX_FRAME = 32768  # bytes; real frames are about 2,600
_POSITION_UNIT = 0.01  # m. The unit is not published; centimetres fit the one real frame that we have.
_LEASE = 5  # s


def request(port: int) -> bytes:
    # Working clients disagree on what the duration is called.
    fields = {"time": _LEASE, "sendForSeconds": _LEASE, "sentBy": "relay", "ports": [port]}
    return json.dumps({"messageType": "iOSTrackingDataRequest", **fields}).encode()


def meowface_request(port: int) -> bytes:
    return json.dumps({"port": port}).encode()


class JsonDecoder(Decoder):
    def __init__(self, table: ChannelTable) -> None:
        super().__init__(table)
        self._names = arkit.RawNames(table)

    def decode(self, packet: bytes, arrival: float) -> Iterable[Frame]:
        if len(packet) > _MAX_FRAME:
            raise PacketError(f"{len(packet)} bytes is too long for a frame")
        try:
            return (self._frame(json.loads(packet), arrival),)
        except PacketError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
            raise PacketError("not a VTube Studio or MeowFace frame") from None

    def _frame(self, data: dict[str, Any], arrival: float) -> Frame:
        time = float(data.get("Timestamp") or 0) / 1000 or None
        if time is not None and not math.isfinite(time):
            raise PacketError("the timestamp is not a number")
        if not data.get("FaceFound", True):
            return Frame(empty_frame(), arrival, time, tracked=False)
        head, travel, left_eye, right_eye = (
            _vector(data.get(key)) for key in ("Rotation", "Position", "EyeLeft", "EyeRight")
        )
        shapes = data["BlendShapes"]
        values = self._names.frame([shape["k"] for shape in shapes], [float(shape["v"]) for shape in shapes])
        # MeowFace has no position and leaves it at zero.
        metres = [axis * _POSITION_UNIT for axis in travel] if travel and any(travel) else None
        arkit.store_pose(values, head and (head[1], head[0], head[2]), metres, left_eye, right_eye)
        return Frame(values, arrival, time)


def _vector(data: dict[str, Any] | None) -> Sequence[float] | None:
    if data is None:
        return None
    vector = [float(data[axis]) for axis in "xyz"]
    arkit.check(vector)
    return vector


def encode(values: F32, time: float, tracked: bool, meowface: bool = False) -> bytes:
    head, travel, left_eye, right_eye = arkit.raw_pose(values)
    vectors = {
        "Rotation": (head[1], head[0], head[2]),
        "Position": [0.0 if meowface else axis / _POSITION_UNIT for axis in travel],
        "EyeLeft": left_eye,
        "EyeRight": right_eye,
    }
    shapes = arkit.raw_shapes(values)
    frame = {
        "Timestamp": round(time * 1000),
        "Hotkey": -1,
        "FaceFound": tracked or meowface,
        **{key: dict(zip("xyz", vector, strict=True)) for key, vector in vectors.items()},
        "BlendShapes": [{"k": name if meowface else name[0].upper() + name[1:], "v": v} for name, v in shapes],
    }
    return json.dumps(frame, separators=(",", ":")).encode()
