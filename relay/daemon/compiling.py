"""Tells whoever asks that kernels are really being compiled, as opposed to loaded from the cache."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_watchers: list[Callable[[], None]] = []


@contextmanager
def on_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Calls `notify` several times a second while that goes on. By raising, it ends the compiling."""
    _watchers.append(notify)
    try:
        yield
    finally:
        _watchers.remove(notify)


def still_compiling() -> None:
    for notify in list(_watchers):
        notify()
