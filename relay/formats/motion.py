"""A skeleton in motion, as a motion capture file has it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from relay.core.errors import RelayError
from relay.core.kernel import F64

_MOST_POSES = 30_000_000  # joints times frames: an hour of 60 joints at 120 fps, in 3 GB


@dataclass
class Joint:
    name: str
    parent: int  # -1 for the root; parents come first
    offset: F64  # from the parent in the file's units: one, or one per frame
    turn: F64  # a rotation matrix per frame, relative to the parent


@dataclass
class Capture:
    joints: list[Joint]
    fps: float

    def world(self) -> tuple[list[F64], list[F64]]:
        """Each joint's positions and rotations."""
        places: list[F64] = []
        turns: list[F64] = []
        for joint in self.joints:
            offset = np.broadcast_to(joint.offset, (len(joint.turn), 3))
            root = joint.parent < 0
            places.append(offset if root else places[joint.parent] + (turns[joint.parent] @ offset[..., None])[..., 0])
            turns.append(joint.turn if root else turns[joint.parent] @ joint.turn)
        return places, turns


def check_size(joints: int, frames: int, path: Path) -> None:
    if joints * frames > _MOST_POSES:
        raise RelayError(f"{path} has {frames:,} frames of {joints:,} joints, which is too much. Cut it shorter.")


def turns_about(axes: str, degrees: F64) -> F64:
    """The product of turns about these axes, in this order from the left."""
    result = np.tile(np.eye(3), (len(degrees), 1, 1))
    for axis, angles in zip(axes, np.radians(degrees).T, strict=True):
        a, b = ((1, 2), (2, 0), (0, 1))["xyz".index(axis)]
        turn = np.tile(np.eye(3), (len(degrees), 1, 1))
        turn[:, a, a] = turn[:, b, b] = np.cos(angles)
        turn[:, b, a], turn[:, a, b] = np.sin(angles), -np.sin(angles)
        result = result @ turn
    return result
