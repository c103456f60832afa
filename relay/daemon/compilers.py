"""Compiles kernels in other processes, which leave them in numba's cache.

They work side by side, take the compiler's memory with them when they end, and never hold up the frame loop's
Python. They only save time: whatever they fail to do, the caller then does itself.
"""

import os
import pickle
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
from numba.core import event

from relay.core.kernel import skip_blas_probe
from relay.daemon.compiling import still_compiling
from relay.host import system

Job = Callable[[], None]  # runs some kernels; it has to be picklable
_MOST_WORKERS = 4
_PATIENCE = 600.0  # s
_WORKER = "import sys; sys.path[:0] = sys.argv[2:]; from relay.daemon.compilers import work; work(sys.argv[1])"


class _NotCached(Exception):
    pass


class _RefuseToCompile(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._thread = threading.get_ident()

    def on_start(self, started: event.Event) -> None:
        is_ours = started.data["dispatcher"].py_func.__module__.startswith("relay.")
        if is_ours and threading.get_ident() == self._thread:
            raise _NotCached

    def on_end(self, ended: event.Event) -> None:
        pass


def run_compiled(jobs: Sequence[Job]) -> None:
    """Runs the jobs here. The last is for what needs all the others, and the longest should come first."""
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            for job in jobs:
                job()
        return
    except _NotCached:
        pass
    with suppress(OSError, pickle.PicklingError):
        _share_out(jobs)
    for job in jobs:
        job()


def _share_out(jobs: Sequence[Job]) -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, ExitStack() as stack:
        Path(folder, "jobs").write_bytes(pickle.dumps(jobs))
        command, workers = [sys.executable, "-c", _WORKER, folder, *sys.path], []
        for _ in range(min(os.cpu_count() or 1, _MOST_WORKERS)):
            workers.append(stack.enter_context(system.background_process(command, piped=False)))
            stack.callback(workers[-1].kill)
        deadline = system.clock() + _PATIENCE
        while any(worker.poll() is None for worker in workers) and system.clock() < deadline:
            still_compiling()
            time.sleep(0.1)


def work(folder: str) -> None:
    """Takes each job that no other worker has. Whoever finishes last does the last job."""
    with suppress(psutil.Error):  # the game and OBS come first
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", psutil.Process().nice() + 1))
    skip_blas_probe()
    *jobs, last = pickle.loads(Path(folder, "jobs").read_bytes())
    for index, job in enumerate(jobs):
        try:
            Path(folder, f"{index}.taken").mkdir()
        except FileExistsError:
            continue
        job()
        Path(folder, f"{index}.done").touch()
    if len(list(Path(folder).glob("*.done"))) == len(jobs):
        last()
