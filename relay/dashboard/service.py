"""The dashboard's routes, which docs/dashboard.md lists. Those that the set-up needs work while the daemon starts."""

import re
import threading
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from relay import __version__
from relay.core.channels import SHAPES
from relay.daemon import network
from relay.daemon.loop import Daemon
from relay.daemon.prepare import Prepared
from relay.daemon.reloading import Reloader
from relay.daemon.scout import Scout
from relay.dashboard import avatars, choices
from relay.dashboard.api import AvatarApi
from relay.dashboard.editor import ProfileEditor
from relay.dashboard.recordings import Recordings
from relay.dashboard.replies import Body, NotFound, NotReady, Reply, Routes
from relay.dashboard.schema import describe
from relay.host.system import clock
from relay.profile.schema import Profile

PAGE = Path(__file__).with_name("page")
_TIME_TO_REPLY = 0.1  # s between `quit` and stopping


class Service:
    def __init__(self, profiles: Sequence[Prepared]) -> None:
        self.starting: dict[str, Any] = {
            "compiling": False,
            "problem": "",
            "unreadable": False,
        }  # until there is a daemon
        self.demo_seconds: float | None = None
        self.quitting = threading.Event()
        self._began = clock()
        self._daemon: Daemon | None = None
        self._scout, self._recordings = Scout(self._ports_in_use), Recordings()
        self._apis: list[AvatarApi] = []
        self.edit(profiles)
        self._gets: Routes = {
            "status": self._status,
            "about": self._about,
            "microphones": lambda query: choices.microphones(),
            "recordings": self._list_recordings,
            "recording": self._recordings.download,
        }
        self._posts: Routes = {"quit": self._quit, "scout": lambda body: self._scout.look()}

    def edit(self, profiles: Sequence[Prepared]) -> None:
        """Before there is a daemon: the profiles that it is going to run."""
        with self._scout.paused():
            self.editors = [ProfileEditor(own, self._scout.paused) for own in profiles]

    def attach(self, daemon: Daemon, reloader: Reloader) -> None:
        pairs = list(zip(daemon.operators, self.editors, strict=True))
        for operator, editor in pairs:
            editor.attach(operator, reloader)
        self._apis = [AvatarApi(daemon, operator, editor, self._recordings) for operator, editor in pairs]
        self._daemon = daemon
        if self.quitting.is_set():
            daemon.stop()

    def get(self, path: str, query: Body) -> Reply:
        index, name = self._parse(path)
        if index is None:
            return _follow(self._gets, name, query)
        editor = self.editors[index]
        if name == "obs":
            return choices.obs_sources(editor.saved.profile)
        return _follow(editor.gets if name in editor.gets else self._api(index).gets, name, query)

    def post(self, path: str, body: Body) -> Reply:
        index, name = self._parse(path)
        if index is None:
            return _follow(self._posts, name, body)
        editor = self.editors[index]
        return _follow(editor.posts if name in editor.posts else self._api(index).posts, name, body)

    def put(self, path: str, query: Body, blocks: Iterable[bytes]) -> Reply:
        index, name = self._parse(path)
        if index is None or name != "vrm":
            raise NotFound("No such page.")
        return {"path": str(avatars.keep(query.get("name", ""), blocks))}

    def _parse(self, path: str) -> tuple[int | None, str]:
        match = re.fullmatch(r"/api/(?:avatars/([0-9]{1,3})/)?(\w+)", path)
        if not match or (match[1] and int(match[1]) >= len(self.editors)):
            raise NotFound("No such page.")
        return int(match[1]) if match[1] else None, match[2]

    def _api(self, index: int) -> AvatarApi:
        if not self._apis:
            raise NotReady("relay is still starting. Try again in a moment.")
        return self._apis[index]

    def _status(self, query: Body) -> Body:
        if self._daemon:
            return self._daemon.status
        starting = self.starting | {"seconds": round(clock() - self._began)}
        nothing: Body = {
            "uptime": 0.0,
            "bad_control_packets": 0,
            "obs_connected": None,
            "midi_devices": [],
            "avatars": [],
        }
        return {"version": __version__, **nothing, "starting": starting}

    def _about(self, query: Body) -> Body:
        return {
            "schema": describe(Profile),
            "addresses": network.own_addresses(),
            "vrm_preview": (PAGE / "vendor" / "three-vrm.js").exists(),
            "trackers": choices.trackers(),
            "renderers": choices.renderers(),
            "shapes": SHAPES,
            "demo_seconds": self.demo_seconds,
        }

    def _list_recordings(self, query: Body) -> Body:
        recorders = (api.operator.live.recorder for api in self._apis)
        return self._recordings.describe([recorder.path for recorder in recorders if recorder])

    def _quit(self, body: Body) -> None:
        self.quitting.set()
        if self._daemon:
            threading.Timer(_TIME_TO_REPLY, self._daemon.stop).start()

    def _ports_in_use(self) -> set[int]:
        profiles = [editor.saved.profile for editor in self.editors]
        listening = {address.port for own in profiles for source in own.inputs for address in source.addresses()}
        return listening | {output.address().port for own in profiles for output in own.outputs}


def _follow(routes: Routes, name: str, body: Body) -> Reply:
    if name not in routes:
        raise NotFound("No such page.")
    return routes[name](body)
