import argparse
import select
from contextlib import closing, suppress
from pathlib import Path

import numpy as np

from relay.cli.common import between, refuse_overwriting
from relay.cli.rooms import add_cloud_options, numbers, open_room, point
from relay.core.errors import PacketError, RelayError
from relay.core.kernel import F64
from relay.core.settings import Address
from relay.daemon import network
from relay.devices.realsense import DepthCamera
from relay.formats.maps import is_map, save_map
from relay.host.system import clock
from relay.offline.plot_map import plot_map
from relay.profile.schema import CONTROL
from relay.protocols import osc
from relay.protocols.osc_scan import Scanner
from relay.walk.depth import Fusion
from relay.walk.mapping import build_map
from relay.walk.messages import HEARD
from relay.walk.planner import Planner
from relay.walk.poses import Poses
from relay.walk.room import CELL, FREE, Room
from relay.walk.settings import WalkSettings

_WORST_FIT, _LEAST_SPAN = 0.1, 1.0  # m
_CAMERA = Path("camera")


def _place(spelling: str) -> tuple[str, F64 | None]:
    name, _, where = spelling.partition("=")
    return name.strip(), point(where) if where else None


def _anchor(spelling: str) -> tuple[F64, F64 | None]:
    in_cloud, _, tracked = spelling.partition("=")
    return point(in_cloud), numbers(tracked, 2) if tracked else None


def configure(parser: argparse.ArgumentParser) -> None:
    add_cloud_options(parser)
    parser.epilog = "With `camera` as CLOUD, a RealSense on the headset scans the room."
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.map")
    parser.add_argument(
        "--place", type=_place, action="append", default=[], metavar="NAME[=X,Y,Z]", help="a destination"
    )
    parser.add_argument(
        "--anchor",
        type=_anchor,
        action="append",
        default=[],
        metavar="X,Y,Z[=X,Z]",
        help="a place in the cloud, and in the tracking space; give two or more",
    )
    parser.add_argument(
        "--port",
        type=between(1, 65535),
        default=CONTROL.port,
        help="where the headset's VMC pose arrives, for what is not typed",
    )
    parser.add_argument("--seconds", type=between(1, 600), default=60.0, help="of a camera's scan")


def run(options: argparse.Namespace) -> None:
    refuse_overwriting(options.cloud, options.plot, None if is_map(options.cloud) else options.output)
    headset = Address(CONTROL.host, int(options.port))
    by_camera = options.cloud == _CAMERA and not _CAMERA.exists()
    room = _scan(headset, options.seconds) if by_camera else open_room(options, None)
    try:
        if options.anchor:
            _align(room, options.anchor, headset)
        for name, where in options.place:
            if where is None and not room.aligned:
                raise RelayError(f"Give `{name}` a place in the cloud, or align the map with --anchor.")
            place = room.from_tracking(_stand_at(name, headset)) if where is None else room.on_map(where)[[0, 2]]
            Planner(room, WalkSettings()).standing_place(place, f"place `{name}`")
            room.destinations[name] = place
    except RelayError:
        if by_camera:  # a scan cannot be read again, as a file can
            save_map(room, options.output)
        raise
    finally:
        if options.plot:
            plot_map(room, options.plot, options.output.name)
    save_map(room, options.output)
    print(f"Wrote {options.output}: {np.count_nonzero(room.cells == FREE) * CELL**2:.1f} m² of free floor.")
    if not room.aligned:
        print("Before it can guide anyone, align it with the headset: give two --anchor places.")


def _align(room: Room, anchors: list[tuple[F64, F64 | None]], headset: Address) -> None:
    on_map = room.on_map(np.array([own for own, _ in anchors]))[:, [0, 2]]
    if np.linalg.norm(np.ptp(on_map, axis=0)) < _LEAST_SPAN:
        raise RelayError(f"Give two or more --anchor places, at least {_LEAST_SPAN:g} m apart.")
    tracked = np.array([_stand_at(str(own.tolist()), headset) if given is None else given for own, given in anchors])
    if (misfit := room.align(on_map, tracked)) > _WORST_FIT:
        raise RelayError(f"The anchors are {misfit:.2f} m out of true. Check them, and that the cloud is not mirrored.")


def _follow(headset: Address, seconds: float, camera: DepthCamera | None = None) -> tuple[Poses, Fusion]:
    poses, fusion, scanner = Poses(), Fusion(), Scanner()
    with network.listen(headset, "the headset's pose") as port:
        end = clock() + seconds
        while clock() < end:
            points = camera.points(3) if camera else None
            while select.select([port], (), (), 0 if camera else 0.02)[0] and clock() < end:
                with suppress(PacketError, ConnectionError):
                    for raw in scanner.messages(port.recv(65536)):
                        if raw.startswith(HEARD):
                            poses.hear(*osc.parse(raw), clock())
            if points is not None and poses.is_fresh(clock()):
                fusion.add(poses.from_camera(points, WalkSettings().camera_offset))
    if not (fusion.frames or poses.is_fresh(clock())):
        raise RelayError(f"No headset pose arrives on {headset}. Point a VMC sender there, or give its --port.")
    return poses, fusion


def _stand_at(what: str, headset: Address) -> F64:
    with suppress(EOFError):
        input(f"Stand at {what} with the headset on, and press Enter. ")
    return _follow(headset, 1.0)[0].headset[[0, 2]]


def _scan(headset: Address, seconds: float) -> Room:
    with closing(DepthCamera()) as camera:
        print(f"Look slowly around the room, and at all of its floor, for {seconds:g} s.", flush=True)
        fusion = _follow(headset, seconds, camera)[1]
    if not fusion.frames:
        raise RelayError("The RealSense camera sent no picture. Check its cable, and close what else uses it.")
    room = build_map(fusion.points() * (1, 1, -1), np.array([0, 1.0, 0]))  # a cloud is right-handed, and Unity is not
    room.align(room.on_map(np.array([(0, 0, 0), (1.0, 0, 0)]))[:, [0, 2]], np.array([(0, 0), (1.0, 0)]))
    return room
