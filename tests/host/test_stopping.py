"""Closing the terminal and logging out end relay in good order."""

import signal
import socket
import sys

import pytest

from relay.host import folders, running
from relay.host.stopping import ask_to_stop
from tests.support.processes import free_port

# Windows gives no way to close another process's console, so there relay is handed the event from inside.
CLOSING_CONSOLE = """
import ctypes, os, threading, time
from relay.cli.main import main

def close():
    while not os.path.exists(os.environ["CLOSE_AT"]):  # waiting on stdin instead would block the loading of DLLs
        time.sleep(0.05)
    ctypes.windll.kernelbase.CtrlRoutine(2)
    os._exit(1)  # as Windows does once the handler returns

threading.Thread(target=close, daemon=True).start()
os._exit(main())
"""


@pytest.mark.parametrize("way", ["console", "request"] if sys.platform == "win32" else ["SIGHUP", "SIGTERM"])
def test_it_clears_up(processes, way, monkeypatch):
    monkeypatch.setenv("CLOSE_AT", str(processes.folder / "close"))
    profile = processes.profile(inputs=[{"listen": f"127.0.0.1:{free_port()}"}])
    program = ("-c", CLOSING_CONSOLE) if way == "console" else ("-m", "relay")
    dashboard = f"127.0.0.1:{free_port(socket.SOCK_STREAM)}"
    daemon = processes.start(sys.executable, *program, "run", profile, "--dashboard", dashboard)
    daemon.wait_for("ready  ", seconds=240)
    assert f"http://{dashboard}/" in running.dashboards()
    if way == "console":
        (processes.folder / "close").touch()
    elif way == "request":
        ask_to_stop(daemon.process.pid)
    else:
        daemon.process.send_signal(getattr(signal, way))
    assert daemon.process.wait(15) == 0 and f"running-{daemon.process.pid}" not in folders.state_names("running-")
