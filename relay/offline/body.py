"""A whole body for a file of upper-body motion, through the daemon's own stage."""

from pathlib import Path

import numpy as np

from relay.body import kinematics
from relay.body.network import BodyFiles
from relay.body.sensors import Reported
from relay.body.settings import BodySettings
from relay.body.whole_body import Body
from relay.core import rotations
from relay.core.channels import rotation
from relay.core.files import replacing
from relay.core.kernel import F32
from relay.core.skeleton import OFFSETS, PARENT
from relay.formats.sheet import write_sheet

_BONES = kinematics.JOINTS[1:]
_CENTIMETRES = np.array([-100.0, 100.0, 100.0])  # and from Unity's axes to right-handed ones


def whole_body(upper: F32, fps: float, settings: BodySettings, files: BodyFiles) -> tuple[F32, float]:
    """The frames, and the avatar's size relative to the model's skeleton."""
    body, frames = Body(settings, files, Reported()), upper.copy()
    for index, values in enumerate(frames):
        body.pose(values, index / fps, 0.0, 0.0)
    return frames, body.scale


def write_positions(frames: F32, fps: float, scale: float, path: Path) -> None:
    places = kinematics.world_poses(frames, scale)[0][:, 1:].reshape(len(frames), -1)
    lines = (",".join([f"{index / fps:.6f}", *(f"{n:.5f}" for n in row)]) for index, row in enumerate(places.tolist()))
    write_sheet(path, ["time", *(f"{bone}.{axis}" for bone in _BONES for axis in "xyz")], lines)


def write_bvh(frames: F32, fps: float, scale: float, path: Path) -> None:
    """In centimetres, Y up, from a T-pose."""
    order: list[str] = []

    def joint(bone: str, depth: int) -> list[str]:
        order.append(bone)
        offset = "{:.4f} {:.4f} {:.4f}".format(*(_CENTIMETRES * OFFSETS[bone] * scale * bool(depth) + 0.0))
        channels = "3" if depth else "6 Xposition Yposition Zposition"
        inner = [f"OFFSET {offset}", f"CHANNELS {channels} Yrotation Xrotation Zrotation"]
        children = [line for child in _BONES if PARENT[child] == bone for line in joint(child, depth + 1)]
        tip = (0.0, 0.2, 0.0) if bone == "Head" else 0.4 * np.array(OFFSETS[bone])
        inner += children or [
            "End Site",
            "{",
            "  OFFSET {:.4f} {:.4f} {:.4f}".format(*(_CENTIMETRES * tip * scale)),
            "}",
        ]
        return [f"{'JOINT' if depth else 'ROOT'} {bone}", "{", *("  " + line for line in inner), "}"]

    hierarchy = joint("Hips", 0)
    places, turns = kinematics.world_poses(frames, scale)
    columns = [places[:, kinematics.INDEX["Hips"]] * _CENTIMETRES]
    for bone in order:
        own = turns[:, kinematics.INDEX[bone]] if bone == "Hips" else np.nan_to_num(frames[:, rotation(bone)])
        angles = np.full((len(frames), 3), np.nan)
        rotations.complete_euler_rows(np.ascontiguousarray(own, dtype=np.float32), angles)
        columns.append(angles[:, [1, 0, 2]] * (-1, 1, -1))
    motion = (" ".join(f"{n:.4f}" for n in row) for row in np.hstack(columns).tolist())
    lines = ["HIERARCHY", *hierarchy, "MOTION", f"Frames: {len(frames)}", f"Frame Time: {1 / fps:.8f}", *motion, ""]
    with replacing(path) as file:
        file.write("\n".join(lines).encode())
