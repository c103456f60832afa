"""VTube Studio's phone stream, and MeowFace's variant of it."""

import json
import math
from collections.abc import Iterable, Sequence
from typing import Any

from relay.core.channels import SLOT, ChannelTable, empty_frame
from relay.core.errors import PacketError
from relay.core.frame import Frame
from relay.core.kernel import F32
from relay.protocols import arkit, osc
from relay.protocols.codec import Decoder
from relay.protocols.face import look_of_shapes

_MAX_FRAME = 32768  # bytes; real frames are about 2,600
_POSITION_UNIT = 0.01  # m. The unit is not published; centimetres fit the one real frame that we have.
_VNYAN_UNIT = 0.25  # m, by the ratio to `Position` that one Warudo plugin uses
_LEASE, _SHORTEST_LEASE, _LONGEST_LEASE = 5, 0.5, 10.0  # s
_MOST_PORTS = 32
NO_HOTKEY, _BUTTONS = -1, range(1, 9)
HOTKEY = "/relay/v1/hotkey"  # carries a press along the timeline
_PRESSES = {osc.message(HOTKEY, button): button for button in _BUTTONS}


def request(port: int) -> bytes:
    # Working clients disagree on what the duration is called.
    fields = {"time": _LEASE, "sendForSeconds": _LEASE, "sentBy": "relay", "ports": [port]}
    return json.dumps({"messageType": "iOSTrackingDataRequest", **fields}).encode()


def meowface_request(port: int) -> bytes:
    return json.dumps({"port": port}).encode()


def read_request(packet: bytes) -> tuple[list[int], float]:
    """The ports that a renderer wants the stream on, and for how many seconds."""
    try:
        data = json.loads(packet)
        if data["messageType"] != "iOSTrackingDataRequest":
            raise ValueError
        seconds = _number(data.get("time") or data.get("sendForSeconds"))
        ports = [port for port in data["ports"][:_MOST_PORTS] if type(port) is int and 0 < port < 65536]
    except (ValueError, LookupError, TypeError, RecursionError):
        raise PacketError("not a request for VTube Studio's stream") from None
    return ports, _LEASE if math.isnan(seconds) else min(max(seconds, _SHORTEST_LEASE), _LONGEST_LEASE)


def presses(messages: Iterable[bytes]) -> list[int]:
    return [_PRESSES[message] for message in messages if message in _PRESSES]


class JsonDecoder(Decoder):
    def __init__(self, table: ChannelTable) -> None:
        super().__init__(table)
        self._names = arkit.RawNames(table)

    def decode(self, packet: bytes, arrival: float) -> Iterable[Frame]:
        if len(packet) > _MAX_FRAME:
            raise PacketError(f"{len(packet)} bytes is too long for a frame")
        try:
            data = json.loads(packet)
            frame = self._frame(data, arrival)
            if (button := data.get("Hotkey")) in _BUTTONS:
                frame.messages = (osc.message(HOTKEY, int(button)),)
            return (frame,)
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
            raise PacketError("not a VTube Studio or MeowFace frame") from None

    def _frame(self, data: dict[str, Any], arrival: float) -> Frame:
        time = float(data.get("Timestamp") or 0) / 1000 or None
        time = time if time and math.isfinite(time) else None
        if not data.get("FaceFound", True):
            return Frame(empty_frame(), arrival, time, tracked=False)
        head, travel, left_eye, right_eye = (
            self.usable(_vector(data.get(key))) for key in ("Rotation", "Position", "EyeLeft", "EyeRight")
        )
        shapes = data["BlendShapes"]
        named = [shape for shape in shapes if isinstance(shape.get("k"), str)]
        weights = self.usable_weights([_number(shape.get("v")) for shape in named])
        values = self._names.frame([shape["k"] for shape in named], weights)
        metres = _from_phone(travel, _POSITION_UNIT)
        if "VNyanPos" in data and metres is None:  # MeowFace leaves `Position` at zero, and its eye angles squint
            metres = _from_phone(self.usable(_vector(data["VNyanPos"])), _VNYAN_UNIT)
            left_eye, right_eye = _eye_of_shapes(values, 1) or left_eye, _eye_of_shapes(values, 0) or right_eye
        halves = [w for shape, w in zip(named, weights, strict=True) if shape["k"].startswith("browInnerUp")]
        if halves and math.isnan(values[SLOT["browInnerUp"]]):  # MeowFace has one for each side
            values[SLOT["browInnerUp"]] = sum(halves) / len(halves)
        arkit.store_pose(values, head and (head[1], head[0], head[2]), metres, left_eye, right_eye)
        return Frame(values, arrival, time)


def _from_phone(place: Sequence[float] | None, unit: float) -> Sequence[float] | None:
    """The app's z runs away from the camera, and ARKit's toward it."""
    return (place[0] * unit, place[1] * unit, -place[2] * unit) if place and any(place) else None


def _eye_of_shapes(values: F32, eye: int) -> Sequence[float] | None:
    pitch, yaw = look_of_shapes(values, eye)
    return None if math.isnan(pitch) else (pitch, yaw, 0.0)


def _vector(data: dict[str, Any] | None) -> Sequence[float] | None:
    return None if data is None else [_number(data.get(axis)) for axis in "xyz"]


def _number(value: Any) -> float:
    try:
        return float(value)
    except (ValueError, TypeError, OverflowError):
        return math.nan


def encode(values: F32, time: float, tracked: bool, meowface: bool = False, hotkey: int = NO_HOTKEY) -> bytes:
    head, (x, y, z), left_eye, right_eye = arkit.raw_pose(values)
    vectors = {
        "Rotation": (head[1], head[0], head[2]),
        "Position": [0.0 if meowface else axis / _POSITION_UNIT for axis in (x, y, -z)],
        "VNyanPos": [axis / _VNYAN_UNIT for axis in (x, y, -z)],
        "EyeLeft": left_eye,
        "EyeRight": right_eye,
    }
    shapes = arkit.raw_shapes(values)
    frame = {
        "Timestamp": round(time * 1000),
        "Hotkey": hotkey,
        "FaceFound": tracked or meowface,
        **{key: dict(zip("xyz", map(_short, vector), strict=True)) for key, vector in vectors.items()},
        "BlendShapes": [{"k": name if meowface else name[0].upper() + name[1:], "v": _short(v)} for name, v in shapes],
    }
    return json.dumps(frame, separators=(",", ":")).encode()


def _short(number: float) -> float:
    return round(number, 7) + 0.0


def restamped(packet: bytes, time: float) -> bytes:
    """One of `encode`'s packets with another time."""
    return b'{"Timestamp":%d' % round(time * 1000) + packet[packet.index(b",") :]
