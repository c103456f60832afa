"""VTube Studio's plugin API, which takes derived parameters rather than ARKit's shapes."""

import json
from collections.abc import Mapping

import numpy as np

from relay.core.channels import SHAPE_SLICE, SHAPES
from relay.core.kernel import F32
from relay.protocols import arkit

PLUGIN = {"pluginName": "vtuber-relay", "pluginDeveloper": "The relay contributors"}
_POSITION_UNIT = 0.01  # m


def request(kind: str, data: Mapping[str, object]) -> str:
    envelope = {"apiName": "VTubeStudioPublicAPI", "apiVersion": "1.0", "requestID": "relay"}
    return json.dumps({**envelope, "messageType": kind, "data": data})


def parameters(values: F32) -> dict[str, float]:
    """Our own estimates of the built-in inputs. Those that the frame says nothing about are left to the app."""
    shape = dict(zip(SHAPES, values[SHAPE_SLICE].tolist(), strict=True))

    def both(name: str) -> float:
        return float(shape[name + "Left"] + shape[name + "Right"]) / 2

    derived = {
        "MouthOpen": 1.6 * (shape["jawOpen"] - np.nan_to_num(shape["mouthClose"])),
        "MouthSmile": 0.5 + (both("mouthSmile") - np.nan_to_num(both("mouthFrown") + shape["mouthPucker"] / 2)) / 2,
        "MouthX": shape["mouthRight"] - shape["mouthLeft"],
        "Brows": 0.5 + (max(shape["browInnerUp"], both("browOuterUp")) - both("browDown")) / 2,
        "CheekPuff": shape["cheekPuff"],
        "TongueOut": shape["tongueOut"],
    }
    for side, rightward in (("Left", 1), ("Right", -1)):
        # 0.5 is a relaxed open eye.
        derived[f"EyeOpen{side}"] = (0.5 + np.nan_to_num(shape[f"eyeWide{side}"]) / 2) * (
            1 - 1.15 * shape[f"eyeBlink{side}"]
        )
        derived[f"Brow{side}Y"] = 0.5 + (shape[f"browOuterUp{side}"] - shape[f"browDown{side}"]) / 2
        derived[f"Eye{side}X"] = rightward * (shape[f"eyeLookIn{side}"] - shape[f"eyeLookOut{side}"])
        derived[f"Eye{side}Y"] = shape[f"eyeLookUp{side}"] - shape[f"eyeLookDown{side}"]
    signed = ("MouthX", "EyeLeftX", "EyeLeftY", "EyeRightX", "EyeRightY")
    derived = {name: min(max(v, -1.0 if name in signed else 0.0), 1.0) for name, v in derived.items() if v == v}
    if arkit.has_head(values):
        (pitch, yaw, roll), travel, _, _ = arkit.raw_pose(values)
        derived |= {"FaceAngleX": yaw, "FaceAngleY": -pitch, "FaceAngleZ": roll}
        derived |= {f"FacePosition{axis}": metres / _POSITION_UNIT for axis, metres in zip("XYZ", travel, strict=True)}
    return derived


def inject(values: F32) -> str:
    listed = [{"id": name, "value": round(float(value), 5)} for name, value in parameters(values).items()]
    # Always found: gaps have been filled, so the app's own tracking-lost animation must not play.
    return request("InjectParameterDataRequest", {"faceFound": True, "mode": "set", "parameterValues": listed})
