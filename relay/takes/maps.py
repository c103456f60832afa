"""Saved maps, and pictures of them."""

import zipfile
from pathlib import Path

import numpy as np

from relay.core.files import replacing, stored_arrays
from relay.core.kernel import F64
from relay.walk.room import CELL, OBSTACLE, Room

VERSION = 1
COLOURS = ("#e9e7e2", "#ffffff", "#39465a")  # unseen, free and obstacle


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


def plot_map(room: Room, path: Path, title: str, route: F64 | None = None) -> None:
    from matplotlib.colors import ListedColormap
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    from relay.takes.plot import save

    width, depth = np.array(room.cells.shape) * CELL
    figure = Figure(figsize=(8, float(np.clip(8 * depth / width, 3, 10)) + 0.8), layout="constrained")
    axes = figure.subplots()
    axes.imshow(
        room.cells.T,
        ListedColormap(COLOURS),
        vmin=0,
        vmax=2,
        origin="lower",
        extent=(0, width, 0, depth),
        interpolation="nearest",
    )
    if route is not None:
        axes.plot(*route.T, color="#0a7d55", linewidth=2.5, marker="o", markevery=[0])
        axes.plot(*route[-1], "*", color="#0a7d55", markersize=14)
    for name, (x, z) in room.destinations.items():
        axes.plot(x, z, "o", color="#2f6fd0")
        axes.annotate(name, (x, z), (6, 6), textcoords="offset points", parse_math=False)
    axes.set(xlabel="metres", ylabel="metres")
    key = [Patch(facecolor=colour, edgecolor="#999999") for colour in COLOURS]
    figure.legend(key, ["not seen", "free", "obstacle"], loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle(title, parse_math=False)
    save(figure, path)
