"""Takes edits of profiles into the running daemon, whether made in an editor or through the dashboard."""

import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from relay.core.errors import RelayError
from relay.daemon.loop import Daemon
from relay.daemon.operator import Operator
from relay.daemon.prepare import Prepared, prepare, prepare_file
from relay.daemon.warmup import warm_up
from relay.daemon.wiring import check_wiring
from relay.profile.document import Key
from relay.profile.save import save_settings

_EVERY, _WHILE_CHANGING = 0.7, 0.25  # s


def _signature(path: Path) -> tuple[int, int] | None:
    with suppress(OSError):
        return (status := path.stat()).st_mtime_ns, status.st_size
    return None


class Reloader:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self._lock = threading.Lock()
        self._closing = threading.Event()
        threading.Thread(target=self._watch, args=(self._look(),), name="profiles", daemon=True).start()

    def close(self) -> None:
        self._closing.set()

    def save(self, operator: Operator, changes: Mapping[Key, Any]) -> None:
        """Changes the profile on air and in its file. Raises RelayError, with the file untouched, if they are bad."""
        index = operator.chosen
        path = operator.profiles[index].path
        if path is None:
            raise RelayError("This avatar has no profile file to save into.")
        with self._lock:
            saved = save_settings(path, changes, check=lambda profile: self._check(operator, prepare(profile, path)))
            self._take(operator, index, prepare(saved, path))

    def _look(self) -> dict[Path, tuple[int, int] | None]:
        paths = (own.path for operator in self._daemon.operators for own in operator.profiles)
        return {path: _signature(path) for path in paths if path}

    def _watch(self, loaded: dict[Path, tuple[int, int] | None]) -> None:
        before = dict(loaded)
        while not self._closing.wait(_EVERY if before == loaded else _WHILE_CHANGING):
            now = self._look()
            # Only once it has stopped changing: editors save in several steps, some by deleting first.
            for path in [path for path in now if now[path] == before.get(path) != loaded.get(path)]:
                loaded[path] = now[path]
                with self._lock:
                    self._reload(path)
            before = now

    def _reload(self, path: Path) -> None:
        for operator in self._daemon.operators:
            for index in (index for index, own in enumerate(operator.profiles) if own.path == path):
                try:
                    prepared = prepare_file(path)
                    if prepared != operator.profiles[index] or operator.problem or operator.live.avatar.has_faults:
                        self._check(operator, prepared)
                        self._take(operator, index, prepared)
                        self._daemon.console.say(f"Reloaded {path}.")
                except RelayError as error:
                    operator.problem = f"keeping the last good profile. {error}"

    def _check(self, operator: Operator, prepared: Prepared) -> None:
        others = [other.live.avatar.profile for other in self._daemon.operators if other is not operator]
        check_wiring([*others, prepared.profile])
        warm_up(prepared)

    def _take(self, operator: Operator, index: int, prepared: Prepared) -> None:
        operator.problem = ""
        self._daemon.call(lambda: operator.replace_profile(index, prepared))
