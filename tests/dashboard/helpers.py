"""A first start, a phone, and an avatar's file."""

import json
import os
import socket
import struct
import threading
from contextlib import contextmanager
from itertools import count

from relay.core.settings import Address
from relay.daemon.player import play
from relay.offline.sender import take_packets
from tests.support.home import home_variables
from tests.support.processes import free_port


def new_home(processes, **more):
    """The environment of someone who has never run relay."""
    return os.environ | home_variables(processes.folder) | more


def start(processes, *arguments, environment=None):
    """`relay start`, as soon as it has a dashboard."""
    address = f"127.0.0.1:{free_port(socket.SOCK_STREAM)}"
    running = processes.relay("start", *arguments, "--dashboard", address, env=environment or new_home(processes))
    running.url = f"http://{address}"
    running.wait_for("Its dashboard is at", 60)
    return running


@contextmanager
def phone(take, protocol, port):
    packets, lap, stop = list(take_packets(take, protocol)), take.times[-1] + take.times[1], threading.Event()
    endless = ((number * lap + time, packet) for number in count() for time, packet in packets)
    thread = threading.Thread(target=play, args=(endless, Address("127.0.0.1", port), stop))
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def write_vrm(path, *custom):
    """A VRM 0.x with no mesh, no Perfect Sync, and hips 0.8 m up."""
    bones = ["hips", "spine", "neck", "head"]
    nodes = [{"translation": [0, 0.2 if at else 0.8, 0], "children": [at + 1][: 3 - at]} for at in range(4)]
    presets = [(name, name.lower()) for name in ("A", "I", "U", "E", "O", "Blink", "Blink_L", "Blink_R", "Joy")]
    groups = [
        {"name": name, "presetName": preset, "binds": [{"mesh": 0, "index": 0, "weight": 100}]}
        for name, preset in (*presets, *((name, "unknown") for name in custom))
    ]
    vrm = {
        "humanoid": {"humanBones": [{"bone": bone, "node": at} for at, bone in enumerate(bones)]},
        "blendShapeMaster": {"blendShapeGroups": groups},
    }
    document = json.dumps({"asset": {"version": "2.0"}, "nodes": nodes, "extensions": {"VRM": vrm}}).encode()
    path.write_bytes(struct.pack("<4sIII4s", b"glTF", 2, 20 + len(document), len(document), b"JSON") + document)
    return path
