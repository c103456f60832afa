"""Makes a room's map from a point cloud."""

from itertools import product

import numpy as np
from scipy import ndimage

from relay.core.errors import RelayError
from relay.core.kernel import F64, Flags, Ints
from relay.walk.floor import find_floor, voxel_keys
from relay.walk.room import CELL, FREE, OBSTACLE, Room

_HEADROOM = 2.0  # m; what is higher, the ceiling included, cannot be walked into
_LOWEST_OBSTACLE = 0.04, 0.1  # m, for a clean floor and for a rough one
_WIDEST = 80.0  # m
_NEIGHBOURHOOD = 0.08  # m: the side of the 27 voxels in which a point needs company
_FEWEST_NEIGHBOURS, _SHARE_OF_FLOOR = 4, 0.04
_DENSE = 20  # neighbours
_GAPS_IN_FLOOR = 0.14  # m: the radius of the holes between samples that are taken for floor
_MARGIN = 12  # cells


def _participants(points: F64) -> F64:
    """For each point, how many are in its voxel and those around it."""
    keys, voxel, counts = np.unique(voxel_keys(points, _NEIGHBOURHOOD), return_inverse=True, return_counts=True)
    total = np.zeros(len(keys))
    for x, y, z in product((-1, 0, 1), repeat=3):
        wanted = keys + x * 2**40 + y * 2**20 + z
        found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        total += counts[found] * (keys[found] == wanted)
    return total[voxel]


def build_map(points: F64, up: F64 | None = None, places: F64 | None = None) -> Room:
    """`points` are in metres, in right-handed axes. `up` and `places` help to find the floor."""
    points = points[np.isfinite(points).all(axis=1) & points.any(axis=1)]  # cameras write misses as NaN or zeros
    if len(points) < 100:
        raise RelayError(f"The cloud has only {len(points)} valid points, so it has no floor to find.")
    low, middle, high = np.percentile(points[:: len(points) // 50_000 + 1], [2, 50, 98], axis=0)
    if (size := float((high - low).max())) > _WIDEST:
        unit = "millimetres" if size > 1200 else "centimetres or millimetres"
        raise RelayError(f"The cloud is {size:.0f} units across, so it is probably in {unit}. Export it in metres.")
    points = points[np.abs(points - middle).max(axis=1) < _WIDEST / 2]
    floor = find_floor(points, up, places)
    across = np.eye(3)[0 if abs(floor.up[0]) < 0.9 else 1]
    across = across - floor.up * (across @ floor.up)
    across /= np.linalg.norm(across)
    axes = np.array([across, floor.up, np.cross(floor.up, across)])
    local = points @ axes.T + (0, floor.offset, 0)
    local = local[local[:, 1] < _HEADROOM]
    heights = local[:, 1]
    roughness = 1.48 * np.median(np.abs(heights[np.abs(heights) < _LOWEST_OBSTACLE[1]]))
    level: Flags = np.abs(heights) < np.clip(5 * roughness, *_LOWEST_OBSTACLE)
    participants = np.zeros(len(local))
    for part in (level, ~level):  # apart, or the floor would vouch for every stray point just above it
        if part.any():
            participants[part] = _participants(local[part])
    real = participants >= max(_FEWEST_NEIGHBOURS, _SHARE_OF_FLOOR * np.percentile(participants[level], 5))
    ground = local[level & (real | (participants >= np.percentile(participants[level], 1)))][:, [0, 2]]
    # A step down is as dangerous as a box.
    blocks = ~level & real & ((heights > 0) | (heights < -0.15))
    corner = ground.min(axis=0) - _MARGIN * CELL
    shape = ((ground.max(axis=0) - corner) / CELL).astype(int) + _MARGIN + 1

    def counted(own: F64) -> Ints:
        index = np.floor((own - corner) / CELL).astype(int)
        i, j = index[((index >= 0) & (index < shape)).all(axis=1)].T
        return np.bincount(i * shape[1] + j, minlength=shape.prod()).reshape(shape)

    near_floor = ndimage.distance_transform_edt(counted(ground) == 0) <= _GAPS_IN_FLOOR / CELL
    cells = np.where(ndimage.distance_transform_edt(near_floor) > _GAPS_IN_FLOOR / CELL, FREE, 0).astype(np.uint8)
    blocking, beside_surface = (counted(local[own][:, [0, 2]]) for own in (blocks, blocks & (participants >= _DENSE)))
    # Where the scan is dense, anything real leaves more than one point.
    strays = (beside_surface > 0) & (ndimage.convolve(blocking, np.ones((3, 3), dtype=int), mode="constant") == 1)
    cells[(blocking > 0) & ~strays] = OBSTACLE
    return Room(cells, np.vstack([np.column_stack([axes, (-corner[0], floor.offset, -corner[1])]), (0, 0, 0, 1)]))
