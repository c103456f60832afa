"""VTube Studio's plugin API, which takes derived parameters rather than ARKit's shapes.

The app shows a mirror image, so its parameters have ARKit's sides: its "left" is the performer's right.
"""

import json
from collections.abc import Callable, Mapping
from typing import NamedTuple

from relay.core.channels import SHAPES
from relay.core.kernel import F32
from relay.protocols import arkit

PLUGIN = {"pluginName": "vtuber-relay", "pluginDeveloper": "The relay contributors"}
_POSITION_UNIT = 0.01  # m


class _Reading:
    """One frame's shapes, for a formula. Notes whether any that the formula asked for was in the frame."""

    def __init__(self, values: F32) -> None:
        self._shapes, self.is_known = dict(arkit.raw_shapes(values)), False

    def __call__(self, name: str) -> float:
        self.is_known |= name in self._shapes
        return self._shapes.get(name, 0.0)

    def both(self, name: str) -> float:
        return (self(name + "Left") + self(name + "Right")) / 2


class Parameter(NamedTuple):
    formula: Callable[[_Reading], float]
    low: float = 0.0
    high: float = 1.0


def _shape(name: str) -> Parameter:
    return Parameter(lambda shape: shape(name))


def _eye_and_brow(side: str) -> dict[str, Parameter]:
    inward = 1 if side == "Left" else -1
    return {
        # 0.5 is a relaxed open eye.
        f"EyeOpen{side}": Parameter(lambda s: (1 + s("eyeWide" + side)) / 2 * (1 - 1.15 * s("eyeBlink" + side))),
        f"Brow{side}Y": Parameter(lambda s: (1 + s("browOuterUp" + side) - s("browDown" + side)) / 2),
        f"Eye{side}X": Parameter(lambda s: inward * (s("eyeLookIn" + side) - s("eyeLookOut" + side)), -1),
        f"Eye{side}Y": Parameter(lambda s: s("eyeLookUp" + side) - s("eyeLookDown" + side), -1),
    }


# The names and ranges are public. The formulas are our own estimates.
_BUILT_IN = {
    "MouthOpen": Parameter(lambda s: 1.6 * (s("jawOpen") - s("mouthClose"))),
    "MouthSmile": Parameter(lambda s: (1 + s.both("mouthSmile") - s.both("mouthFrown") - s("mouthPucker") / 2) / 2),
    "MouthX": Parameter(lambda s: s("mouthLeft") - s("mouthRight"), -1),
    "Brows": Parameter(lambda s: (1 + max(s("browInnerUp"), s.both("browOuterUp")) - s.both("browDown")) / 2),
    "CheekPuff": _shape("cheekPuff"),
    "TongueOut": _shape("tongueOut"),
    **_eye_and_brow("Left"),
    **_eye_and_brow("Right"),
}
_ARKIT = {name[0].upper() + name[1:]: _shape(name) for name in SHAPES if name not in ("cheekPuff", "tongueOut")}
_VBRIDGER = {
    **{name: _ARKIT[name] for name in ("JawOpen", "MouthFunnel", "BrowInnerUp")},
    "EyeSquintL": _shape("eyeSquintLeft"),
    "EyeSquintR": _shape("eyeSquintRight"),
    # Not ARKit's shape of that name: a pucker is negative, and a wide mouth positive.
    "MouthPucker": Parameter(lambda s: 2 * s.both("mouthDimple") + s.both("mouthStretch") - s("mouthPucker"), -1),
    "MouthPressLipOpen": Parameter(
        lambda s: s.both("mouthUpperUp") + s.both("mouthLowerDown") - s("mouthRollUpper") - s("mouthRollLower"),
        -1.3,
        1.3,
    ),
    "MouthShrug": Parameter(lambda s: (s("mouthShrugUpper") + s("mouthShrugLower") + s.both("mouthPress")) / 3),
}
# Built-in inputs from the app's own microphone, which VBridger's models use for the mouth.
_VOICE = {"VoiceVolumePlusMouthOpen": "MouthOpen", "VoiceFrequencyPlusMouthSmile": "MouthSmile"}
_BODY = {
    f"Body{kind}{axis}": (f"Face{kind}{axis}", limit)
    for kind, limit in (("Angle", 30.0), ("Position", 15.0))
    for axis in "XYZ"
}
_CUSTOM = {"standard": {}, "vbridger": _VBRIDGER, "arkit": _ARKIT, "all": _ARKIT | _VBRIDGER}
_WITH_VBRIDGER = ("vbridger", "all")


def request(kind: str, data: Mapping[str, object]) -> str:
    envelope = {"apiName": "VTubeStudioPublicAPI", "apiVersion": "1.0", "requestID": "relay"}
    return json.dumps({**envelope, "messageType": kind, "data": data})


def custom_ranges(choice: str) -> dict[str, tuple[float, float]]:
    """The parameters that have to be created for an output's `parameters:` setting."""
    ranges = {name: (parameter.low, parameter.high) for name, parameter in _CUSTOM[choice].items()}
    return ranges | {name: (-limit, limit) for name, (_, limit) in _BODY.items() if choice in _WITH_VBRIDGER}


def parameters(face: F32, choice: str = "standard") -> dict[str, float]:
    """Those that the frame says nothing about are left to the app."""
    reading, derived = _Reading(face), {}
    for name, (formula, low, high) in (_BUILT_IN | _CUSTOM[choice]).items():
        reading.is_known = False
        value = min(max(formula(reading), low), high)
        if reading.is_known:
            derived[name] = value
    if arkit.has_head(face):
        # X and Z's angle run to the right of the screen, and Z's position away from it.
        (pitch, yaw, roll), (x, y, z), _, _ = arkit.raw_pose(face)
        derived |= {"FaceAngleX": yaw, "FaceAngleY": -pitch, "FaceAngleZ": -roll}
        derived |= {f"FacePosition{axis}": m / _POSITION_UNIT for axis, m in zip("XYZ", (-x, y, -z), strict=True)}
    if choice in _WITH_VBRIDGER:
        copies = _VOICE | {name: source for name, (source, _) in _BODY.items()}
        derived |= {name: derived[source] for name, source in copies.items() if source in derived}
    return derived


def injection(values: Mapping[str, float]) -> dict[str, object]:
    listed = [{"id": name, "value": round(value, 5)} for name, value in values.items()]
    # Always found: gaps have been filled, so the app's own tracking-lost animation must not play.
    return {"faceFound": True, "mode": "set", "parameterValues": listed}
