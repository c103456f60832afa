import time

import numpy as np
import pytest

from relay.body import network as net
from relay.body import sensors
from relay.body.kinematics import HEAD_RADIUS, head_centres, world_poses
from relay.body.settings import BodySettings
from relay.cli.main import main
from relay.core.channels import empty_frame, rotation
from relay.core.rotations import from_euler, multiply
from relay.daemon.prepare import prepare
from relay.formats.body_files import SHIPPED, body_files, load_weights
from relay.formats.mimes import load_pair
from relay.offline.body import whole_body, write_bvh
from tests.daemon.test_daemon import local
from tests.support.processes import free_port
from tests.support.rig import Rig, bone, bundle, message, profile_of, see, weight

CEILING = "boxes:\n  - {min: [-5, 1.3, -5], max: [5, 2, 50]}\n"


def arm_turns(time, swing=25):
    """Hanging arms that swing at a walking pace."""
    pitch = swing * np.sin(2 * np.pi * 0.9 * time)
    for side, sign in (("Left", 1), ("Right", -1)):
        yield f"{side}UpperArm", multiply(from_euler(sign * pitch, 0.0, 0.0), from_euler(0.0, 0.0, sign * 80.0))
        yield f"{side}LowerArm", from_euler(0.0, sign * (25 - 0.5 * sign * pitch), 0.0)


def seated(time, swing=25, twist=0):
    arms = [message("Bone/Pos", name, 0.0, 0.0, 0.0, *map(float, turn)) for name, turn in arm_turns(time, swing)]
    others = bone("Spine", yaw=twist), bone("Head", yaw=np.sin(time)), bone("LeftIndexProximal", roll=30 + time)
    return bundle(*arms, *others, weight("A", 0.25 + time / 100))


def perform(seconds=6, body=None, **how):
    rig = Rig("vmc", delay=0.2, body={"enabled": True, **(body or {})})
    return rig.play([(step / 60, seated(step / 60, **how)) for step in range(seconds * 60)])


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    frames, path = np.array([empty_frame() for _ in range(120)]), tmp_path_factory.mktemp("clip") / "walk.bvh"
    for step, values in enumerate(frames):
        for name, turn in arm_turns(step / 30):
            values[rotation(name)] = turn
    made, scale = whole_body(frames, 30, BodySettings(), body_files(BodySettings()))
    write_bvh(made, 30, scale, path)
    return path


def positions(motion, folder, scene=None):
    (folder / "scene.yaml").write_text(scene or "boxes: []")
    assert main(["body", str(motion), "--scene", str(folder / "scene.yaml"), "-o", str(folder / "out.csv")]) == 0
    return np.genfromtxt(folder / "out.csv", delimiter=",", names=True, deletechars="")


@pytest.mark.outside_wine
def test_numba_and_pytorch_agree():
    torch = pytest.importorskip("torch", reason="needs the `train` extra")
    from relay.body.training import Model

    weights, inputs = load_weights(), np.random.default_rng(0).uniform(-1, 1, (60, net.INPUTS)).astype(np.float32)
    network, ours = net.Network(weights), np.zeros((60, net.OUTPUTS), np.float32)
    for own, out in zip(inputs, ours, strict=True):
        network.step(own, out)
    theirs = Model.of(weights)(torch.from_numpy(inputs)[None])[0][0].detach().numpy()
    assert (ours - net.STANDING) / net.UNITS == pytest.approx(theirs, abs=1e-3)
    assert SHIPPED.stat().st_size < 8e6


def test_swinging_walks_and_resting_stands_and_face_and_fingers_are_untouched():
    walked, stood = perform()[-1], perform(swing=0)[-1]
    assert walked.bones["root"][2] > 3 and np.abs(stood.bones["root"][:3]).max() < 0.05
    assert walked.weights["A"] == pytest.approx(0.31, abs=1e-3)
    assert walked.angles("LeftIndexProximal")[2] == pytest.approx(36, abs=0.05)


def test_twisting_turns_and_height_scales():
    assert perform(2, twist=35)[-1].angles("root")[1] > 45
    small, tall = (perform(1, {"height": height}, swing=0)[-1].bones["Hips"][1] for height in (1.0, 2.0))
    assert tall == pytest.approx(2 * small, rel=0.01)


def test_a_head_alone_stands_and_silent_sensors_count_as_clear():
    rig = Rig("vmc", delay=0, body={"enabled": True})
    for step in range(420):
        if 60 < step < 180:
            rig.tell(step / 60, sensors.MESSAGE, *[1.0] * sensors.COUNT)
        rig.send(step / 60, bundle(bone("Head", yaw=np.sin(step / 30))))
    frames = rig.play([])
    hips = [frames[step].bones["Hips"][1] for step in (50, 175, -1)]
    assert hips[1] < hips[0] - 0.15 and hips[2] == pytest.approx(hips[0], abs=0.02) and hips[0] > 0.9
    assert np.abs(frames[-1].bones["root"][:3]).max() < 0.15


def test_switching_on_and_off_makes_no_step():
    rig = Rig("vmc", delay=0)
    for step in range(420):
        if step in (60, 300):
            profile, assets, _ = prepare(profile_of(**rig.settings, body={"enabled": step == 60}))
            rig.avatar.configure(profile, assets, step / 60)
        rig.send(step / 60, seated(step / 60))
    frames = rig.play([])
    root = np.array([frame.bones.get("root", [0] * 7)[2] for frame in frames])
    knee = np.array([frame.angles("LeftLowerLeg")[0] if "LeftLowerLeg" in frame.bones else 0 for frame in frames])
    assert root[-1] > 2 and np.abs(np.diff(root)).max() < 0.05 and np.abs(np.diff(knee)).max() < 12


def test_a_written_bvh_reads_back_and_crouches_under_a_scene(walk, tmp_path):
    upright, low = positions(walk, tmp_path), positions(walk, tmp_path, CEILING)
    assert upright["Head.y"].min() > 1.35 and low["Head.y"].max() < 1.2
    assert min(upright["Hips.z"][-1], low["Hips.z"][-1]) > 2 and low["LeftFoot.y"].min() > 0


def test_leaning_back_in_the_chair_does_not_lift_the_head_into_a_ceiling(tmp_path):
    (tmp_path / "scene.yaml").write_text(CEILING)
    frames, settings = np.array([empty_frame() for _ in range(60)]), BodySettings(scene=tmp_path / "scene.yaml")
    frames[:, rotation("Spine")] = from_euler(-30.0, 0.0, 0.0)
    made, scale = whole_body(frames, 30, settings, body_files(settings))
    assert head_centres(*world_poses(made, scale), scale)[:, 1].max() + scale * HEAD_RADIUS < 1.3
    in_the_open = whole_body(frames, 30, settings, body_files(BodySettings()))[0]
    assert in_the_open[:, rotation("Spine")] == pytest.approx(frames[:, rotation("Spine")], abs=0.02)


def test_a_real_walk_left_out_of_training_does_too(shared, tmp_path):
    motion = next((shared / "mocap").rglob("*07_01.*"))
    upright, low = positions(motion, tmp_path), positions(motion, tmp_path, CEILING)
    assert upright["Head.y"].min() > 1.35 and low["Head.y"].max() < 1.2 and low["Hips.z"][-1] > 2


def test_an_unknown_skeleton_names_its_bones(walk, tmp_path, capsys):
    (tmp_path / "odd.bvh").write_text(walk.read_text().replace("UpperArm", "Flipper").replace("LowerArm", "Fin"))
    assert main(["body", str(tmp_path / "odd.bvh"), "-o", str(tmp_path / "out.csv")]) == 2
    assert "LeftFlipper" in capsys.readouterr().err


@pytest.mark.outside_wine
def test_a_late_mime_is_recorded_and_trained_on(walk, processes):
    pytest.importorskip("torch", reason="needs the `train` extra")
    port, client, folder = free_port(), processes.listener(), processes.folder
    profile = processes.profile(inputs=[{"listen": local(port)}], outputs=[{"to": client.address}])
    (folder / "scene.yaml").write_text(CEILING)
    mime = processes.relay("mime", profile, walk, "--scene", folder / "scene.yaml", "-o", folder / "mime.npz")
    copied = 0
    while mime.process.poll() is None:  # a performer who copies what was shown 9 frames ago
        if copied < len(client.packets):
            client.send(client.packets[max(copied - 9, 0)][1], port)
            copied += 1
        else:
            time.sleep(0.002)
    assert mime.process.returncode == 0, mime.output
    assert see(*client.packets[0]).said("/relay/v1/scenery")[1] == pytest.approx(1.3)
    assert load_pair(folder / "mime.npz").lag() == (pytest.approx(9, abs=2), pytest.approx(1, abs=0.25))
    assert main(["train", str(folder / "mime.npz"), "-o", str(folder / "own.npz"), "--steps", "30"]) == 0
    assert not np.array_equal(load_weights(folder / "own.npz")[1], load_weights()[1])
    assert perform(body={"model": str(folder / "own.npz")})[-1].bones["root"][2] > 2
