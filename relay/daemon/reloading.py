"""Takes edits of profiles into the running daemon, whether made in an editor or through the dashboard.

An edit is saved first. It then warms up on a thread of its own, which can take a minute if it turns on a stage that
has never been compiled. Meanwhile the sections that it changed stay as they are on air, and other edits pass it.
"""

import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from relay.core.errors import RelayError
from relay.daemon.loop import Daemon
from relay.daemon.operator import Operator
from relay.daemon.prepare import Prepared, prepare, prepare_file, save_prepared
from relay.daemon.warmup import warm_up
from relay.daemon.wiring import check_wiring
from relay.host.system import clock
from relay.profile.document import Key
from relay.profile.schema import Profile

_EVERY, _WHILE_CHANGING = 0.7, 0.25  # s
_USUAL_WARM_UP = 1.0  # s for which `save` waits

_Place = tuple[Operator, int]  # and which of its profiles


@dataclass(eq=False)
class _Edit:
    place: _Place
    sections: set[str]
    began: float


def _signature(path: Path) -> tuple[int, int] | None:
    with suppress(OSError):
        return (status := path.stat()).st_mtime_ns, status.st_size
    return None


class Reloader:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self._lock = threading.RLock()
        self._closing = threading.Event()
        self._saved = {(own, at): entry for own in daemon.operators for at, entry in enumerate(own.profiles)}
        self._taken = dict(self._saved)  # what the loop has been given
        self._warming: list[_Edit] = []
        threading.Thread(target=self._watch, args=(self._look(),), name="profiles", daemon=True).start()

    def close(self) -> None:
        self._closing.set()

    def saved(self, operator: Operator) -> Prepared:
        """The chosen profile as its file has it, which may be ahead of what is on air."""
        return self._saved[operator, operator.chosen]

    def progress(self, operator: Operator) -> dict[str, Any] | None:
        """The sections that are saved and not yet on air, and for how many seconds."""
        edits = [own for own in list(self._warming) if own.place[0] is operator]
        if not edits or (seconds := clock() - edits[0].began) < _USUAL_WARM_UP / 2:
            return None
        return {"sections": sorted(set().union(*(own.sections for own in edits))), "seconds": round(seconds)}

    def save(self, operator: Operator, changes: Mapping[Key, Any]) -> None:
        """Changes the profile in its file and on air. Raises RelayError, with the file untouched, if they are bad."""
        with self._lock:
            place = operator, operator.chosen
            warming = self._adopt(place, save_prepared(self._saved[place], changes, self._others(operator)))
        warming.join(_USUAL_WARM_UP)

    def reload(self, path: Path) -> None:
        with self._lock:
            for place in [place for place, own in self._saved.items() if own.path == path]:
                operator = place[0]
                try:
                    prepared = prepare_file(path)
                    if prepared != self._saved[place] or operator.problem or operator.avatar.faults:
                        check_wiring([*self._others(operator), prepared.profile])
                        self._adopt(place, prepared, lambda: self._daemon.console.say(f"Reloaded {path}."))
                except RelayError as error:
                    operator.problem = f"keeping the last good profile. {error}"

    def _others(self, operator: Operator) -> list[Profile]:
        return [other.profile for other in self._daemon.operators if other is not operator]

    def _look(self) -> dict[Path, tuple[int, int] | None]:
        return {own.path: _signature(own.path) for own in self._saved.values() if own.path}

    def _watch(self, loaded: dict[Path, tuple[int, int] | None]) -> None:
        before = dict(loaded)
        while not self._closing.wait(_EVERY if before == loaded else _WHILE_CHANGING):
            now = self._look()
            # Only once it has stopped changing: editors save in several steps, some by deleting first.
            for path in [path for path in now if now[path] == before.get(path) != loaded.get(path)]:
                loaded[path] = now[path]
                self.reload(path)
            before = now

    def _adopt(self, place: _Place, prepared: Prepared, done: Callable[[], None] = lambda: None) -> threading.Thread:
        old, new = self._saved[place].profile, prepared.profile
        changed = {own.name for own in fields(Profile) if getattr(old, own.name) != getattr(new, own.name)}
        edit = _Edit(place, changed, clock())
        self._saved[place], place[0].problem = prepared, ""
        self._warming.append(edit)
        thread = threading.Thread(target=self._bring_on_air, args=(edit, done), name="warm-up", daemon=True)
        thread.start()
        return thread

    def _bring_on_air(self, edit: _Edit, done: Callable[[], None]) -> None:
        operator, index = edit.place
        warmed = None
        try:
            while True:  # other edits may come and go during a warm-up
                with self._lock:
                    ready = self._without_other_edits(edit)
                    if ready == warmed:
                        self._warming.remove(edit)
                        self._taken[edit.place] = ready
                        self._daemon.call(partial(operator.replace_profile, index, ready))
                        break
                warm_up(warmed := ready)
            done()
        except Exception as error:
            operator.problem = f"keeping the last good profile. {error}"
            with self._lock, suppress(ValueError):
                self._warming.remove(edit)

    def _without_other_edits(self, edit: _Edit) -> Prepared:
        saved, on_air = self._saved[edit.place], self._taken[edit.place].profile
        others = (own.sections for own in self._warming if own is not edit and own.place == edit.place)
        held = {name: getattr(on_air, name) for name in set().union(*others)}
        if not held:
            return saved
        try:
            mixed = replace(saved.profile, **held)
            check_wiring([mixed])
            return prepare(mixed, saved.path)
        except RelayError:  # the two halves do not go together, so this edit goes on air with the other
            return self._taken[edit.place]
