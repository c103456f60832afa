"""Depth frames as points, and many frames as one cloud."""

import numpy as np

from relay.core.kernel import F64
from relay.walk.floor import voxel_keys

TUM_INTRINSICS = np.array([525.0, 525.0, 319.5, 239.5])  # fx, fy, cx and cy of a 640 x 480 frame
_RANGE = 0.25, 5.0  # m; beyond it a depth camera's noise hides low obstacles
_VOXEL = 0.02  # m
_THIN_EVERY = 2_000_000  # points


def camera_points(depth: F64, intrinsics: F64, stride: int = 2) -> F64:
    """In the camera's frame: x right, y down, z ahead. `depth` is in metres."""
    rows, columns = np.mgrid[: depth.shape[0] : stride, : depth.shape[1] : stride]
    ahead = depth[::stride, ::stride]
    valid = (ahead > _RANGE[0]) & (ahead < _RANGE[1])
    fx, fy, cx, cy = intrinsics
    points: F64 = np.column_stack([(columns[valid] - cx) / fx, (rows[valid] - cy) / fy, np.ones(valid.sum())])
    return points * ahead[valid, None]


class Fusion:
    def __init__(self) -> None:
        self.frames = 0
        self._parts: list[F64] = [np.zeros((0, 3))]

    def add(self, points: F64) -> None:
        self._parts.append(points)
        self.frames += 1
        if sum(map(len, self._parts[1:])) > _THIN_EVERY:
            self.points()

    def points(self) -> F64:
        whole = np.vstack(self._parts)
        self._parts = [whole[np.unique(voxel_keys(whole, _VOXEL), return_index=True)[1]] if len(whole) else whole]
        return self._parts[0]
