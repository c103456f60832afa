"""Checks a route against the map's cells alone. It shares nothing with the forces or the search that it checks."""

import math

from relay.core.kernel import F64, Bytes, background_kernel
from relay.walk.room import CELL, OBSTACLE, UNSEEN

_STEP = 0.02  # m between the places that are checked
FOOTING = 0.4  # of the radius: how much seen floor there must be around the walker's centre


@background_kernel
def nearest(cells: Bytes, kind: int, x: float, z: float, limit: float) -> tuple[float, float, float]:
    """The distance to the nearest cell of this kind, up to `limit`, and where. Beyond the map all is unseen."""
    best, best_x, best_z = limit * limit, x, z
    for i in range(math.floor((x - limit) / CELL), math.floor((x + limit) / CELL) + 1):
        own_x = min(max(x, i * CELL), (i + 1) * CELL)
        for j in range(math.floor((z - limit) / CELL), math.floor((z + limit) / CELL) + 1):
            if (cells[i, j] if 0 <= i < cells.shape[0] and 0 <= j < cells.shape[1] else UNSEEN) == kind:
                own_z = min(max(z, j * CELL), (j + 1) * CELL)
                if (own_x - x) ** 2 + (own_z - z) ** 2 < best:
                    best, best_x, best_z = (own_x - x) ** 2 + (own_z - z) ** 2, own_x, own_z
    return math.sqrt(best), best_x, best_z


@background_kernel
def is_safe(cells: Bytes, route: F64, radius: float) -> bool:
    """Someone who starts too near to something may step away from it, but never nearer."""
    allowed = min(nearest(cells, OBSTACLE, route[0, 0], route[0, 1], radius)[0], radius)
    footing = min(nearest(cells, UNSEEN, route[0, 0], route[0, 1], radius)[0], FOOTING * radius)
    for leg in range(len(route) - 1):
        x, z, next_x, next_z = route[leg, 0], route[leg, 1], route[leg + 1, 0], route[leg + 1, 1]
        parts = int(math.hypot(next_x - x, next_z - z) / _STEP) + 1
        for part in range(1, parts + 1):
            own_x, own_z = x + (next_x - x) * part / parts, z + (next_z - z) * part / parts
            room = nearest(cells, OBSTACLE, own_x, own_z, radius)[0]
            floor = nearest(cells, UNSEEN, own_x, own_z, FOOTING * radius)[0]
            if not (room >= allowed - 1e-3 and floor >= footing - 1e-3 and min(room, floor) > 0):
                return False
            allowed, footing = max(allowed, room), max(footing, floor)
    return True


@background_kernel
def nearest_approach(route: F64, step: float, people: F64, seconds: float) -> float:
    """The least distance to anyone's centre in the next `seconds`, if they keep their velocity."""
    least = math.inf
    for index in range(1, int(seconds / step) + 1):
        x, z = route[min(index, len(route) - 1)]
        for px, pz, vx, vz in people:
            least = min(least, math.hypot(px + vx * index * step - x, pz + vz * index * step - z))
    return least
