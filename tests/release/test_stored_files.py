"""What users stored with a release opens whole. Each file in tests/stored is as its release wrote or read it."""

import json
import plistlib
import re
import shlex
import shutil
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import yaml

from relay import load_profile, read_take
from relay.body import network
from relay.cli.main import main
from relay.core.settings import Address
from relay.devices.obs.journal import Journal
from relay.devices.obs.marks import Holder
from relay.devices.obs.saved import restore_files
from relay.formats.body_files import load_weights, read_scene
from relay.formats.mimes import load_pair
from relay.formats.mouth_file import load_mouth
from relay.formats.recording import Recording
from relay.host import folders
from relay.lips.mouth_model import MouthModel
from relay.offline.repair import replay_recording
from relay.profile.save import plain_data
from tests.support.home import keep_settings_in
from tests.support.processes import free_port

STORED = Path(__file__).parents[1] / "stored"


def holds(whole, part):
    if isinstance(part, dict):
        return all(holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def test_a_profile_with_every_calibration():
    path = STORED / "calibrated-v1.yaml"
    written = yaml.safe_load(path.read_text("utf-8"))
    assert {"standard", "emphasised", "learned"} < set(written["lips"]) and len(written["neutral"]) == 3
    assert holds(plain_data(load_profile(path)), written)


def test_a_take_table():
    take = read_take(STORED / "synthetic-v1.csv")
    written = np.loadtxt(STORED / "synthetic-v1.csv", delimiter=",", skiprows=1)
    assert np.array_equal(np.column_stack([take.times, take.tracked, take.data]), written)


def test_a_recording_with_its_voice_actions_and_learned_mouth():
    recording = Recording(STORED / "synthetic-v2.relay")
    kinds = Counter(type(entry).__name__ for _, entry in recording.entries())
    assert kinds == {"Packet": 90, "Heard": 200, "Told": 30, "Pressed": 1, "Configured": 1, "Knowledge": 1}
    take = replay_recording(recording)
    assert len(take.times) == 90 and not take.warnings and take.column("喜び")[-1] == pytest.approx(0.8)


def test_a_learned_mouth():
    model, knowledge = MouthModel(), load_mouth(STORED / "synthetic-mouth-v1.npz")
    model.recall(knowledge)
    assert knowledge.seconds == pytest.approx([12.65, 12.57], abs=0.01) and 0.04 < model.lag < 0.09


def test_a_table_of_levels(tmp_path):
    assert main(["gaze", str(STORED / "levels-v1.csv"), "-o", str(tmp_path / "out.csv"), "--method", "appeal"]) == 0
    header, *_, last = (tmp_path / "out.csv").read_text("utf-8-sig").splitlines()
    assert header == "time,host,ゲスト" and last.startswith("2.5,ゲスト,")


def test_a_scene():
    assert read_scene(STORED / "scene-v1.yaml").tolist() == [[[-1, 1.3, 1], [1, 1.5, 2]]]


def test_a_mime():
    pair = load_pair(STORED / "synthetic-mime-v1.npz")
    assert (len(pair.clip), len(pair.mime), pair.lag()[0]) == (45, 75, 6)
    assert pair.boxes.tolist() == [[[-1, 1.3, 1], [1, 1.5, 2]]]


def test_a_body_model():
    outputs = np.zeros(network.OUTPUTS, np.float32)
    model = network.Network(load_weights(STORED / "synthetic-body-v1.npz"))
    model.step(np.ones(network.INPUTS, np.float32), outputs)
    assert outputs[:3] == pytest.approx([0.8268, 15.1295, 0.8794], abs=1e-3)


@pytest.fixture
def released_state():
    folder = folders.lock_file("any").parent
    shutil.copytree(STORED / "state-v1", folder, dirs_exist_ok=True)
    yield
    for path in (STORED / "state-v1").iterdir():
        (folder / path.name).unlink(missing_ok=True)


def test_vtube_studios_token(released_state):
    assert folders.load_state("vtubestudio-127.0.0.1-8001") == {"token": "t0ken"}


@pytest.mark.parametrize("version", [1, 2])
def test_what_a_crash_left_changed_in_obs_is_put_back(version, tmp_path, monkeypatch):
    """Here in OBS's file. tests/devices/obs_scenarios.py does it in a running OBS."""
    keep_settings_in(tmp_path, monkeypatch)
    shutil.copytree(STORED / f"state-v{version}", tmp_path / "vtuber-relay")
    scenes = tmp_path / "obs-studio/basic/scenes/Untitled.json"
    scenes.parent.mkdir(parents=True)
    sources = [{"name": "マイク", "sync": 3120 * 10**6}, {"name": "Game", "filters": [{"name": "relay delay"}]}]
    scenes.write_text(json.dumps({"name": "Untitled", "sources": sources}))
    address = Address("127.0.0.1", 4455)
    restore_files(Journal(address), Holder.this_run(address))
    restored = [{"name": "マイク", "sync": 120 * 10**6}, {"name": "Game", "filters": []}]
    assert json.loads(scenes.read_text())["sources"] == restored and not Journal(address).notes


def command_in(path):
    if path.suffix == ".plist":
        return plistlib.loads(path.read_bytes())["ProgramArguments"]
    if path.suffix == ".vbs":
        return re.findall(r'""([^" ]+)""', path.read_text("utf-16"))
    return shlex.split(re.search("^ExecStart=(.*)$", path.read_text(), re.MULTILINE)[1])


@pytest.mark.parametrize("service", sorted((STORED / "service-v1").iterdir()), ids=lambda path: path.suffix)
def test_an_installed_service_still_starts_relay(processes, service):
    profile = processes.profile(inputs=[{"listen": f"127.0.0.1:{free_port()}"}])
    own = {"PYTHON": sys.executable, "/PROFILE": profile}
    running = processes.start(*(own.get(word, word) for word in command_in(service)))
    running.wait_for("ready  ", seconds=240)
    assert running.process.poll() is None
