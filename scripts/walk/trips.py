"""Rooms and trips to score routes on: the real scans, synthetic cluttered rooms, and recorded pedestrians."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse
from scipy.spatial import KDTree

from relay.core.kernel import F64
from relay.formats.clouds import read_cloud
from relay.walk.check import FOOTING
from relay.walk.mapping import build_map
from relay.walk.room import CELL, OBSTACLE, Room
from scripts.shared_data import DATA, manifest

RADIUS = 0.25  # m
_STRIDES = [(0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (2, 1), (1, -2), (2, -1)]


@dataclass
class Site:
    name: str
    room: Room
    obstacles: KDTree  # for synthetic rooms the true surfaces, which owe nothing to the map


@dataclass
class Trip:
    site: Site
    start: F64
    goal: F64
    shortest: float
    crowd: list[F64] | None = None  # each person's rows of time, x and z


def box_surface(low: F64, high: F64, density: float, random: np.random.Generator) -> F64:
    """Points on the sides and top of a box that stands on z = 0."""
    size, faces = high - low, []
    for axis, side in ((0, low), (0, high), (1, low), (1, high), (2, high)):
        face = random.uniform(low, high, (int(density * np.prod(np.delete(size, axis))) + 1, 3))
        face[:, axis] = side[axis]
        faces.append(face)
    return np.vstack(faces)


def synthetic_room(size: F64, boxes: F64, random: np.random.Generator, density: float = 1500) -> tuple[F64, F64]:
    """A scan with noise, stray points and a ceiling, Z up; and the true points of what is in the way."""
    solid = np.vstack([box_surface(low, high, density, random) for low, high in [(np.zeros(3), size), *boxes]])
    floor = random.uniform(0, size * (1, 1, 0), (int(density * size[0] * size[1]), 3))
    for low, high in boxes:
        floor = floor[~((floor[:, :2] > low[:2]) & (floor[:, :2] < high[:2])).all(axis=1)]
    cloud = np.vstack([solid, floor]) + random.normal(0, 0.004, (len(solid) + len(floor), 3))
    return np.vstack([cloud, random.uniform(0, size, (len(cloud) // 1000, 3))]), solid[solid[:, 2] < 2]


def clutter(size: F64, random: np.random.Generator) -> F64:
    boxes = []
    for _ in range(int(size[0] * size[1] / 5)):
        corner, extent = random.uniform(0, size[:2] - 0.3), random.uniform(0.2, 1.3, 2)
        boxes.append([(*corner, 0), (*np.minimum(corner + extent, size[:2]), random.choice([0.1, 0.45, 0.75, 1.8]))])
    x, y = random.uniform(1, size[:2] - 2.5)  # a U-shaped corner, open to one side
    boxes += [[(x, y, 0), (x + 1.6, y + 0.15, 1)], [(x, y + 1.5, 0), (x + 1.6, y + 1.65, 1)]]
    return np.array([*boxes, [(x, y, 0), (x + 0.15, y + 1.65, 1)]], dtype=np.float64)


def synthetic_site(name: str, size: F64, boxes: F64, random: np.random.Generator) -> Site:
    cloud, solid = synthetic_room(size, boxes, random)
    room = build_map(cloud)
    return Site(name, room, KDTree(room.on_map(solid)[:, [0, 2]]))


def synthetic_sites(count: int, random: np.random.Generator) -> Iterator[Site]:
    for _ in range(count):
        size = np.array([random.uniform(5, 9), random.uniform(5, 8), 2.5])
        yield synthetic_site("synthetic", size, clutter(size, random), random)


def real_sites() -> Iterator[Site]:
    for entry in manifest("rooms"):
        if entry["file"].endswith(".pcd") and entry["file"] != "stair_room.pcd":  # it shows no floor to walk on
            room = build_map(read_cloud(DATA / "rooms" / entry["file"]))
            yield Site("real", room, KDTree((np.argwhere(room.cells == OBSTACLE) + 0.5) * CELL))


def trips_in(site: Site, count: int, random: np.random.Generator) -> list[Trip]:
    """Between random places that a body can get between, by SciPy's Dijkstra with 16 directions."""
    centres = (np.indices(site.room.cells.shape).reshape(2, -1).T + 0.5) * CELL
    clearance = site.obstacles.query(centres)[0].reshape(site.room.cells.shape)
    seen = ndimage.distance_transform_edt(site.room.cells > 0) * CELL
    # A gap counts as passable with 6 cm to spare on each side; the shortest path itself may graze.
    fits, roomy = ((clearance > RADIUS + more) & (seen > FOOTING * RADIUS + more) for more in (0.0, 0.06))
    cells = np.flatnonzero(fits)
    ends = [(cells + i * fits.shape[1] + j) % fits.size for i, j in _STRIDES]
    lengths = [np.hypot(*stride) * CELL * fits.flat[end] for stride, end in zip(_STRIDES, ends, strict=True)]
    graph = sparse.csr_array(
        (np.concatenate(lengths), (np.tile(cells, len(ends)), np.concatenate(ends))), (fits.size,) * 2
    )
    graph.eliminate_zeros()
    regions = ndimage.label(roomy)[0].ravel()
    trips: list[Trip] = []
    for start in random.choice(np.flatnonzero(roomy), 3 * count) if roomy.any() else ():
        distances = sparse.csgraph.dijkstra(graph, directed=False, indices=start)
        goals = np.flatnonzero((regions == regions[start]) & (distances > 1.5))
        if len(goals):
            goal = random.choice(goals)
            trips.append(Trip(site, centres[start], centres[goal], distances[goal]))
        if len(trips) == count:
            break
    return trips


def crossings(count: int, random: np.random.Generator) -> list[Trip]:
    """Across an empty 10 m hall through which the UCY recordings are replayed. They do not give way."""
    site = synthetic_site("pedestrians", np.array([10, 10, 2.5]), np.zeros((0, 2, 3)), random)
    middle = np.array(site.room.cells.shape) * CELL / 2
    trips: list[Trip] = []
    scenes = [np.loadtxt(DATA / "pedestrians" / f"{name}_obsmat.txt") for name in ("zara01", "zara02")]
    while len(trips) < count:
        rows = scenes[len(trips) % 2]
        times, places = rows[:, 0] * 0.04, rows[:, [2, 4]] - np.median(rows[:, [2, 4]], axis=0) + middle
        times = times - random.uniform(times.min(), times.max() - 30)
        flow = np.linalg.eigh(rows[:, [5, 7]].T @ rows[:, [5, 7]])[1]
        across = 3.2 * flow[:, 0] * random.choice([-1, 1])
        start, goal = (middle + sign * across + random.uniform(-1.2, 1.2) * flow[:, 1] for sign in (-1, 1))
        near = (times > -1) & (times < 30)
        crowd = [np.column_stack([times, places])[near & (rows[:, 1] == person)] for person in np.unique(rows[near, 1])]
        at_start = np.linalg.norm(places[np.abs(times) < 1] - start, axis=1)
        if len(at_start) and at_start.min() > 1.2:
            trips.append(Trip(site, start, goal, float(np.linalg.norm(goal - start)), crowd))
    return trips


def people_at(crowd: list[F64] | None, time: float) -> F64:
    """Places, and velocities from the last 0.4 s only, as a tracker would have them."""
    rows = []
    for track in (own for own in crowd or () if own[0, 0] <= time <= own[-1, 0]):
        now, before = (
            np.array([np.interp(at, track[:, 0], track[:, axis]) for axis in (1, 2)]) for at in (time, time - 0.4)
        )
        rows.append((*now, *(now - before) / 0.4))
    return np.array(rows, dtype=np.float64).reshape(-1, 4)
