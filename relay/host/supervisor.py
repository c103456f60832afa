"""Runs a command again whenever it crashes, as systemd and launchd would. It is how relay starts at login on Windows.

pythonw -m relay.host.supervisor COMMAND...
"""

import sys
import threading
from collections.abc import Sequence
from contextlib import suppress

from relay.core.errors import RelayError
from relay.host import folders, processes, stopping, system

_STATE = "supervisor"
_FINAL = (0, 2)  # exit statuses: it was asked to quit, or a profile has a mistake that a restart cannot mend
_RESTART_AFTER, _LOOK_EVERY, _PATIENCE = 2.0, 0.5, 15.0  # s


def supervise(command: Sequence[str]) -> None:
    asked = threading.Event()
    stopping.on_stop_request(asked.set)
    with suppress(RelayError):  # relay should start even so
        folders.save_state(_STATE, {"process": processes.identity()})
    while not asked.is_set():
        child = system.background_process(command, piped=False)
        while child.poll() is None:
            if asked.wait(_LOOK_EVERY):
                stopping.stop_process(child.pid, _PATIENCE)
        if child.returncode in _FINAL:
            break
        asked.wait(_RESTART_AFTER)
    folders.remove_state(_STATE)


def stop_supervised() -> None:
    """Returns once it has ended, and its ports are free."""
    process = str(folders.load_state(_STATE).get("process"))
    if processes.is_running(process):
        stopping.stop_process(int(process.partition("@")[0]), 2 * _PATIENCE)


if __name__ == "__main__":
    supervise(sys.argv[1:])
