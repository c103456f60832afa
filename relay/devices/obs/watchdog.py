"""A small process that outlives a crash of relay, and then puts OBS back.

Without it, a microphone that was muted at the crash would stay silent, and any other would lose its protection.
relay writes it a line of JSON whenever the passwords change, and an empty line when it has cleared up by itself.
"""

import asyncio
import json
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress

from relay.core.settings import Address
from relay.devices.obs.journal import name_all, say_left
from relay.devices.obs.marks import Holder
from relay.devices.obs.restoring import put_back
from relay.host import log, system

_PATIENCE = 10.0  # s


class Watchdog:
    def __init__(self, address: Address, holder: Holder) -> None:
        self._orders = {"address": address, "holder": holder}
        self._passwords: Sequence[str] = ()
        self._process: subprocess.Popen[bytes] | None = None

    def arm(self, passwords: Sequence[str]) -> None:
        with suppress(OSError):  # the next start still puts OBS back
            if not self._process or self._process.poll() is not None:
                command = [sys.executable, "-m", "relay.devices.obs.watchdog"]
                self._process, self._passwords = system.background_process(command, piped=False, fed=True), ()
            if passwords != self._passwords:
                self._passwords = passwords
                self._write(json.dumps(self._orders | {"passwords": passwords}))

    def dismiss(self) -> None:
        if self._process:
            with suppress(OSError, subprocess.TimeoutExpired):
                self._process.communicate(b"\n", timeout=0.5)
            self._process = None

    def _write(self, line: str) -> None:
        assert self._process and self._process.stdin
        self._process.stdin.write(line.encode() + b"\n")
        self._process.stdin.flush()


def main() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # systemd sends it when relay has died; we end by ourselves
    lines = sys.stdin.buffer.readlines()
    if not lines or not lines[-1].strip():
        return
    orders = json.loads(lines[-1])
    address, holder = Address(*orders["address"]), Holder(*orders["holder"])
    outcome = asyncio.run(put_back(address, orders["passwords"], holder, _PATIENCE))
    sentences = ["relay stopped unexpectedly."]
    if outcome.restored:
        sentences.append(f"Its delay was taken off {name_all(outcome.restored)} in OBS.")
    log.report_failure(" ".join([*sentences, *say_left(outcome.left)]))


if __name__ == "__main__":
    main()
