"""Finds the floor in a point cloud, however it is tilted."""

from typing import NamedTuple

import numpy as np

from relay.core.errors import RelayError
from relay.core.kernel import F64, Ints

_VOXEL = 0.08  # m; one point is kept of each, so that a count is an area and not a matter of range
_THICKNESS = 0.035  # m
_MOST_POINTS, _TRIES, _PLANES = 12_000, 250, 10
_LEAST_AREA = 0.8  # m^2
_MOST_BELOW = 0.04  # of the points; a table has far more under it
_MOST_TILT = np.cos(np.radians(42))
# Where up usually is: in laser scans and ROS, in a depth camera's frame, and in graphics.
_USUAL_UPS = np.array([(0, 0, 1.0), (0, -1, 0), (0, 1, 0)])


class Plane(NamedTuple):
    up: F64
    offset: float
    area: float  # m^2

    def heights(self, points: F64) -> F64:
        return points @ self.up + self.offset


def voxel_keys(points: F64, size: float) -> Ints:
    """One number per voxel, in which neighbours along the three axes differ by 2**40, 2**20 and 1."""
    keys: Ints = (np.floor((points - points.min(axis=0)) / size).astype(np.int64) + 1) @ np.array([2**40, 2**20, 1])
    return keys


def _fitted(points: F64, near: F64) -> tuple[F64, float]:
    centre = points.mean(axis=0)
    normal = np.linalg.eigh((points - centre).T @ (points - centre))[1][:, 0]
    normal = normal if normal @ near > 0 else -normal
    return normal, -float(centre @ normal)


def _planes(points: F64, area_each: float, ups: F64, random: np.random.Generator) -> list[Plane]:
    planes = []
    for _ in range(_PLANES):
        if len(points) * area_each < _LEAST_AREA:
            break
        # Three points that are near each other are far likelier to share a plane.
        first, others = (
            points[random.integers(len(points), size=_TRIES)],
            points[random.integers(len(points), size=(_TRIES, 40))],
        )
        nearest = np.linalg.norm(others - first[:, None], axis=2).argsort(axis=1)[:, 1:3, None]
        sides = np.take_along_axis(others, nearest, axis=1) - first[:, None]
        normals = np.cross(sides[:, 0], sides[:, 1])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-12
        level = np.abs(normals @ ups.T).max(axis=1) > _MOST_TILT
        if not level.any():
            continue
        normals, offsets = normals[level], -(normals * first).sum(axis=1)[level]
        best = (np.abs(points[::3] @ normals.T + offsets) < _THICKNESS).sum(axis=0).argmax()
        up, offset = normals[best], float(offsets[best])
        for _ in range(4):
            up, offset = _fitted(points[np.abs(points @ up + offset) < _THICKNESS], up)
        distances = np.abs(points @ up + offset)
        area = area_each * np.count_nonzero(distances < _THICKNESS)
        planes += [Plane(sign * up, sign * offset, area) for sign in (1, -1) if (sign * ups @ up).max() > _MOST_TILT]
        points = points[distances > 1.5 * _THICKNESS]
    return planes


def find_floor(points: F64, up: F64 | None = None, places: F64 | None = None) -> Plane:
    """`places` are where people are said to stand, which tells a floor from a wall or a ceiling."""
    random = np.random.default_rng(0)
    sample = points[random.integers(len(points), size=200_000)] if len(points) > 200_000 else points
    _, firsts, counts = np.unique(voxel_keys(sample, _VOXEL), return_index=True, return_counts=True)
    even = sample[firsts[counts >= min(np.median(counts), 2)]]
    few = even[random.permutation(len(even))[:_MOST_POINTS]]
    ups = _USUAL_UPS if up is None else up[None] / np.linalg.norm(up)

    def merit(plane: Plane) -> float:
        heights = plane.heights(few)
        if plane.area < _LEAST_AREA or np.mean(heights < -0.15) > _MOST_BELOW:
            return 0.0
        # A room is wider than it is high, and its furniture is in the lower half.
        top = np.percentile(heights, 98)
        low, high = (np.mean((heights > a * top) & (heights < b * top)) for a, b in ((0.05, 0.45), (0.55, 0.95)))
        score = plane.area * (low + 0.02) / (high + 0.02) / max(top / 3, 1) ** 3
        standing = plane.heights(places) if places is not None else np.ones(1)
        return float(
            score
            * (1 if standing.min() > -0.2 and np.ptp(standing) < 2 else 0.01)
            * (30 if abs(standing).max() < 0.15 else 1)
        )

    floor = max(_planes(few, _VOXEL**2 * len(even) / len(few), ups, random), key=merit, default=None)
    if floor is None or not merit(floor):
        advice = "check --up" if up is not None else "say which way is up with --up=X,Y,Z"
        raise RelayError(f"No floor was found in the cloud. Scan the floor too, or {advice}.")
    normal, offset = _fitted(few[np.abs(floor.heights(few)) < _THICKNESS], floor.up)
    return Plane(normal, offset, floor.area)
