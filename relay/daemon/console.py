"""The terminal. A thread does the writing: a selected Windows console or a full pipe blocks its writer."""

import math
import os
import queue
import re
import shutil
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from relay.core.text import printable
from relay.host import log, system

_REPEAT_AFTER = 60.0  # s between warnings on one subject
_PLAIN_STATUS_EVERY = 1.0  # s, when the output is a file or a pipe


class Console:
    def __init__(self, log_file: Path | None = None) -> None:
        self._log = log_file
        self._live = sys.stdout.isatty() and os.environ.get("TERM") != "dumb" and system.enable_escapes()
        self._waiting: queue.Queue[tuple[TextIO, str, str] | None] = queue.Queue(200)
        self._status_lines = 0
        self._status_key: object = None
        self._status_time = -math.inf
        self._ongoing: set[object] = set()
        self._noted: set[str] = set()
        self._warned: dict[object, float] = {}
        self._writer = threading.Thread(target=self._write, name="console", daemon=True)
        self._writer.start()

    def say(self, line: str, secret: bool = False) -> None:
        self._put(sys.stdout, self._erase() + printable(line) + "\n", "" if secret else line)

    def warn(self, subject: object, line: str, now: float) -> None:
        if now - self._warned.get(subject, -math.inf) >= _REPEAT_AFTER:
            self._warned = {own: at for own, at in self._warned.items() if now - at < _REPEAT_AFTER} | {subject: now}
            self._put(sys.stdout, self._erase())
            self._put(sys.stderr, printable(line) + "\n", line)

    def problems(self, current: Mapping[Any, str], now: float) -> None:
        """Tells of each problem once when it starts, however long it lasts."""
        for subject in current.keys() - self._ongoing:
            self.warn(subject, current[subject], now)
        self._ongoing = set(current)

    def notes(self, current: Sequence[str]) -> None:
        """Tells of each once. One that differs only in its numbers, as while a slider moves, is the same note."""
        for note in current:
            if (subject := re.sub(r"[\d.]+", "", note)) not in self._noted:
                self._noted.add(subject)
                self.say(f"note: {note}")

    def status(self, lines: Sequence[str], key: object, now: float) -> None:
        """A terminal shows the lines in place. A log gets them when `key` changes, and not too often."""
        if self._live:
            width = shutil.get_terminal_size().columns
            # Wrapping is off while drawing, or a long line would throw the count of lines out.
            block = "".join(printable(line)[:width] + "\n" for line in lines)
            self._put(sys.stdout, f"{self._erase()}\x1b[?7l{block}\x1b[?7h")
            self._status_lines = len(lines)
        elif key != self._status_key and now - self._status_time >= _PLAIN_STATUS_EVERY:
            self._status_key, self._status_time = key, now
            self._put(sys.stdout, "".join(printable(line) + "\n" for line in lines))

    def close(self) -> None:
        with suppress(queue.Full):
            self._waiting.put(None, timeout=0.5)
        self._writer.join(timeout=1.0)

    def _erase(self) -> str:
        lines, self._status_lines = self._status_lines, 0
        return f"\x1b[{lines}F\x1b[J" if lines else ""

    def _put(self, stream: TextIO, text: str, logged: str = "") -> None:
        with suppress(queue.Full):
            self._waiting.put_nowait((stream, text, logged))

    def _write(self) -> None:
        while item := self._waiting.get():
            stream, text, logged = item
            if logged and self._log:
                log.append(self._log, logged)
            with suppress(OSError, ValueError):  # a closed terminal must not end the stream
                system.write_text(stream, text)
