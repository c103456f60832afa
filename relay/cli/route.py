import argparse
from pathlib import Path

import numpy as np

from relay.cli.common import between, refuse_overwriting
from relay.cli.rooms import add_cloud_options, open_room, point
from relay.formats.sheet import write_sheet
from relay.offline.plot_map import plot_map
from relay.walk.forces import STEP
from relay.walk.planner import Planner
from relay.walk.settings import WalkSettings


def configure(parser: argparse.ArgumentParser) -> None:
    add_cloud_options(parser)
    parser.add_argument("--from", dest="start", type=point, required=True, metavar="X,Y,Z")
    parser.add_argument("--to", dest="goal", type=point, required=True, metavar="X,Y,Z")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.csv")
    parser.add_argument("--radius", type=between(0.1, 1), default=WalkSettings().radius, help="the walker's, in metres")


def run(options: argparse.Namespace) -> None:
    refuse_overwriting(options.cloud, options.output, options.plot)
    ends = np.array([options.start, options.goal])
    room = open_room(options, ends)
    start, goal = np.ascontiguousarray(room.on_map(ends)[:, [0, 2]])
    route = None
    try:
        route = Planner(room, WalkSettings(radius=options.radius)).plan(start, goal)
    finally:  # with no route, the picture shows why
        if options.plot:
            room.destinations |= {} if route else {"start": start, "goal": goal}
            plot_map(room, options.plot, options.cloud.name, route.places if route else None)
    rows = enumerate(room.in_cloud(route.places).tolist())
    write_sheet(
        options.output, ["time", *"xyz"], (f"{step * STEP:.2f},{x:.4f},{y:.4f},{z:.4f}" for step, (x, y, z) in rows)
    )
    print(f"Wrote a route of {route.length:.1f} m to {options.output}.")
