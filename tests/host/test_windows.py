"""What only Windows has: pythonw, shortcuts, and its rules for files."""

import os
import socket
import subprocess
import sys

import psutil
import pytest

from relay.core.errors import RelayError
from relay.core.files import replacing
from relay.devices.midi import controllers
from relay.host import folders, log, running, system
from relay.host.service import menu_entry, service
from relay.host.stopping import ask_to_stop
from tests.support.processes import free_port, relay, wait_for

PYTHONW = system.relay_command()[0]
COMPILING = """
import pathlib, sys
from relay.core.kernel import kernel

@kernel
def double(number):
    return 2 * number

def job():
    assert double(2) == 4
    where = "here" if sys.argv[0] == "parent" else "worker"
    with pathlib.Path(__file__).with_name("runs").open("a") as runs:
        print(where, "loaded" if double.stats.cache_hits else "compiled", file=runs)
"""
HANDING_OUT = """
import sys
from relay.daemon import compilers
sys.argv[0] = "parent"
sys.path.append(sys.argv[1])
import sample
compilers._share_out([sample.job, dict], lambda done: None)
sample.job()
"""


def without_streams(*arguments):
    """As from a double click: subprocess passes on no handle unless it is asked to."""
    assert PYTHONW.endswith("pythonw.exe")
    return subprocess.Popen([PYTHONW, *map(str, arguments)], creationflags=subprocess.DETACHED_PROCESS)


def logged():
    return folders.log_file().read_text("utf-8") if folders.log_file().exists() else ""


def test_pythonw_runs_with_no_streams(processes):
    assert without_streams("-c", "import sys; sys.exit(sys.stdout is not None)").wait(60) == 0
    port, client = free_port(), processes.listener()
    outputs = [{"to": client.address, "delay": 0}]
    profile = processes.profile("窓なし", inputs=[{"listen": f"127.0.0.1:{port}"}], outputs=outputs)
    daemon = without_streams("-m", "relay", "run", profile, "--no-dashboard")
    try:
        wait_for(lambda: "ready  窓なし" in logged() or daemon.poll() is not None, 240)
        blink = b"/VMC/Ext/Blend/Val\0\0,sf\0Blink\0\0\0\x3f\0\0\0"
        wait_for(lambda: client.send(blink, port) or any(b"Blink" in packet for _, packet in client.packets))
    finally:
        ask_to_stop(daemon.pid)
    assert daemon.wait(30) == 0


def test_pythonw_leaves_its_error_in_the_log():
    assert without_streams("-m", "relay", "check", "無い.yaml").wait(120) == 2
    assert "無い.yaml: no such profile" in log.last_failure() and "無い.yaml" in logged()


def test_pythonw_has_kernels_compiled_by_other_processes(tmp_path):
    (tmp_path / "sample.py").write_text(COMPILING)
    assert without_streams("-c", HANDING_OUT, tmp_path).wait(240) == 0
    assert (tmp_path / "runs").read_text().splitlines() == ["worker compiled", "here loaded"]


def test_install_starts_relay_and_remove_stops_it(processes):
    port = free_port()
    profile = processes.profile("配信 & 雑談", inputs=[{"listen": f"127.0.0.1:{port}"}])
    shortcut = service([]).path
    shortcut.parent.mkdir(parents=True, exist_ok=True)
    shortcut.with_suffix(".vbs").write_text("' from an earlier relay")
    try:
        assert "starts now" in relay("service", "install", profile).stdout
        assert list(shortcut.parent.glob("vtuber-relay.*")) == [shortcut]
        wait_for(lambda: "ready  配信 & 雑談" in logged(), 240)
        (state,) = folders.state_names("running-")
        daemon = psutil.Process(int(state.removeprefix("running-")))
    finally:
        removed = relay("service", "remove")
    assert "has stopped" in removed.stdout and not shortcut.exists() and not daemon.is_running()
    assert folders.state_names("running-") == running.dashboards() == []  # so it ended in good order
    with socket.socket(type=socket.SOCK_DGRAM) as again:
        again.bind(("127.0.0.1", port))


def test_the_start_menu_gets_a_shortcut():
    assert relay("shortcut").returncode == 0 and menu_entry().path.parent.name == "Programs"
    assert "-m relay start --tray".encode("utf-16-le") in menu_entry().path.read_bytes()


def test_service_print_has_plain_line_ends(processes):
    command = [sys.executable, "-m", "relay", "service", "print", processes.profile(inputs=[{}])]
    printed = subprocess.run(command, capture_output=True, check=True).stdout
    assert printed.endswith(b"\r\n") and printed.count(b"\r") == 1 and b"pythonw.exe" in printed


@pytest.mark.parametrize("name", ["take:1.csv", "what?.csv", "con.csv"])
def test_a_forbidden_name_is_refused_with_one_that_works(tmp_path, name):
    with pytest.raises(RelayError, match=r"does not allow that name\. Try `\w+\.csv`"), replacing(tmp_path / name):
        pass
    assert os.listdir(tmp_path) == []


def test_a_save_waits_for_a_reader_to_finish(tmp_path, monkeypatch):
    path = tmp_path / "main.yaml"
    path.write_text("old")
    with path.open() as reader:
        monkeypatch.setattr("time.sleep", lambda _: reader.close())
        with replacing(path) as file:
            file.write(b"new")
        assert reader.closed and path.read_text() == "new"


def test_midi_loads():
    assert controllers()[1] == ""
