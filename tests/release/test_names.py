"""A program that was written against a release keeps working. Names may be added, and never removed."""

import json
import urllib.error
import urllib.request
from pathlib import Path

import pytest

from relay.formats.maps import load_map, save_map
from relay.walk.poses import Poses
from tests.release.surface import surface
from tests.support.performing import Stage
from tests.support.processes import free_port, wait_for
from tests.support.rig import Rig, message, see, weight

STORED = Path(__file__).parents[1] / "stored"
VOWEL_A = [float(index == 10) for index in range(15)]


@pytest.mark.parametrize("release", sorted(STORED.glob("names-*.json")), ids=lambda path: path.stem)
def test_flags_profile_keys_and_the_python_api(release):
    today = surface()
    for kind, names in json.loads(release.read_text()).items():
        assert [name for name in names if name not in today[kind]] == []


def test_http_routes(processes):
    with Stage(processes) as stage:
        daemon, opener = stage.daemon, urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for route, start in (("/", b"<!doctype"), ("/view", b"<!doctype"), ("/api/avatars/0/stream", b"data: {")):
            with opener.open(daemon.url + route) as reply:
                assert reply.read(len(start)).lower() == start
        status = daemon.status()
        assert set(status) >= {"version", "uptime", "bad_control_packets", "obs_connected", "midi_devices", "avatars"}
        (avatar,) = status["avatars"]
        assert set(avatar) >= {"name", "method", "looking_at", "ignored_messages", "profiles", "problems"}
        assert set(avatar) >= {"inputs", "outputs", "recording", "away", "bypass"}
        assert set(avatar["inputs"][0]) >= {"protocol", "listen", "state", "fps", "frames", "losses_filled"}
        assert set(avatar["inputs"][0]) >= {"bad_packets", "refused_packets"}
        assert set(avatar["outputs"][0]) >= {"protocol", "to", "delay", "frames"}
        assert set(daemon.ask("/api/about")) >= {"schema", "addresses", "vrm_preview"}
        assert set(daemon.ask("/api/avatars/0/profile")) >= {"path", "settings"}

        daemon.ask("/api/avatars/0/action", {"action": "hold", "target": "Joy", "value": 0.5})
        assert stage.shows("Joy", 0.5)
        avatar_file = processes.folder / "avatar.vrm"
        document = b'{"extensions": {"VRM": {"humanoid": {"humanBones": []}}}}   '
        avatar_file.write_bytes(b"glTF\2\0\0\0\0\0\0\0" + len(document).to_bytes(4, "little") + b"JSON" + document)
        daemon.ask("/api/avatars/0/setting", {"key": ["avatar", "vrm"], "value": str(avatar_file)})
        with opener.open(daemon.url + "/api/avatars/0/vrm") as reply:
            assert reply.read() == avatar_file.read_bytes()
        assert daemon.ask("/api/avatars/0/record", {"on": True}) == daemon.ask("/api/avatars/0/record", {"on": False})
        assert daemon.ask("/api/avatars/0/learn", {"action": "away"}) == daemon.ask("/api/avatars/0/cancel", {}) == {}
        assert wait_for(lambda: _accepted(daemon, "/api/avatars/0/calibrate", {"what": "neutral"}))
        daemon.ask("/api/quit", {})
        assert daemon.process.wait(15) == 0


def _accepted(daemon, route, body):
    try:
        return daemon.ask(route, body) == {}
    except urllib.error.HTTPError:  # the task before it is still ending
        return False


@pytest.mark.parametrize(
    "heard",
    [
        ("/relay/v1/visemes", *VOWEL_A),
        ("/relay/v1/viseme", "aa", 1.0),
        ("/relay/v1/viseme/aa", 1.0),
        ("/VMC/Ext/Blend/Val", "A", 1.0),
        ("/avatar/parameters/Viseme", 10),
    ],
    ids=lambda heard: heard[0],
)
def test_osc_addresses_that_move_the_mouth(heard):
    rig = Rig(delay=0, voice={"osc": True})
    rig.tell(0.1, *heard)
    rig.run_until(0.3)
    assert rig.seen()[-1].weights["jawOpen"] > 0.2


@pytest.mark.parametrize(
    ("heard", "target"),
    [
        ([("/relay/v1/level", "guest", 0.1)], "guest"),
        ([("/relay/v1/join", "new"), ("/relay/v1/level", "new", 0.1)], "new"),
        ([("/relay/v1/leave", "guest"), ("/relay/v1/level", "guest", 0.1)], ""),
        ([("/relay/v1/position", "guest", 99.0, 0.0, 0.0), ("/relay/v1/level", "guest", 0.1)], ""),
    ],
)
def test_osc_addresses_that_turn_the_gaze(heard, target):
    gaze = {"method": "appeal", "participants": [{"name": "guest"}]}
    rig = Rig(delay=0, output={"protocol": "unity"}, gaze=gaze)
    for tick in range(40):
        for own in heard:
            rig.tell(tick / 20, *own)
    assert rig.seen()[-1].said("/relay/v1/gaze")[0] == target


@pytest.mark.parametrize("address", ["/relay/v1/voice", "/avatar/parameters/Voice"])
def test_osc_addresses_of_the_performers_own_level(address):
    rig = Rig(delay=0, gaze={"enabled": True})
    rig.tell(1, address, 0.25)
    assert rig.avatar.levels.between(0.9, 1) == 0.25


def test_osc_addresses_of_the_body():
    heights = []
    for touching in (0.0, 1.0):
        rig = Rig("vmc", delay=0, output={"protocol": "unity"}, body={"enabled": True})
        for tick in range(90):
            rig.tell(tick / 60, "/relay/v1/sensors", *[touching * (cube % 5 > 1) for cube in range(50)])
            rig.send(tick / 60, weight("A", tick / 100))
        frame = rig.seen()[-1]
        heights.append(frame.bones["Hips"][1])
    assert heights[1] < heights[0] - 0.1 and frame.said("/relay/v1/body") and frame.said("/relay/v1/frame")


def test_osc_addresses_of_actions_and_the_walking_guide(processes):
    room, control = load_map(STORED / "synthetic-v1.map"), free_port()
    room.aligned = True
    save_map(room, processes.folder / "room.map")
    with Stage(processes, walk={"map": "room.map"}, control=[{"listen": f"127.0.0.1:{control}"}]) as stage:
        stage.client.send(message("/relay/v1/do/hold", "Joy", 1.0).dgram, control)
        wait_for(lambda: any(see(*entry).weights.get("Joy") == 1 for entry in stage.client.packets[-9:]))
        guidance = wait_for(lambda: [entry for entry in stage.client.packets if b"/relay/v1/walk" in entry[1]])
    addresses = {address for address, _ in see(*guidance[0]).others}
    assert addresses >= {f"/relay/v1/{name}" for name in ("walk", "route", "waypoints", "hazard")}


def test_the_osc_address_of_a_person_in_the_room():
    poses = Poses()
    poses.hear("/relay/v1/person", ["friend", 1.0, 0.0, 2.0], 0.0)
    assert poses.people.at(0.0)[0, :2].tolist() == [1, 2]
