"""The microphones that `voice.device` can name."""

import json
import subprocess
import sys

from relay.core.errors import RelayError
from relay.host import system

_TIMEOUT = 10.0  # s


def list_microphones() -> list[str]:
    """By the names that the system's sound settings show, each once. `default` is always allowed, and is not listed.

    It waits for another process, so it is not for the frame loop. Raises a RelayError if there is no sound system.
    """
    with system.background_process([sys.executable, "-m", "relay.devices.microphone_process"]) as process:
        try:
            answer = json.loads(process.communicate(timeout=_TIMEOUT)[0])
        except (subprocess.TimeoutExpired, ValueError):
            process.kill()
            answer = {"error": "the sound system does not answer"}
    if "error" in answer:
        raise RelayError(f"Cannot list the microphones: {answer['error']}.")
    return list(answer["names"])
