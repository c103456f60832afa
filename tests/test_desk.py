"""Reloading, control, MIDI, the service, the tray and the doctor, with real processes."""

import os
import plistlib
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from relay import load_profile
from relay.desk.service import service
from tests.performing import Stage
from tests.processes import free_port, need, relay, wait_for
from tests.rig import message, see
from tests.sound import Pulse
from tests.test_daemon import local
from tests.test_phones import LEFT_WINK


def test_an_edit_is_taken_without_a_jump_and_a_broken_one_keeps_the_last_good_profile(processes):
    with Stage(processes) as stage:
        good = stage.profile.read_text()
        assert stage.shows("jawOpen", 0.25)
        stage.profile.unlink()  # as some editors save
        stage.profile.write_text(good + "shapes: {jawOpen: {gain: 3}}\n")
        assert stage.shows("jawOpen", 0.75)
        stage.profile.write_text(good + "mirorr: true\n")
        stage.daemon.wait_for("Did you mean `mirror`?")
        stage.profile.write_text(good.replace(str(stage.port), str(processes.listener().port)))
        stage.daemon.wait_for("already in use")
        assert "keeping the last good profile" in stage.daemon.problems() and stage.shows("jawOpen", 0.75)
        stage.profile.write_text(good)
        assert stage.shows("jawOpen", 0.25) and wait_for(lambda: not stage.daemon.problems())
    jaw = [see(*entry).weights["jawOpen"] for entry in stage.client.packets]
    assert np.abs(np.diff(jaw)).max() < 0.2
    assert "Did you mean" in (Path(os.environ["XDG_STATE_HOME"]) / "vtuber-relay" / "log" / "relay.log").read_text()


def test_the_same_actions_over_osc_and_http(processes):
    control, exposed = free_port(), free_port()
    ports = [{"listen": local(control)}, {"listen": f"0.0.0.0:{exposed}"}]
    with Stage(processes, control=ports) as stage:
        stage.client.send(message("/relay/v1/do/hold", "Joy", 1.0).dgram, control)
        assert stage.shows("Joy", 1)
        stage.client.send(message("/relay/v1/do/hold", "Joy", 0.5).dgram, exposed)
        stage.daemon.wait_for("only with an `allow:` list")
        assert stage.shows("Joy", 1)
        stage.daemon.ask("/api/avatars/0/action", {"action": "toggle", "target": "Joy"})
        assert stage.shows("Joy", 0)
        stage.client.send(message("/relay/v1/do/method", "hermite").dgram, control)
        wait_for(lambda: stage.daemon.status()["avatars"][0]["method"] == "hermite")


PAD = """
import mido, sys
port = mido.open_output("pad", virtual=True)
for line in sys.stdin:
    port.send(mido.parse_string(line))
"""


def test_midi_is_hot_plugged_learned_and_played(processes):
    need("jackd")
    pytest.importorskip("rtmidi", reason="needs the midi extra")
    jack = {"JACK_DEFAULT_SERVER": f"relay{os.getpid()}", "JACK_NO_START_SERVER": "1", "JACK_NO_AUDIO_RESERVATION": "1"}
    environment = os.environ | jack | {"MIDO_BACKEND": "mido.backends.rtmidi/UNIX_JACK"}
    server = processes.start(
        "jackd", "-n", jack["JACK_DEFAULT_SERVER"], "--no-realtime", "-d", "dummy", "-p", 1024, env=environment
    )
    wait_for(
        lambda: (
            subprocess.run(["jack_lsp"], env=environment, capture_output=True).returncode == 0 or server.process.poll()
        )
    )
    with Stage(
        processes, environment=environment, midi={"bindings": [{"cc": 7, "action": "gain", "target": "jawOpen"}]}
    ) as stage:
        for plugged_before in (False, True):
            pad = processes.start(sys.executable, "-c", PAD, stdin=subprocess.PIPE, bufsize=0, env=environment)
            wait_for(lambda: stage.daemon.status()["midi_devices"])
            if not plugged_before:
                pad.process.stdin.write(b"control_change control=7 value=127\n")
                assert stage.shows("jawOpen", 0.5)
                stage.daemon.ask("/api/avatars/0/learn", {"action": "hold", "target": "Joy"})
                time.sleep(0.5)
                pad.process.stdin.write(b"note_on note=36 velocity=90\nnote_off note=36\n")
                wait_for(lambda: len(load_profile(stage.profile).midi.bindings) == 2)
                time.sleep(1)
            pad.process.stdin.write(b"note_on note=36 velocity=90\n")
            assert stage.shows("Joy", 1)
            pad.process.stdin.write(b"note_on note=36 velocity=0\n")
            assert stage.shows("Joy", 0)
            pad.process.stdin.close()
            wait_for(lambda: not stage.daemon.status()["midi_devices"])


def test_a_machine_with_no_midi_system_still_runs(processes):
    environment = os.environ | {"MIDO_BACKEND": "absent"}
    with Stage(processes, environment=environment, midi={"bindings": [{"note": 1, "action": "away"}]}) as stage:
        stage.daemon.wait_for("MIDI")
        assert stage.shows("jawOpen", 0.25)


def test_the_unit_passes_systemd_analyze_and_names_stay_text(processes):
    need("systemd-analyze")
    profile = processes.profile(inputs=[{}]).rename(processes.folder / '配信 100% $HOME "x"\nUser=root.yaml')
    environment = os.environ | {"XDG_RUNTIME_DIR": str(processes.folder), "PATH": ""}  # without systemctl
    result = relay("service", "install", profile, env=environment)
    unit = service([]).path
    assert "systemctl --user enable" in result.stdout and unit.read_text() == relay("service", "print", profile).stdout
    assert "100%% $$HOME" in unit.read_text() and "\nUser=" not in unit.read_text()
    command = ["systemd-analyze", "--user", "verify", "--recursive-errors=no", unit]
    verified = subprocess.run(command, env=environment | {"PATH": os.environ["PATH"]}, capture_output=True, text=True)
    assert (verified.returncode, verified.stderr) == (0, "")
    assert relay("service", "remove", env=environment).returncode == 0 and not unit.exists()


def test_the_other_platforms_start_the_same_command():
    path = Path("my <avatar>.yaml")
    assert plistlib.loads(service([path], "darwin").text.encode())["ProgramArguments"][-2:] == [
        "run",
        str(path.absolute()),
    ]
    assert f'""run"" ""{path.absolute()}""", 0, True)' in service([path], "win32").text


def test_systemd_is_told_of_readiness_and_life(processes):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(processes.folder / "notify"))
        manager.settimeout(10)
        environment = os.environ | {"NOTIFY_SOCKET": str(processes.folder / "notify")}
        processes.daemon(processes.profile(inputs=[{"listen": local(free_port())}]), env=environment)
        assert [manager.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]


def test_the_doctor_gives_a_remedy_for_each_fault(processes):
    ports, sender = [free_port(), free_port()], processes.listener()
    inputs = [
        {"listen": local(ports[0])},
        {"protocol": "livelink", "listen": local(ports[1])},
        {"listen": sender.address},
    ]
    settings = {"voice": {"device": "no such microphone"}, "midi": {"bindings": [{"note": 1, "action": "away"}]}}
    settings["obs"] = {"address": local(free_port(socket.SOCK_STREAM)), "audio": ["Mic"]}
    profile = processes.profile(
        inputs=inputs, outputs=[{"to": processes.listener().address}, {"to": local(free_port())}], **settings
    )
    doctor = processes.relay(
        "doctor", profile, "--seconds", 1, env=os.environ | {"MIDO_BACKEND": "absent", "PULSE_SERVER": "unix:/none"}
    )
    while doctor.process.poll() is None:
        for port in ports:
            sender.send(LEFT_WINK["livelink"], port)
        time.sleep(0.05)
    for line in (
        "Set `protocol: livelink`",
        "ok   livelink on",
        "already in use",
        "a program is listening",
        "nothing listens there",
        "cannot hear the microphone",
        "FIX  MIDI",
        "cannot reach OBS",
        "6 to fix",
    ):
        assert line in doctor.output
    assert doctor.process.returncode == 2


def test_the_doctor_notices_a_silent_microphone(processes):
    pulse = Pulse(processes)
    pulse.start()
    result = relay("doctor", processes.profile(voice={"device": "pulse"}), "--seconds", 0.5, env=pulse.environment)
    assert "is silent. Check its mute switch" in result.stdout


def start_display(processes, size="1280x800x24"):
    server = processes.start("Xvfb", "-displayfd", 1, "-screen", 0, size, "-nolisten", "tcp")
    return ":" + wait_for(lambda: [line for line in server.output.splitlines() if line.isdigit()])[0]


def test_the_tray_shows_the_state_switches_profile_and_quits(processes):
    need("Xvfb", "trayer", "xdotool", "import")
    pytest.importorskip("PySide6", reason="needs the tray extra")
    from relay.desk.tray import COLOURS

    environment = os.environ | {"DISPLAY": start_display(processes, "300x220x24"), "LANG": "C.UTF-8"}

    def on_screen(*command):
        return subprocess.run(
            list(map(str, command)), env=environment, check=True, capture_output=True, text=True
        ).stdout

    def shows(state):
        return wait_for(
            lambda: (
                COLOURS[state].upper()
                in on_screen("import", "-window", "root", "-depth", 8, "-crop", "40x32+0+0", "txt:")
            )
        )

    def choose(entries_up):
        on_screen("xdotool", "mousemove", 14, 16, "click", 3, "sleep", 1)
        on_screen("import", "-window", "root", processes.folder / "tray.png")
        on_screen("xdotool", "key", "--delay", 100, *["Up"] * entries_up, "Return")

    processes.start(
        "trayer",
        "--edge",
        "top",
        "--align",
        "left",
        "--widthtype",
        "pixel",
        "--width",
        120,
        "--height",
        32,
        env=environment,
    )
    processes.profile("singing", inputs=[{"listen": local(free_port())}])
    with Stage(processes, alternatives=["singing.yaml"]) as stage:
        tray = processes.relay("tray", "--dashboard", stage.daemon.url.removeprefix("http://"), env=environment)
        assert shows("tracking")
        choose(3)
        assert wait_for(lambda: stage.daemon.status()["avatars"][0]["name"] == "singing") and shows("problem")
        choose(1)
        assert stage.daemon.process.wait(10) == 0 and tray.process.wait(10) == 0
