"""Asks a relay that is already running on this PC."""

import json
import urllib.request
from collections.abc import Iterator
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from relay.host import running

_TIMEOUT = 8.0  # s


class RunningAvatar(NamedTuple):
    url: str  # of its dashboard, with any token
    number: int
    profile: Path

    def ask(self, route: str) -> Any:
        return _ask(self.url, f"avatars/{self.number}/{route}")

    def runs(self, profile: Path) -> bool:
        return self.profile.resolve() == profile.resolve()


def _ask(url: str, route: str) -> Any:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(urlsplit(url)._replace(path=f"/api/{route}").geturl(), timeout=_TIMEOUT) as reply:
        return json.load(reply)


def running_avatars() -> Iterator[RunningAvatar]:
    """Including that of a relay which is still starting, and leaving out a demo's."""
    for url in running.dashboards():
        with suppress(OSError, HTTPException, ValueError, LookupError):
            if not _ask(url, "about")["demo_seconds"]:
                for number in range(len(_ask(url, "status")["avatars"]) or 1):
                    yield RunningAvatar(url, number, Path(_ask(url, f"avatars/{number}/profile")["path"]))
