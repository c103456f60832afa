"""Saved maps of rooms."""

import zipfile
from pathlib import Path

import numpy as np

from relay.core.files import replacing, stored_arrays
from relay.walk.room import OBSTACLE, Room

VERSION = 1


def save_map(room: Room, path: Path) -> None:
    names, places = np.array(list(room.destinations), dtype=np.str_), np.reshape([*room.destinations.values()], (-1, 2))
    with replacing(path) as file:
        np.savez_compressed(
            file,
            version=VERSION,
            cells=room.cells,
            from_cloud=room.from_cloud,
            to_tracking=room.to_tracking,
            aligned=room.aligned,
            names=names,
            places=places,
        )


def is_map(path: Path) -> bool:
    return path.is_file() and zipfile.is_zipfile(path)


def load_map(path: Path) -> Room:
    with stored_arrays(path, VERSION, "map", "relay map") as stored:
        cells = np.ascontiguousarray(stored["cells"], dtype=np.uint8)
        if cells.ndim != 2 or min(cells.shape) < 2 or cells.max() > OBSTACLE:
            raise ValueError(path)
        destinations = dict(zip(stored["names"].tolist(), stored["places"].reshape(-1, 2).astype(float), strict=True))
        transforms = stored["from_cloud"].reshape(4, 4), stored["to_tracking"].reshape(3, 3)
        return Room(cells, *transforms, destinations, bool(stored["aligned"]))
