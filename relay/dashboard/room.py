"""The walking guide as JSON, in metres on its map."""

from typing import Any

import numpy as np

from relay.core.kernel import Flags
from relay.daemon.guiding import Guiding
from relay.walk.room import CELL, FREE, OBSTACLE


def describe_walk(guiding: Guiding, with_map: bool) -> dict[str, Any]:
    latest, room = guiding.latest, guiding.room
    walk: dict[str, Any] = {
        "state": latest.state,
        "reason": latest.reason,
        "destination": guiding.destination,
        "radius": guiding.settings.radius,
        "walker": None if latest.walker is None else latest.walker.tolist(),
        "hazard": None if latest.hazard.kind == "none" else latest.hazard[1:3],
        "route": latest.route.round(2).tolist(),
        "people": latest.people[:, :2].round(2).tolist(),
    }
    if with_map:
        walk["map"] = {
            "cell": CELL,
            "size": [count * CELL for count in room.cells.shape],
            "free": _runs(room.cells == FREE),
            "obstacles": _runs(room.cells == OBSTACLE),
            "places": {name: place.tolist() for name, place in room.destinations.items()},
        }
    return walk


def _runs(cells: Flags) -> Any:
    """The x, z and length of each unbroken run of cells along z."""
    edges = np.diff(cells.astype(np.int8), prepend=0, append=0)
    starts, ends = np.argwhere(edges > 0), np.argwhere(edges < 0)
    return (np.column_stack([starts, ends[:, 1] - starts[:, 1]]) * CELL).round(2).tolist()
