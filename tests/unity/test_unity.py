"""The Unity package, compiled with mono against stand-ins for the engine."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import yaml

from relay import __version__, repair_take
from relay.body.sensors import CENTRES
from relay.lips.visemes import SIZES
from relay.offline.sender import take_packets
from relay.offline.synthetic import synthetic_take
from scripts.unity.meta import PACKAGE, assets, meta_of
from tests.daemon.test_daemon import local, stream
from tests.support.processes import free_port, need, wait_for
from tests.support.rig import Rig, bone, see

HERE = Path(__file__).parent


def compile_csharp(out, sources, *references):
    target = "library" if out.suffix == ".dll" else "exe"
    options = ["-langversion:7.2", "-warn:4", "-warnaserror", f"-target:{target}", f"-out:{out}", f"-lib:{out.parent}"]
    result = subprocess.run(["mcs", *options, *references, *map(str, sources)], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Each assembly sees only what its .asmdef lets it see."""
    need("mcs", "mono", "nunit-console")
    folder = tmp_path_factory.mktemp("unity")
    compile_csharp(folder / "Unity.dll", HERE.glob("StandIns/Unity*.cs"), "-r:System.Numerics")
    compile_csharp(folder / "UniVrm.dll", [HERE / "StandIns" / "UniVrm.cs"], "-r:Unity.dll")
    definitions = {path: json.loads(path.read_text()) for path in PACKAGE.rglob("*.asmdef")}
    for path, definition in sorted(definitions.items(), key=lambda entry: len(entry[1].get("references", ()))):
        names = {name if name.startswith("VTuberRelay") else "UniVrm" for name in definition.get("references", ())}
        names |= set() if definition.get("noEngineReferences") else {"Unity"}
        compile_csharp(folder / f"{definition['name']}.dll", path.parent.glob("*.cs"), *(f"-r:{n}.dll" for n in names))
    everything = [f"-r:{path.name}" for path in folder.glob("*.dll")]
    compile_csharp(folder / "Samples.dll", (PACKAGE / "Samples~").rglob("*.cs"), *everything)
    compile_csharp(folder / "Tests.exe", HERE.glob("*.cs"), "-pkg:nunit", "-r:Samples.dll", *everything)
    return folder


@pytest.mark.outside_wine
def test_nunit(built):
    result = subprocess.run(
        ["nunit-console", "-nologo", "Tests.exe"], cwd=built, capture_output=True, text=True, timeout=300
    )
    counts = re.search(r"Tests run: (\d+), Errors: 0, Failures: 0", result.stdout)
    assert result.returncode == 0 and counts and int(counts[1]) > 30, result.stdout + result.stderr


def test_every_asset_has_a_meta_with_its_own_guid():
    metas = [meta_of(asset) for asset in assets()]
    assert sorted(metas) == sorted(PACKAGE.rglob("*.meta")), "run python -m scripts.unity.meta"
    guids = {re.search(r"^guid: ([0-9a-f]{32})$", meta.read_text(), re.MULTILINE)[1] for meta in metas}
    assert len(guids) == len(metas) and json.loads((PACKAGE / "package.json").read_text())["version"] == __version__


def test_the_studio_scene_hangs_together():
    """Only Unity can open it. This checks that each reference in it leads somewhere."""
    text = (PACKAGE / "Samples~/Studio/Studio.unity").read_text()
    _, *parts = re.split(r"^--- !u!\d+ &(\d+)$", text, flags=re.MULTILINE)
    objects = {int(number): yaml.safe_load(body) for number, body in zip(parts[::2], parts[1::2], strict=True)}
    assert set(map(int, re.findall(r"\{fileID: (\d+)\}", text))) - {0} <= objects.keys()
    for number, owner in ((number, own["GameObject"]) for number, own in objects.items() if "GameObject" in own):
        for entry in owner["m_Component"]:
            (component,) = objects[entry["component"]["fileID"]].values()
            assert component["m_GameObject"] == {"fileID": number}
    kinds = {kind: fields for own in objects.values() for kind, fields in own.items()}
    script = PACKAGE / "Samples~/Studio/RelayStudio.cs"
    assert f"guid: {kinds['MonoBehaviour']['m_Script']['guid']}" in meta_of(script).read_text()
    assert kinds["Camera"]["m_BackGroundColor"] == {"r": 0, "g": 1, "b": 0, "a": 0} and "Light" in kinds
    samples = json.loads((PACKAGE / "package.json").read_text())["samples"]
    assert {PACKAGE / own["path"] for own in samples} == {path for path in PACKAGE.glob("Samples~/*") if path.is_dir()}


def test_a_unity_output_is_told_where_the_gaze_has_seated_the_avatar():
    rig = Rig(delay=0, output={"protocol": "unity"}, gaze={"enabled": True, "position": [10, 1.5, 4], "facing": 90})
    for tick in range(10):
        rig.tell(tick / 20, "/relay/v1/voice", 0.0)
    assert rig.seen()[-1].said("/relay/v1/seat") == [10, 1.5, 4, 90]


@pytest.mark.outside_wine
def test_the_real_daemon_reaches_the_real_receiver_across_a_filled_gap(built, processes):
    port, unity_port = free_port(), free_port()
    probe = processes.start("mono", built / "Tests.exe", unity_port, free_port())
    probe.wait_for("listening")
    outputs = [{"protocol": "unity", "to": local(unity_port)}]
    processes.daemon(processes.profile(inputs=[{"protocol": "livelink", "listen": local(port)}], outputs=outputs))
    take = synthetic_take(4)
    stream(processes.listener(), take_packets(take, "livelink"), port)
    probe.wait_for(" Lost ")
    rows = [line.split() for line in probe.output.splitlines()[1:-1]]
    times = np.array([float(row[0]) for row in rows])
    states = [row[1] for row in rows]
    # The take's own clock, from where its gap began.
    times += 1.5 - times[states.index("Filled")]
    shown = np.array([float(dict(cell.split("=") for cell in row[3:])["mouthSmileLeft"]) for row in rows])
    expected = np.interp(times, take.times, repair_take(take).column("mouthSmileLeft"))
    inside = (times > 0.1) & (times < 3.9)
    assert shown[inside] == pytest.approx(expected[inside], abs=0.004) and np.ptp(shown[inside]) > 0.05
    assert [state for state, next_one in zip(states, [*states[1:], ""], strict=True) if state != next_one][:3] == [
        "Tracked",
        "Filled",
        "Tracked",
    ]
    assert np.mean(np.diff(shown[inside]) != 0) > 0.9 and rows[-1][2] == "0"


@pytest.mark.outside_wine
def test_visemes_and_level_come_back_from_unity(built, processes):
    control, client, peer = free_port(), processes.listener(), processes.listener()
    settings = {
        "voice": {"osc": True},
        "control": [{"listen": local(control)}],
        "gaze": {"share_level": [peer.address]},
    }
    processes.daemon(processes.profile(outputs=[{"to": client.address, "delay": 0}], **settings))
    processes.start("mono", built / "Tests.exe", free_port(), control)
    full_o = pytest.approx(SIZES["mouthFunnel"])
    wait_for(lambda: client.packets and see(*client.packets[-1]).weights["mouthFunnel"] == full_o)
    assert see(*wait_for(lambda: peer.packets)[-1]).said("/relay/v1/level") == ["main", 0.25]


@pytest.mark.outside_wine
def test_unitys_sensors_make_the_generated_body_duck(built, processes):
    port, unity_port, control, client = free_port(), free_port(), free_port(), processes.listener()
    outputs = [{"protocol": "unity", "to": local(unity_port), "delay": 0}, {"to": client.address, "delay": 0}]
    settings = {"body": {"enabled": True}, "control": [{"listen": local(control)}]}
    processes.daemon(processes.profile(inputs=[{"listen": local(port)}], outputs=outputs, **settings))
    client.send(bone("Head").dgram, port)
    probe = processes.start("mono", built / "Tests.exe", unity_port, control, "sensors")
    wait_for(lambda: client.packets and see(*client.packets[-1]).bones["Hips"][1] < 0.75)
    assert np.loadtxt(probe.output.splitlines()) == pytest.approx(CENTRES, abs=1e-6)
    probe.stop()
    wait_for(lambda: see(*client.packets[-1]).bones["Hips"][1] > 0.9)
