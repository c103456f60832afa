"""Reads and edits one avatar's profile for the page. It works before the daemon has started, too."""

import threading
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Any

from relay.core.errors import RelayError
from relay.daemon.operator import Operator
from relay.daemon.prepare import Prepared, save_prepared
from relay.daemon.reloading import Reloader
from relay.dashboard import avatars
from relay.dashboard.replies import Body, Download, NotFound, Routes, field
from relay.profile.document import Key, unquoted
from relay.profile.save import plain_data


class ProfileEditor:
    def __init__(self, prepared: Prepared, ports_free: Callable[[], AbstractContextManager[None]]) -> None:
        """An edit is made within `ports_free`, so that an input can take a port on which the set-up was listening."""
        self.gets: Routes = {"profile": lambda query: self.describe(), "vrm": self._vrm}
        self.posts: Routes = {"setting": self._set}
        self._ports_free = ports_free
        self._before_start = prepared
        self._running: tuple[Operator, Reloader] | None = None
        self._lock = threading.Lock()

    @property
    def saved(self) -> Prepared:
        return self._running[1].saved(self._running[0]) if self._running else self._before_start

    def attach(self, operator: Operator, reloader: Reloader) -> None:
        with self._lock:
            self._running = operator, reloader
            if (path := self._before_start.path) and self._before_start.profile != operator.saved.profile:
                reloader.reload(path)  # it was edited while the daemon started

    def describe(self) -> Body:
        own = self.saved
        data = plain_data(own.profile)
        data["obs"]["password"] = bool(own.profile.obs.password)
        return {
            "path": str(own.path and own.path.absolute()),
            "settings": data,
            "sources": [str(source.addresses()[0]) for source in own.profile.inputs],
            "destinations": [str(output.address()) for output in own.profile.outputs],
            "vrm": avatars.describe(own.profile.avatar.vrm),
            "preparing": self.preparing(),
        }

    def preparing(self) -> Body | None:
        """What has been saved, and is still compiling."""
        return self._running[1].progress(self._running[0]) if self._running else None

    def save(self, changes: Mapping[Key, Any]) -> Body:
        with self._ports_free(), self._lock:
            if self._running:
                self._running[1].save(self._running[0], changes)
            else:
                self._before_start = save_prepared(self._before_start, changes)
        return self.describe()

    def _set(self, body: Body) -> Body:
        changes = field(body, "changes", list, [body])
        if not all(isinstance(change, dict) for change in changes):
            raise RelayError("Each of `changes` must be an object with a `key` and a `value`.")
        return self.save({(key := _key(own)): _cleaned(key, own.get("value")) for own in changes})

    def _vrm(self, query: Body) -> Download:
        # Looked at again, since the file may have been replaced: nothing but an avatar is ever served.
        if (path := self.saved.profile.avatar.vrm) and avatars.describe(path):
            return Download(path, "model/gltf-binary")
        raise NotFound("No such page.")


def _key(change: Body) -> Key:
    key = field(change, "key", list, [])
    steps_are_plain = all(isinstance(step, str) or (isinstance(step, int) and step >= 0) for step in key)
    if not key or not isinstance(key[0], str) or not steps_are_plain:
        raise RelayError('`key` must be a path such as ["outputs", 0, "delay"].')
    return tuple(key)


def _cleaned(key: Key, value: Any) -> Any:
    return unquoted(value) if isinstance(value, str) and key[-1] in ("vrm", "file", "scene", "model", "map") else value
