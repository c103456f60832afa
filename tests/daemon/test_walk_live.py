import subprocess
from urllib.error import HTTPError

import numpy as np
import pytest

from relay.formats.maps import load_map
from tests.daemon.test_daemon import local
from tests.support.processes import free_port, relay, wait_for
from tests.support.rig import message, see
from tests.support.rooms import DRINK, START, Headset, aligned_room, distance_to


def told(client, state):
    def latest():
        own = (see(*entry) for entry in reversed(client.packets) if b"/relay/v1/walk" in entry[1])
        seen = next(own, None)
        return seen if seen and seen.said("/relay/v1/walk")[0] == state else None

    return wait_for(latest)


def test_a_walk_from_start_to_finish_at_a_long_delay(processes):
    port, control, client = free_port(), free_port(), processes.listener()
    settings = {"inputs": [{"listen": local(port)}], "outputs": [{"to": client.address, "delay": 10}]}
    walk = {"map": str(aligned_room(processes.folder)), "trackers": ["friend"]}
    daemon = processes.daemon(processes.profile(walk=walk, control=[{"listen": local(control)}], **settings))
    assert "pose" in told(client, "stop").said("/relay/v1/walk")[1]
    with pytest.raises(HTTPError):
        daemon.ask("/api/avatars/0/action", {"action": "destination", "target": "moon"})
    with Headset(client, port) as headset:
        told(client, "idle")
        client.send(message("/relay/v1/do/destination", "drink").dgram, control)
        seen = told(client, "go")
        assert not any(b"Hmd" in packet for _, packet in client.packets), "the pose itself is still held back"
        route = np.reshape(seen.said("/relay/v1/route"), (-1, 2))
        assert route[[0, -1]] == pytest.approx(np.array([START, DRINK]), abs=0.02)
        assert distance_to(route, [(-0.5, -0.5), (0.5, 0.5)]) >= 0.25
        assert seen.said("/relay/v1/waypoints")[-2:] == pytest.approx(DRINK, abs=0.02)
        assert seen.said("/relay/v1/hazard")[::3] == ["obstacle", pytest.approx(0.7, abs=0.07)]
        headset.extra = [message("Tra/Pos", "friend", START[0], 1.0, START[1] + 0.3, 0.0, 0.0, 0.0, 1.0)]
        assert told(client, "stop").said("/relay/v1/walk")[1] == "Someone is in the way."
        headset.extra = []
        told(client, "go")
    assert told(client, "stop").said("/relay/v1/route") == []
    with Headset(client, control, DRINK):
        told(client, "arrived")
        daemon.stop()
        told(client, "stop")


def test_a_destination_is_set_by_standing_there(processes):
    path, port = aligned_room(processes.folder), free_port()
    with Headset(processes.listener(), port, (1.0, 1.5)):
        assert (
            relay("map", path, "-o", path, "--place", "ドア", "--port", port, stdin=subprocess.DEVNULL).returncode == 0
        )
    room = load_map(path)
    assert list(room.destinations) == ["drink", "ドア"]
    assert room.in_tracking(room.destinations["ドア"]) == pytest.approx((1, 1.5), abs=0.01)
