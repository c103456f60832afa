"""The tray icon, on a real X server."""

import os
import subprocess

import pytest

from relay.host.folders import log_file
from relay.host.log import clear_failure
from tests.daemon.test_daemon import local
from tests.support.performing import Stage
from tests.support.processes import free_port, need, relay, start_display, wait_for


@pytest.mark.outside_wine
def test_the_tray_shows_a_failed_start_finds_relay_switches_profile_and_quits(processes):
    need("Xvfb", "trayer", "xdotool", "import")
    pytest.importorskip("PySide6", reason="needs the tray extra")
    from relay.dashboard.tray import COLOURS

    environment = os.environ | {"DISPLAY": start_display(processes, "500x260x24"), "LANG": "C.UTF-8"}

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
        on_screen("import", "-window", "root", processes.folder / f"tray-{entries_up}.png")
        on_screen("xdotool", "key", "--delay", 100, *["Up"] * entries_up, "Return" if entries_up else "Escape")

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
    clear_failure()
    tray = processes.relay("tray", "--at-login", env=environment)
    assert shows("stopped")
    assert relay("run", processes.profile("bad", inputs=[{"protocol": "nonsense"}])).returncode == 2
    assert shows("problem") and "nonsense" in log_file().read_text("utf-8").splitlines()[-1]
    choose(0)
    with Stage(processes, alternatives=["singing.yaml"]) as stage:  # its dashboard is on a free port
        assert shows("tracking")
        choose(3)
        assert wait_for(lambda: stage.daemon.status()["avatars"][0]["name"] == "singing") and shows("problem")
        choose(1)
        assert stage.daemon.process.wait(10) == 0 and tray.process.wait(10) == 0
