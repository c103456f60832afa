"""A search of the grid, for the subgoals that forces cannot find: out of a corner, or through a narrow gap."""

import heapq
import math

import numpy as np

from relay.core.kernel import F64, background_kernel, kernel
from relay.walk.check import FOOTING
from relay.walk.room import CELL, Fields

_MARGIN = 0.008  # m beyond the radius, for the corners between cells
_COMFORT, _CRAMPED = 0.2, 1.2  # m of spare room that are wanted, and the extra cost of a step without any


@kernel
def sample(field: F64, x: float, z: float) -> float:
    u = min(max(x / CELL - 0.5, 0.0), field.shape[0] - 1.001)
    v = min(max(z / CELL - 0.5, 0.0), field.shape[1] - 1.001)
    i, j = int(u), int(v)
    near, far = (
        field[i, j] + (v - j) * (field[i, j + 1] - field[i, j]),
        field[i + 1, j] + (v - j) * (field[i + 1, j + 1] - field[i + 1, j]),
    )
    return near + (u - i) * (far - near)  # type: ignore[no-any-return]


def spare_room(fields: Fields, radius: float) -> F64:
    """Metres by which a walker at each cell clears everything; negative where they cannot be."""
    spare: F64 = np.minimum(fields.clearance - radius, fields.footing - FOOTING * radius) - _MARGIN
    return spare


@background_kernel
def without(spare: F64, places: F64, distance: float) -> F64:
    """The same with people standing at these places."""
    spare, reach = spare.copy(), int((distance + _COMFORT) / CELL) + 1
    for x, z in places:
        for i in range(max(int(x / CELL) - reach, 0), min(int(x / CELL) + reach + 1, spare.shape[0])):
            for j in range(max(int(z / CELL) - reach, 0), min(int(z / CELL) + reach + 1, spare.shape[1])):
                spare[i, j] = min(spare[i, j], math.hypot((i + 0.5) * CELL - x, (j + 0.5) * CELL - z) - distance)
    return spare


@background_kernel
def nearest_standing(spare: F64, x: float, z: float, limit: float) -> tuple[int, int]:
    """The nearest cell within `limit` where a walker fits, or (-1, -1)."""
    best, found, reach = limit, (-1, -1), int(limit / CELL) + 1
    for i in range(max(int(x / CELL) - reach, 0), min(int(x / CELL) + reach + 1, spare.shape[0])):
        for j in range(max(int(z / CELL) - reach, 0), min(int(z / CELL) + reach + 1, spare.shape[1])):
            distance = math.hypot((i + 0.5) * CELL - x, (j + 0.5) * CELL - z)
            if spare[i, j] >= 0 and distance <= best:
                best, found = distance, (i, j)
    return found


@background_kernel
def find_path(spare: F64, start: tuple[int, int], goal: tuple[int, int]) -> F64:
    """A* over the cells, preferring room to spare. Their centres from start to goal; none if there is no way."""
    width = spare.shape[1]
    costs, came_from = np.full(spare.size, np.inf), np.full(spare.size, -1, dtype=np.int32)
    first, last = goal[0] * width + goal[1], start[0] * width + start[1]
    costs[first], waiting = 0.0, [(0.0, 0.0, first)]
    while waiting:
        _, cost, cell = heapq.heappop(waiting)
        if cell == last:
            break
        if cost > costs[cell]:
            continue
        for i in range(max(cell // width - 1, 0), min(cell // width + 2, spare.shape[0])):
            for j in range(max(cell % width - 1, 0), min(cell % width + 2, width)):
                if spare[i, j] >= 0:
                    length = 1.0 if i == cell // width or j == cell % width else math.sqrt(2)
                    through = cost + length * (1 + _CRAMPED * max(1 - spare[i, j] / _COMFORT, 0.0) ** 2)
                    if through < costs[i * width + j]:
                        costs[i * width + j], came_from[i * width + j] = through, cell
                        across, along = abs(i - start[0]), abs(j - start[1])
                        left = max(across, along) + 0.42 * min(across, along)
                        heapq.heappush(waiting, (through + left, through, i * width + j))
    path, count = np.empty((int(costs[last]) + 2 if costs[last] < np.inf else 0, 2)), 0
    while len(path) and last >= 0:
        path[count, 0], path[count, 1] = (last // width + 0.5) * CELL, (last % width + 0.5) * CELL
        last, count = came_from[last], count + 1
    return path[:count]


@kernel
def least_along(field: F64, x: float, z: float, to_x: float, to_z: float) -> float:
    parts, least = int(math.hypot(to_x - x, to_z - z) / (CELL / 2)) + 1, math.inf
    for part in range(1, parts + 1):
        least = min(least, sample(field, x + (to_x - x) * part / parts, z + (to_z - z) * part / parts))
    return least


@background_kernel
def corners(spare: F64, path: F64) -> F64:
    """The few points of a path that have to be kept: no short cut may have much less room than the path had."""
    kept, count, anchor = np.empty_like(path), 0, 0
    while anchor < len(path) - 1:
        reached, room = anchor + 1, min(sample(spare, path[anchor, 0], path[anchor, 1]), _COMFORT * 0.7)
        for ahead in range(anchor + 2, len(path)):
            room = min(room, sample(spare, path[ahead, 0], path[ahead, 1]))
            if ahead % 3 and ahead < len(path) - 1:
                continue
            if least_along(spare, path[anchor, 0], path[anchor, 1], path[ahead, 0], path[ahead, 1]) < 0.85 * room:
                break
            reached = ahead
        kept[count, 0], kept[count, 1] = path[reached, 0], path[reached, 1]
        anchor, count = reached, count + 1
    return kept[:count]
