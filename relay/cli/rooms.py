"""What `relay map` and `relay route` share."""

import argparse
from pathlib import Path

import numpy as np

from relay.core import text
from relay.core.errors import RelayError
from relay.core.kernel import F64
from relay.formats.clouds import read_cloud
from relay.formats.maps import is_map, load_map
from relay.walk.mapping import build_map
from relay.walk.room import Room


def numbers(spelling: str, count: int) -> F64:
    try:
        return np.array([text.number(part) for part in text.plain(spelling).split(",")]).reshape(count)
    except ValueError:
        raise argparse.ArgumentTypeError(f"`{spelling}` should be {count} numbers with commas between") from None


def point(spelling: str) -> F64:
    return numbers(spelling, 3)


def add_cloud_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cloud", type=Path, metavar="CLOUD", help="PLY, PCD, a folder of depth frames, or a saved map")
    parser.add_argument("--up", type=point, metavar="X,Y,Z", help="roughly which way is up in the cloud")
    parser.add_argument("--intrinsics", type=lambda own: numbers(own, 4), metavar="FX,FY,CX,CY", help="of depth frames")
    parser.add_argument("--plot", type=Path, metavar="OUT.png")


def open_room(options: argparse.Namespace, places: F64 | None) -> Room:
    if options.up is not None and not options.up.any():
        raise RelayError("--up has to point somewhere, such as --up=0,0,1.")
    if is_map(options.cloud):
        return load_map(options.cloud)
    points = read_cloud(options.cloud, options.intrinsics)
    try:
        return build_map(points, options.up, places)
    except RelayError as error:
        raise RelayError(f"{options.cloud}: {error}") from None
