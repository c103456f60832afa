"""The log, and the reason why relay last failed, for when there is no terminal to say it in."""

import time
from contextlib import suppress
from pathlib import Path

from relay.core.errors import RelayError
from relay.core.text import printable
from relay.host import folders

_LONGEST_LOG = 2**20  # bytes, after which one older log is kept
_FAILURE = "failure"


def append(log: Path, line: str) -> None:
    with suppress(OSError):  # a full disk must not end the stream
        log.parent.mkdir(parents=True, exist_ok=True)
        if log.exists() and log.stat().st_size > _LONGEST_LOG:
            log.replace(log.with_suffix(".old.log"))
        with log.open("a", encoding="utf-8", errors="backslashreplace") as file:
            file.write(f"{time.strftime('%Y-%m-%d %H:%M:%S')} {printable(line)}\n")


def report_failure(reason: str) -> None:
    """The tray shows it until relay next starts."""
    append(folders.log_file(), reason)
    with suppress(RelayError):
        folders.save_state(_FAILURE, {"reason": reason})


def last_failure() -> str:
    return str(folders.load_state(_FAILURE).get("reason", ""))


def clear_failure() -> None:
    folders.remove_state(_FAILURE)
