"""A picture of a room's map."""

from pathlib import Path

import numpy as np

from relay.core.kernel import F64
from relay.walk.room import CELL, Room

COLOURS = ("#e9e7e2", "#ffffff", "#39465a")  # unseen, free and obstacle


def plot_map(room: Room, path: Path, title: str, route: F64 | None = None) -> None:
    from matplotlib.colors import ListedColormap
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    from relay.offline.plot import save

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
