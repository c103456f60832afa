"""Starting at login."""

import os
import plistlib
import socket
import subprocess
import sys
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import pytest

from relay.cli.main import main
from relay.host.service import menu_entry, service, tray_service
from tests.daemon.test_daemon import local
from tests.support.processes import free_port, need, relay


@pytest.mark.outside_wine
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
    assert tray_service().path.exists() == bool(find_spec("PySide6"))
    assert relay("service", "remove", env=environment).returncode == 0
    assert not unit.exists() and not tray_service().path.exists()


def test_the_other_platforms_start_the_same_command():
    path = Path("my <avatar>.yaml")
    assert plistlib.loads(service([path], "darwin").text.encode())["ProgramArguments"][-2:] == [
        "run",
        str(path.absolute()),
    ]
    assert service([path], "win32").text.endswith(f' -m relay run "{path.absolute()}"\n')


def test_the_tray_starts_with_each_desktop(monkeypatch):
    monkeypatch.setattr("sys.executable", "/my 100% $HOME/python")
    assert 'Exec="/my 100%% \\\\$HOME/python" "-m" "relay" "tray" "--at-login"\n' in tray_service("linux").text
    assert plistlib.loads(tray_service("darwin").text.encode())["ProgramArguments"][-2:] == ["tray", "--at-login"]
    assert tray_service("win32").shortcut_to[-2:] == ["tray", "--at-login"]


@pytest.mark.outside_wine
def test_the_menu_entry_is_valid_and_can_be_removed():
    need("desktop-file-validate")
    entry = menu_entry().path
    assert main(["shortcut"]) == 0 and '"start" "--tray"' in entry.read_text("utf-8")
    checked = subprocess.run(["desktop-file-validate", entry], capture_output=True, text=True)
    assert (checked.returncode, checked.stdout) == (0, "")
    assert main(["shortcut", "--remove"]) == 0 and not entry.exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs Unix")
@pytest.mark.outside_wine
def test_on_macos_installing_again_restarts_it_and_removing_stops_it(processes, monkeypatch):
    """launchctl is only listened to here."""
    asked, profile = [], processes.profile(inputs=[{}])
    monkeypatch.setattr(Path, "home", lambda: processes.folder)
    monkeypatch.setattr("relay.cli.service.service", partial(service, platform="darwin"))
    monkeypatch.setattr("subprocess.run", lambda command, **_: asked.append((command[1], Path(command[-1]).exists())))
    for what in ("install", "install", "remove"):
        assert main(["service", what, str(profile), "--no-tray"]) == 0
    assert asked == [("load", True), ("unload", True)] * 2 and not service([], "darwin").path.exists()


@pytest.mark.parametrize("last", [0, 2])
def test_the_supervisor_restarts_after_a_crash_only(processes, last):
    runs = processes.folder / "runs"
    program = f"import sys; runs = open(sys.argv[1], 'a'); runs.write('x'); sys.exit({last} if runs.tell() > 1 else 1)"
    supervisor = processes.start(sys.executable, "-m", "relay.host.supervisor", sys.executable, "-c", program, runs)
    assert supervisor.process.wait(60) == 0 and runs.read_text() == "xx"


@pytest.mark.skipif(sys.platform == "win32", reason="needs Unix")
@pytest.mark.outside_wine
def test_systemd_is_told_of_readiness_and_life(processes):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(processes.folder / "notify"))
        manager.settimeout(10)
        environment = os.environ | {"NOTIFY_SOCKET": str(processes.folder / "notify")}
        processes.daemon(processes.profile(inputs=[{"listen": local(free_port())}]), env=environment)
        assert [manager.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
