"""The recordings folder as the page sees it. A file is only ever reached by a name from its list."""

import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from relay.core.errors import RelayError
from relay.dashboard.replies import Body, Download, NotFound, field
from relay.formats.recording import Recording, is_recording
from relay.host.folders import recordings_folder
from relay.host.system import clock

_MEASURING_TIME = 0.5  # s for each listing, since a length is known only once the whole file has been read


class Recordings:
    def __init__(self) -> None:
        self._lengths: dict[tuple[Path, int], float] = {}
        self._repairs: dict[Path, str] = {}  # why one failed, or empty while it runs
        self._one_at_a_time = threading.Lock()

    def find(self, body: Body) -> Path:
        name = field(body, "name", str, "")
        if path := next((path for path in _files() if path.name == name), None):
            return path
        raise NotFound("There is no such recording.")

    def describe(self, being_written: Collection[Path]) -> Body:
        entries, until = [], clock() + _MEASURING_TIME
        for path in _files():
            with suppress(OSError):
                status = path.stat()
                key = path, status.st_size
                if key not in self._lengths and path not in being_written and clock() < until:
                    self._lengths[key] = _length(path)
                repair = self._repairs.get(path)
                entries.append(
                    {
                        "name": path.name,
                        "bytes": status.st_size,
                        "modified": status.st_mtime,
                        "seconds": self._lengths.get(key),
                        "recording": path in being_written,
                        "repairing": repair == "",
                        "repaired": _is_plain_file(_repaired(path)),
                        "problem": repair or "",
                    }
                )
        return {"folder": str(recordings_folder()), "recordings": entries}

    def download(self, query: Body) -> Download:
        path = self.find(query)
        if "repaired" not in query:
            return Download(path, "application/octet-stream", to_save=True)
        if _is_plain_file(_repaired(path)):
            return Download(_repaired(path), "text/csv", to_save=True)
        raise NotFound("That recording has not been repaired yet.")

    def repair(self, path: Path, profile: Path | None) -> None:
        """In another process, so that the frame loop does not share its Python with minutes of work."""

        def run() -> None:
            command = [sys.executable, "-m", "relay", "repair", str(path), "-o", str(_repaired(path))]
            command += ["--profile", str(profile)] if profile and profile.exists() else []
            with self._one_at_a_time:
                failure = _run_gently(command)
            if failure:
                self._repairs[path] = failure
            else:
                del self._repairs[path]

        if self._repairs.get(path) != "":
            self._repairs[path] = ""
            threading.Thread(target=run, name="repair", daemon=True).start()


def _run_gently(command: list[str]) -> str:
    """Behind the game and the stream in the queue for the CPU. Returns what went wrong, if anything."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.BELOW_NORMAL_PRIORITY_CLASS
    else:
        command = ["nice", *command]
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
            creationflags=flags,
        )
    except OSError as error:
        return str(error)
    last_line = done.stderr.strip().rpartition("\n")[2].removeprefix("relay: ")
    return (last_line or "The repair was stopped.") if done.returncode else ""


def _is_plain_file(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def _files() -> list[Path]:
    found = (path for path in recordings_folder().glob("*.relay") if _is_plain_file(path) and is_recording(path))
    return sorted(found, reverse=True)


def _repaired(path: Path) -> Path:
    return path.with_name(f"{path.stem} repaired.csv")


def _length(path: Path) -> float:
    try:
        last = deque(Recording(path).packets(), maxlen=1)
    except RelayError:
        return 0.0
    return round(last[0].arrival, 1) if last else 0.0
