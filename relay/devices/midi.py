"""Listens to MIDI controllers as they come and go."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from typing import Any, NamedTuple

from relay.core.errors import needs_extra
from relay.host import system
from relay.host.system import clock

_RESCAN = 1.0  # s
_LONGEST_WAIT = 10.0  # s between looks for a MIDI system that is not there
_PROBE = "from relay.devices.midi import backend; backend().get_input_names()"


class Touch(NamedTuple):
    time: float
    device: str
    kind: str  # "note" or "cc"
    number: int
    channel: int  # from 1
    value: float  # 0..1; a note is 1 while it is down


def backend() -> Any:
    import mido  # here, so that a daemon without MIDI does not load it

    as_usual = os.environ.get("MIDO_BACKEND") or find_spec("rtmidi")
    return mido.Backend(None if as_usual else "relay.devices.midi_backend")


def controllers() -> tuple[list[str], str]:
    """The names of the inputs, or why there can be none."""
    try:
        return list(backend().get_input_names()), ""
    except ModuleNotFoundError:
        return [], str(needs_extra("MIDI", "midi"))
    except Exception as error:
        return [], f"this PC has no working MIDI system ({str(error).strip().rstrip('.')}). Everything else runs."


class MidiListener:
    def __init__(self, on_touch: Callable[[Touch], None]) -> None:
        """`on_touch` is called on the driver's thread."""
        self.devices: frozenset[str] = frozenset()  # parts of the names that are wanted
        self.connected: list[str] = []
        self.problem = ""
        self._on_touch = on_touch
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="midi", daemon=True)

    def listen_to(self, devices: frozenset[str]) -> None:
        self.devices = devices
        if self._thread.ident is None:
            self._thread.start()

    def close(self) -> None:
        self._closing.set()

    def _run(self) -> None:
        ports: dict[str, Any] = {}
        while not self._closing.is_set():
            names, self.problem = controllers()
            if self.problem and not ports:
                self.connected = []
                self._wait_for_a_system()
                continue
            wanted = {name for name in names if any(part.lower() in name.lower() for part in self.devices)}
            for name in ports.keys() - wanted:
                with suppress(Exception):
                    ports.pop(name).close()
            for name in wanted - ports.keys():
                try:
                    ports[name] = backend().open_input(name, callback=partial(self._receive, name))
                except Exception:
                    self.problem = f"cannot open the MIDI controller `{name}`. Close any other program that uses it."
            self.connected = sorted(ports)
            self._closing.wait(_RESCAN)
        for port in ports.values():
            with suppress(Exception):
                port.close()

    def _wait_for_a_system(self) -> None:
        """Another process looks, since the driver prints a complaint in our terminal at each attempt."""
        wait = _RESCAN
        while not self._closing.wait(wait):
            wait = min(1.5 * wait, _LONGEST_WAIT)
            with suppress(OSError), system.background_process([sys.executable, "-c", _PROBE], piped=False) as probe:
                try:
                    if probe.wait(_LONGEST_WAIT) == 0:
                        return
                except subprocess.TimeoutExpired:
                    probe.kill()

    def _receive(self, device: str, message: Any) -> None:
        if message.type in ("note_on", "note_off"):
            down = message.type == "note_on" and message.velocity > 0
            self._on_touch(Touch(clock(), device, "note", message.note, message.channel + 1, float(down)))
        elif message.type == "control_change":
            self._on_touch(Touch(clock(), device, "cc", message.control, message.channel + 1, message.value / 127))
