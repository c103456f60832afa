"""Flat coordinates for a group, in which curves can be drawn channel by channel.

A pose has six: position, then rotation in degrees. Rotation is either Euler angles, as in the paper, or
the logarithm of the quaternion relative to an origin, which has no gimbal lock and maps straight lines
to slerps.
"""

import math

import numpy as np

from relay.core import rotations
from relay.core.channels import GROUP_BOUNDS, POSE_WIDTH, ChannelTable, Group
from relay.core.kernel import F32, F64, Ints, kernel

POSE_COORDINATES = 6


@kernel
def _flatten_poses(rows: F32, picked: Ints, start: int, origin: F32, euler: bool, unwrap: bool, flat: F64) -> None:
    for pose in range(flat.shape[1] // POSE_COORDINATES):
        at, column = start + POSE_WIDTH * pose, POSE_COORDINATES * pose
        base = rotations.load(origin, at + 3)
        near = rotations.to_euler(base, (0.0, 0.0, 0.0)) if euler else (0.0, 0.0, 0.0)
        for index in range(len(picked)):
            values = rows[picked[index]]
            q = rotations.load(values, at + 3)
            if euler:
                angles = rotations.to_euler(q, near)
            else:
                angles = rotations.to_vector(rotations.multiply(rotations.inverse(base), q), near)
            if unwrap and not math.isnan(angles[0]):
                near = angles
            for axis in range(3):
                flat[index, column + axis] = values[at + axis]
                flat[index, column + 3 + axis] = angles[axis]


@kernel
def _restore_poses(flat: F64, start: int, origin: F32, euler: bool, values: F32) -> None:
    for pose in range(len(flat) // POSE_COORDINATES):
        at, column = start + POSE_WIDTH * pose, POSE_COORDINATES * pose
        x, y, z = flat[column + 3], flat[column + 4], flat[column + 5]
        if not math.isnan(flat[column]):
            values[at], values[at + 1], values[at + 2] = flat[column], flat[column + 1], flat[column + 2]
        if not math.isnan(x):
            if euler:
                q = rotations.from_euler(x, y, z)
            else:
                q = rotations.multiply(rotations.load(origin, at + 3), rotations.from_vector(x, y, z))
            # q and -q are one rotation, but a receiver that smooths components needs the sign to stay.
            agreement = 0.0
            for axis in range(4):
                agreement += q[axis] * origin[at + 3 + axis]
            rotations.store(values, at + 3, (-q[0], -q[1], -q[2], -q[3]) if agreement < 0 else q)


class Coordinates:
    def __init__(self, group: Group, table: ChannelTable, origin: F32, euler: bool = False) -> None:
        self.group = group
        self._origin, self._euler = origin.copy(), euler
        self._start = int(GROUP_BOUNDS[group])
        poses = (int(GROUP_BOUNDS[group + 1]) - self._start) // POSE_WIDTH
        self.size = len(table.expressions) if group == Group.FACE else POSE_COORDINATES * poses

    def flatten(self, rows: F32, picked: Ints, unwrap: bool = True) -> F64:
        """Coordinates of the picked rows. With `unwrap`, angles run on past 180 degrees from row to row."""
        if self.group == Group.FACE:
            return rows[picked, self._start : self._start + self.size].astype(np.float64)
        flat = np.empty((len(picked), self.size))
        _flatten_poses(rows, np.ascontiguousarray(picked), self._start, self._origin, self._euler, unwrap, flat)
        return flat

    def restore(self, flat: F64, values: F32) -> None:
        """Writes coordinates into a frame. NaN leaves a channel as it is."""
        if self.group == Group.FACE:
            np.copyto(values[self._start : self._start + self.size], flat, "same_kind", where=flat == flat)
        else:
            _restore_poses(flat, self._start, self._origin, self._euler, values)

    def column(self, pose_slot: int) -> int:
        return (pose_slot - self._start) // POSE_WIDTH * POSE_COORDINATES
