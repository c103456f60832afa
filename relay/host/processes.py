"""Whether other processes are running."""

import functools
from collections.abc import Collection
from contextlib import suppress
from pathlib import PurePath

import psutil

_START_SLACK = 2.0  # s by which two readings of a process's start may differ


@functools.cache
def identity() -> str:
    """This process's. The time of its start tells it from a later one with the same id."""
    own = psutil.Process()
    return f"{own.pid}@{own.create_time():.0f}"


def is_running(other: str) -> bool:
    try:
        number, started = map(int, other.split("@"))
        process = psutil.Process(number)
        return abs(process.create_time() - started) < _START_SLACK and not _has_ended(process)
    except (ValueError, OverflowError, OSError, psutil.Error):
        return False


def any_named(names: Collection[str]) -> bool:
    for process in psutil.process_iter():
        with suppress(OSError, psutil.Error):  # it has ended, or is the system's and hides its name
            if _name(process).lower() in names and not _has_ended(process):
                return True
    return False


def _name(process: psutil.Process) -> str:
    try:
        return process.name()
    except OSError:  # as under Wine
        return PurePath(next(iter(process.cmdline()), "")).name


def _has_ended(process: psutil.Process) -> bool:
    """Outside Windows, a process stays listed until its parent has asked how it ended."""
    return psutil.POSIX and process.status() == psutil.STATUS_ZOMBIE
