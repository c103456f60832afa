"""Things that go wrong around the real daemon."""

import signal
import subprocess
import sys
import time

import pytest

from relay import read_take
from tests.daemon.test_daemon import local
from tests.support.performing import Stage
from tests.support.processes import free_port, wait_for
from tests.support.rig import bundle, weight

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and limits"),
    pytest.mark.outside_wine,
]


def keeps_moving(stage):
    count = len(stage.client.packets)
    return wait_for(lambda: len(stage.client.packets) > count + 60) and stage.shows("jawOpen", 0.25)


def test_after_a_sleep_the_stream_goes_on(processes):
    with Stage(processes) as stage:
        stage.shows("jawOpen", 0.25)
        stage.daemon.process.send_signal(signal.SIGSTOP)
        time.sleep(3)
        stage.daemon.process.send_signal(signal.SIGCONT)
        assert keeps_moving(stage)
        wait_for(lambda: stage.daemon.status()["avatars"][0]["inputs"][0]["state"] == "tracking")


def test_a_disk_that_fills_ends_the_recording_but_not_the_stream(processes):
    import resource

    with Stage(processes) as stage:
        resource.prlimit(stage.daemon.process.pid, resource.RLIMIT_FSIZE, (6000, 6000))
        path = stage.daemon.ask("/api/avatars/0/record", {"on": True})["path"]
        wait_for(lambda: "record" in stage.daemon.problems())
        assert keeps_moving(stage)
        assert read_take(path).column("jawOpen")[:20] == pytest.approx(0.25)


def test_a_flood_on_one_avatar_does_not_starve_another(processes):
    flooded, quiet, client = free_port(), free_port(), processes.listener()
    first = processes.profile(
        "flooded", inputs=[{"listen": local(flooded)}], outputs=[{"to": processes.listener().address}]
    )
    second = processes.profile(inputs=[{"listen": local(quiet)}], outputs=[{"to": client.address, "delay": 0}])
    daemon = processes.daemon(first, second)
    packets = [bundle(weight("A", value)).dgram for value in (0.1, 0.2)]
    flood = f"""import socket
with socket.socket(type=socket.SOCK_DGRAM) as own:
    while True:
        for packet in {packets}: own.sendto(packet, ("127.0.0.1", {flooded}))"""
    processes.start(sys.executable, "-c", flood)
    wait_for(lambda: daemon.status()["avatars"][0]["inputs"][0]["state"] != "waiting")
    for value in (0.25, 0.5, 0.75):
        packet = weight("A", value).dgram
        client.send(bundle(weight("A", value)).dgram, quiet)
        assert wait_for(lambda packet=packet: any(packet in own for _, own in client.packets))


def test_features_that_are_off_are_not_imported(processes):
    profile = processes.profile(inputs=[{"listen": local(free_port())}], outputs=[{"to": processes.listener().address}])
    script = f"""import sys
from relay.cli.main import main
from relay.daemon.loop import Daemon
Daemon.run = lambda *_, **__: None
main(["run", {str(profile)!r}, "--no-dashboard"])
print(*sys.modules)"""
    loaded = set(subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split())
    heavy = {"torch", "matplotlib", "mido", "sounddevice", "websockets", "simpleobsws", "trimesh"}
    heavy |= {"scipy.ndimage", "scipy.linalg"}
    ours = {"relay.body.whole_body", "relay.walk.planner", "relay.lips.analyser", "relay.dashboard.server"}
    assert "relay.daemon.loop" in loaded and not loaded & (heavy | ours)
