import zipfile
from pathlib import Path

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

from relay.cli.main import main
from relay.core.errors import RelayError
from relay.formats.clouds import read_cloud
from relay.formats.maps import load_map
from relay.walk import check
from relay.walk.guide import Guide
from relay.walk.mapping import build_map
from relay.walk.planner import NoRoute, Planner
from relay.walk.room import FREE, OBSTACLE, UNSEEN
from relay.walk.settings import WalkSettings
from scripts.shared_data import DATA, manifest
from scripts.walk.trips import box_surface
from tests.support.rooms import ANCHORS, CORNER, DRINK, START, TABLE, aligned_room, distance_to, scan, stand


def on_map(room, *place):
    return room.on_map(np.array([*place, 0.0]))[[0, 2]]


def route_command(tmp_path, cloud, start="0.7,2,0", goal="5.3,2,0", *more):
    trimesh.PointCloud(cloud).export(tmp_path / "room.ply")
    return main(
        ["route", str(tmp_path / "room.ply"), f"--from={start}", f"--to={goal}", "-o", str(tmp_path / "out.csv"), *more]
    )


def test_a_map_keeps_low_things_and_tells_unseen_from_free():
    cloud = scan(TABLE, [(1, 3, 0), (1.3, 3.3, 0.08)])
    room = build_map(cloud[np.linalg.norm(cloud[:, :2] - (5, 1), axis=1) > 0.5])
    kinds = [room.cell_at(on_map(room, *place)) for place in ((1.15, 3.15), (3, 2), (5, 1), (1, 1), (9, 9))]
    assert kinds == [OBSTACLE, OBSTACLE, UNSEEN, FREE, UNSEEN]


def test_a_route_in_a_tilted_cloud_is_on_its_floor_and_clear_of_the_table(tmp_path):
    tilt = Rotation.from_euler("xyz", [105, 10, 0], degrees=True)
    start, goal = (",".join(map(str, tilt.apply([x, 2, 0]))) for x in (0.7, 5.3))
    assert route_command(tmp_path, tilt.apply(scan(TABLE)), start, goal, "--plot", str(tmp_path / "out.png")) == 0
    places = tilt.inv().apply(np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)[:, 1:])
    assert places[[0, -1]] == pytest.approx(np.array([(0.7, 2, 0), (5.3, 2, 0)]), abs=0.02)
    assert distance_to(places, TABLE) >= 0.25 and (tmp_path / "out.png").stat().st_size > 5000


def test_the_search_gets_out_of_a_corner_that_stalls_the_forces():
    room = build_map(scan(*CORNER))
    start, goal = on_map(room, 3.0, 2.0), on_map(room, 5.3, 2.0)
    with pytest.raises(NoRoute):
        Planner(room, WalkSettings(method="forces")).plan(start, goal)
    assert distance_to(room.in_cloud(Planner(room, WalkSettings()).plan(start, goal).places), *CORNER) >= 0.25


@pytest.mark.parametrize(
    ("cloud", "goal", "words"),
    [
        (lambda: scan(TABLE) * 1000, "5.3,2,0", "millimetres"),
        (lambda: np.random.default_rng(0).uniform(0, 4, (20000, 3)), "5.3,2,0", "No floor"),
        (lambda: scan(TABLE), "3,2,0", "inside furniture"),
        (lambda: scan([(3, 0, 0), (3.2, 1.8, 1)], [(3, 2.2, 0), (3.2, 4, 1)]), "5.3,2,0", "no safe route"),
        (lambda: scan(), "15,2,0", "did not see"),
    ],
)
def test_a_refusal_names_its_cause(tmp_path, capsys, cloud, goal, words):
    assert route_command(tmp_path, cloud(), goal=goal) == 2
    assert words in capsys.readouterr().err and not (tmp_path / "out.csv").exists()


def test_a_cloud_that_was_cut_short_is_refused(tmp_path):
    (tmp_path / "cut.ply").write_bytes(trimesh.PointCloud(scan()).export(file_type="ply")[:50000])
    with pytest.raises(RelayError, match="cut short"):
        read_cloud(tmp_path / "cut.ply")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_text_cloud_as_an_editor_saves_it(tmp_path, encoding):
    lines = ["VERSION 0.7", "FIELDS x y z", "SIZE 4 4 4", "TYPE F F F", "COUNT 1 1 1", "WIDTH 2", "HEIGHT 1"]
    lines += ["VIEWPOINT 0 0 0 1 0 0 0", "POINTS 2", "DATA ascii", "1 2 3", " ", "4 5 6.5"]
    (tmp_path / "room.pcd").write_bytes(" \r\n".join(lines).encode(encoding))
    assert read_cloud(tmp_path / "room.pcd").tolist() == [[1, 2, 3], [4, 5, 6.5]]


def test_the_check_refuses_a_line_past_a_corner():
    cells = np.full((100, 100), FREE, dtype=np.uint8)
    cells[50, 50] = OBSTACLE
    lines = (np.array([(1, z), (3, z)]) for z in (1.74, 1.76))
    assert [check.is_safe(cells, line, 0.25) for line in lines] == [True, False]


def test_a_wavering_walker_is_kept_to_one_way_round():
    room = build_map(scan(TABLE))
    planner = Planner(room, WalkSettings())
    routes = (planner.plan(on_map(room, 0.7, 2 + 0.08 * (-1) ** step), on_map(room, 5.3, 2)) for step in range(8))
    assert len({room.in_cloud(route.places)[:, 1].mean() > 2 for route in routes}) == 1


def test_real_floors_are_where_the_manifest_says(shared):
    checked = 0
    for entry in manifest("rooms"):
        if entry["file"].startswith(("office", "hall", "lab")):
            normal = next(text for text in entry.values() if "n=(" in text).split("n=(")[1].split(")")[0]
            up = build_map(read_cloud(DATA / "rooms" / entry["file"])).from_cloud[1, :3]
            assert up @ np.array(normal.split(","), float) > np.cos(np.radians(3)), entry["file"]
            checked += 1
    assert checked == 5


def test_real_depth_frames_fuse_into_a_level_desk(shared):
    heights = read_cloud(shared / "rooms" / "depth_tum_fr1_xyz")[:, 2]
    assert np.mean(np.abs(heights - 0.77) < 0.04) > 0.2


def test_maps_of_version_1_open():
    room = load_map(Path(__file__).parents[1] / "stored" / "synthetic-v1.map")
    assert room.in_tracking(room.destinations["drink"]) == pytest.approx(DRINK, abs=0.01) and room.aligned


def test_anchors_that_disagree_are_refused(tmp_path, capsys):
    trimesh.PointCloud(scan()).export(tmp_path / "room.ply")
    assert main(["map", str(tmp_path / "room.ply"), "-o", str(tmp_path / "a.map"), *ANCHORS, "--anchor=1,3,0=9,9"]) == 2
    assert "out of true" in capsys.readouterr().err


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    return load_map(aligned_room(tmp_path_factory.mktemp("room")))


def test_a_stale_or_frozen_headset_withdraws_the_route(room):
    guide, goal = Guide(room, WalkSettings()), room.destinations["drink"]
    assert guide.advise(goal, 0).state == "stop"
    guide.poses.hear(*stand(START), 1.0)
    assert guide.advise(goal, 1.4).state == "go"
    assert guide.advise(goal, 1.6).state == "stop" and not len(guide.advise(goal, 1.6).route)
    guide.poses.hear(*stand(START), 2.1)
    assert guide.advise(goal, 2.1).state == "stop"


def test_the_headsets_own_scale_wins_and_bad_poses_are_ignored(room):
    poses = Guide(room, WalkSettings()).poses
    poses.hear("/VMC/Ext/Hmd/Pos/Local", stand((1, 2))[1], 0)
    poses.hear(*stand((5, 5)), 0.1)
    for arguments in ([], ["a"], stand((np.nan, 0))[1], [1.0] * 8):
        poses.hear("/VMC/Ext/Hmd/Pos/Local", arguments, 0.2)
    assert poses.headset[[0, 2]].tolist() == [1, 2]


def test_a_person_in_depth_frames_is_followed_and_a_dead_camera_stops_the_walk(room):
    guide, random = Guide(room, WalkSettings(camera=True, camera_offset=(0, 0, 0))), np.random.default_rng(0)
    for step in range(10):
        guide.poses.hear(*stand(np.add(START, step * 1e-4)), step / 10)
        body = box_surface(np.array([-0.6 + step / 20, 1, 0]), np.array([-0.2 + step / 20, 1.25, 1.7]), 400, random)
        guide.see(np.column_stack([body[:, 0], 1.6 - body[:, 2], body[:, 1]]), step / 10)
    (person,) = guide.poses.people.at(0.9)
    assert person == pytest.approx([START[0] + 0.05, START[1] + 1.12, 0.5, 0], abs=0.12)
    guide.poses.hear(*stand(START), 1.5)
    assert "camera" in guide.advise(room.destinations["drink"], 1.5).reason


def test_a_map_with_damage_inside_its_archive_is_refused(tmp_path):
    stored = Path(__file__).parents[1] / "stored" / "synthetic-v1.map"
    with zipfile.ZipFile(stored) as archive:
        start = archive.getinfo("cells.npy").header_offset
    data = bytearray(stored.read_bytes())
    data[start + 59 : start + 90] = b"\xff" * 31
    (tmp_path / "room.map").write_bytes(data)
    with pytest.raises(RelayError, match="is not a map"):
        load_map(tmp_path / "room.map")
