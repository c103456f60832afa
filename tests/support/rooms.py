"""A synthetic room, and a headset in it."""

import threading
from itertools import count

import numpy as np
import trimesh

from relay.cli.main import main
from scripts.walk.trips import synthetic_room
from tests.support.rig import message

TABLE = [(2.5, 1.5, 0), (3.5, 2.5, 0.75)]
CORNER = [(2, 1, 0), (3.8, 1.15, 1)], [(2, 2.85, 0), (3.8, 3, 1)], [(3.65, 1, 0), (3.8, 3, 1)]
# The tracking space is a quarter turn from the cloud: its x is 2 - y, and its z is x - 3.
ANCHORS = "--anchor=1,1,0=1,-2", "--anchor=5,1,0=1,2"
START, DRINK = (0.0, -2.3), (-0.5, 2.3)


def scan(*boxes):
    return synthetic_room(np.array([6, 4, 2.5]), np.reshape(boxes, (-1, 2, 3)), np.random.default_rng(0))[0]


def distance_to(places, *boxes):
    flat = places[:, :2]
    return min(np.linalg.norm(flat - np.clip(flat, low[:2], high[:2]), axis=1).min() for low, high in boxes)


def aligned_room(folder):
    trimesh.PointCloud(scan(TABLE)).export(folder / "room.ply")
    assert (
        main(["map", str(folder / "room.ply"), "-o", str(folder / "room.map"), *ANCHORS, "--place=drink=5.3,2.5,0"])
        == 0
    )
    return folder / "room.map"


def stand(place):
    return "/VMC/Ext/Hmd/Pos", ["headset", float(place[0]), 1.6, float(place[1]), 0.0, 0.0, 0.0, 1.0]


class Headset:
    def __init__(self, client, port, place=START):
        self.place, self.extra = place, []
        self._off = threading.Event()
        self._thread = threading.Thread(target=self._send, args=(client, port))

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._off.set()
        self._thread.join()

    def _send(self, client, port):
        for tick in count():
            if self._off.wait(0.03):
                return
            address, arguments = stand(np.add(self.place, tick % 7 * 1e-4))
            for own in (message(address, *arguments), *self.extra):
                client.send(own.dgram, port)
