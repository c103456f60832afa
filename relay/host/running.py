"""Where each running relay has its dashboard, so that the tray can find it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from relay.core.errors import RelayError
from relay.host import folders, processes

_PREFIX = "running-"


@contextmanager
def listed(url: str) -> Iterator[None]:
    name = f"{_PREFIX}{os.getpid()}"
    dashboards()  # clears away those that crashed
    with suppress(RelayError):  # the tray can still be told the address
        folders.save_state(name, {"process": processes.identity(), "dashboard": url}, private=True)
    try:
        yield
    finally:
        folders.remove_state(name)


def dashboards() -> list[str]:
    """Each URL, with its token if it has one. The relay that started first comes first."""
    found = []
    for name in folders.state_names(_PREFIX):
        stored = folders.load_state(name)
        process = str(stored.get("process"))
        if processes.is_running(process):
            found.append((process.partition("@")[2], str(stored.get("dashboard"))))
        else:
            folders.remove_state(name)
    return [url for _, url in sorted(found)]
