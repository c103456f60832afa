"""Reads BVH motion capture."""

import re
from pathlib import Path

import numpy as np

from relay.core.errors import RelayError
from relay.formats.motion import Capture, Joint, check_size, turns_about

_JOINT = re.compile(
    r"\b(?:ROOT|JOINT)\s+([^\n{]+?)\s*\{\s*OFFSET([^{}]+?)CHANNELS\s+\d+((?:\s+[XYZ]\w+)*)|End\s+Site[^}]+\}|(\})", re.I
)


def read_bvh(source: str, path: Path) -> Capture:
    hierarchy, motion = re.split(r"^\s*MOTION\b", source.replace(",", "."), maxsplit=1, flags=re.I | re.M)
    _, step, body = re.split(r"Frame\s*Time\s*:\s*(\S+)", motion, maxsplit=1, flags=re.I)
    entries = _JOINT.findall(hierarchy)
    width = sum(len(channels.split()) for _, _, channels, _ in entries)
    lines = body.split("\n")
    rows = [(number, cells) for number, cells in enumerate(map(str.split, lines)) if cells]
    if len(rows) > 1 and len(rows[-1][1]) < width:  # an export that was cut off
        rows.pop()
    for number, cells in rows:
        if len(cells) != width:
            line = source.count("\n") - len(lines) + number + 2
            raise RelayError(f"{path}, line {line}: {len(cells)} values, where the skeleton has {width} channels.")
    if not rows or not 1e-4 < float(step) < 1:
        raise RelayError(f"{path} has no frames, or a `Frame Time` that is not in seconds.")
    check_size(len(entries) // 2, len(rows), path)  # each joint also closes
    frames = np.array([cells for _, cells in rows], dtype=np.float64)
    joints: list[Joint] = []
    open_joints, column = [-1], 0
    for name, offset, listed, closing in entries:
        if closing:
            open_joints.pop()
        elif name:
            channels = {own: frames[:, column + at] for at, own in enumerate(listed.lower().split())}
            column += len(channels)
            rest = np.array(offset.split(), dtype=np.float64).reshape(3)
            place = np.column_stack(
                [channels.get(f"{a}position", np.full(len(frames), rest[i])) for i, a in enumerate("xyz")]
            )
            axes = "".join(own[0] for own in channels if own.endswith("rotation"))
            angles = np.reshape([channels[f"{axis}rotation"] for axis in axes], (len(axes), len(frames))).T
            joints.append(Joint(name, open_joints[-1], place, turns_about(axes, angles)))
            open_joints.append(len(joints) - 1)
    # Converters often put a T-pose before the motion. It shows as a leap after the first frame.
    if len(frames) > 2 and np.abs(frames[1] - frames[0])[3:].sum() > 100 + 8 * np.abs(frames[2] - frames[1])[3:].sum():
        for joint in joints:
            joint.offset[0], joint.turn[0] = joint.offset[1], joint.turn[1]
    return Capture(joints, 1 / float(step))
