"""A room as seen from above: what is free, what is in the way, and what was never seen."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from relay.core.kernel import F64, Bytes, Flags, Ints

UNSEEN, FREE, OBSTACLE = range(3)
CELL = 0.04  # m


class Fields(NamedTuple):
    """The map as the kernels take it. A cell (i, j) has its centre at ((i + 0.5) CELL, (j + 0.5) CELL)."""

    cells: Bytes
    clearance: F64  # m to the nearest obstacle
    footing: F64  # m to the nearest floor that was not seen
    clusters: Ints  # each obstacle's number on its outline, and 0 elsewhere


def _distance_to(marked: Flags) -> F64:
    """From each cell's centre to the edge of the nearest marked cell, which is always on a lattice twice as fine."""
    if not marked.any():
        return np.full(marked.shape, 99.0)
    lattice = np.zeros(2 * np.array(marked.shape) + 1, dtype=np.bool_)
    lattice[1::2, 1::2] = marked
    distances = ndimage.distance_transform_edt(~ndimage.binary_dilation(lattice, np.ones((3, 3))))
    return np.ascontiguousarray(distances[1::2, 1::2] * CELL / 2, dtype=np.float64)


@dataclass
class Room:
    cells: Bytes
    from_cloud: F64  # 4 x 4: the cloud's coordinates to the map's x, height and z
    to_tracking: F64 = field(default_factory=lambda: np.eye(3))  # 3 x 3: the map's x and z to the headset's
    destinations: dict[str, F64] = field(default_factory=dict)  # x and z on the map
    aligned: bool = False  # whether `to_tracking` has been measured

    @cached_property
    def fields(self) -> Fields:
        obstacles = self.cells == OBSTACLE
        clearance, footing = _distance_to(obstacles), _distance_to(self.cells == UNSEEN)
        numbers, _ = ndimage.label(ndimage.binary_dilation(obstacles, np.ones((3, 3))), np.ones((3, 3)))
        outlines = obstacles & ~ndimage.binary_erosion(obstacles)
        return Fields(self.cells, clearance, footing, (numbers * outlines).astype(np.int64))

    def on_map(self, points: F64) -> F64:
        """From the cloud's coordinates to x, height and z."""
        return points @ self.from_cloud[:3, :3].T + self.from_cloud[:3, 3]

    def in_cloud(self, places: F64) -> F64:
        """From x and z to points on the floor."""
        points: F64 = (np.insert(places, 1, 0.0, axis=-1) - self.from_cloud[:3, 3]) @ self.from_cloud[:3, :3]
        return points

    def in_tracking(self, places: F64) -> F64:
        return places @ self.to_tracking[:2, :2].T + self.to_tracking[:2, 2]

    def from_tracking(self, places: F64) -> F64:
        return (places - self.to_tracking[:2, 2]) @ self.to_tracking[:2, :2]

    def cell_at(self, place: F64) -> int:
        i, j = np.floor(np.clip(place / CELL, -1, 1e6)).astype(int).tolist()
        return int(self.cells[i, j]) if 0 <= i < self.cells.shape[0] and 0 <= j < self.cells.shape[1] else UNSEEN

    def align(self, on_map: F64, tracked: F64) -> float:
        """Fits `to_tracking` to two or more places known in both. Returns the worst misfit, in metres."""
        own, theirs = ((points - points.mean(axis=0)) @ np.array([1, 1j]) for points in (on_map, tracked))
        angle = np.angle(np.vdot(own, theirs))
        turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        self.to_tracking = np.vstack(
            [np.column_stack([turn, tracked.mean(axis=0) - turn @ on_map.mean(axis=0)]), (0, 0, 1)]
        )
        self.aligned = True
        return float(np.linalg.norm(self.in_tracking(on_map) - tracked, axis=1).max())
