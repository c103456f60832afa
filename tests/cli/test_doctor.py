import os
import socket
import time

import pytest

from tests.daemon.test_daemon import local
from tests.dashboard.helpers import new_home
from tests.protocols.test_phones import LEFT_WINK
from tests.support.performing import Stage
from tests.support.processes import free_port, relay, wait_for
from tests.support.sound import Pulse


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


@pytest.mark.outside_wine
def test_the_doctor_notices_a_silent_microphone(processes):
    pulse = Pulse(processes)
    pulse.start()
    result = relay("doctor", processes.profile(voice={"device": "pulse"}), "--seconds", 0.5, env=pulse.environment)
    assert "is silent. Check its mute switch" in result.stdout


def test_the_doctor_works_beside_a_running_relay(processes):
    outputs = [{"to": processes.listener().address, "delay": 0}, {"to": local(free_port()), "delay": 0}]
    with Stage(processes, environment=new_home(processes), outputs=outputs) as stage:
        wait_for(lambda: stage.daemon.status()["avatars"][0]["inputs"][0]["state"] == "tracking")
        result = relay("doctor", env=new_home(processes))
    assert "already in use" not in result.stdout and "ok   tracker: Live Link Face" in result.stdout
    assert f"FIX  renderer: relay sends to {outputs[1]['to']}, but nothing listens" in result.stdout
    assert "1 to fix" in result.stderr
