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
from typing import Any

import psutil
from numba.core import codegen, event

from relay.core.kernel import skip_blas_probe
from relay.daemon.compiling import still_compiling
from relay.host import system

Job = Callable[[], None]  # runs some kernels; it has to be picklable
_MOST_WORKERS = 4
_PATIENCE = 600.0  # s
_WORKER = """
import gc, sys
gc.disable()  # the process is short-lived, and collecting would take a tenth of its time
sys.path[:0] = sys.argv[2:]
from relay.daemon.compilers import work
work(sys.argv[1])
"""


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


def run_cached(jobs: Sequence[Job]) -> bool:
    """Runs the jobs here, as far as nothing has to be compiled. Says whether that was all of them."""
    with suppress(_NotCached), event.install_listener("numba:compile", _RefuseToCompile()):
        for job in jobs:
            job()
        return True
    return False


def run_compiled(urgent: Sequence[Job], others: Sequence[Job], after_urgent: Callable[[], None]) -> None:
    """Runs all three here, in order. The longest jobs should come first; the last is for what needs all the others."""
    jobs, ran = [*urgent, *others], 0

    def run_up_to(compiled: int) -> None:
        nonlocal ran
        while ran < compiled:
            jobs[ran]()
            ran += 1
            if ran == len(urgent):
                after_urgent()

    if run_cached(jobs):
        return after_urgent()
    with suppress(OSError, pickle.PicklingError):
        _share_out(jobs, run_up_to)
    return run_up_to(len(jobs))


def _share_out(jobs: Sequence[Job], on_progress: Callable[[int], None]) -> None:
    """`on_progress` is told how many jobs, from the first on, are compiled."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, ExitStack() as stack:
        Path(folder, "jobs").write_bytes(pickle.dumps(jobs))
        command, workers = [sys.executable, "-c", _WORKER, folder, *sys.path], []
        for _ in range(min(os.cpu_count() or 1, _MOST_WORKERS)):
            workers.append(stack.enter_context(system.background_process(command, piped=False)))
            stack.callback(workers[-1].kill)
        deadline, done = system.clock() + _PATIENCE, 0
        while any(worker.poll() is None for worker in workers) and system.clock() < deadline:
            still_compiling()
            while Path(folder, f"{done}.done").exists():
                done += 1
            on_progress(done)
            time.sleep(0.05)


def work(folder: str) -> None:
    """Takes each job that no other worker has. Whoever finishes last does the last job."""
    with suppress(psutil.Error):  # the game and OBS come first
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", psutil.Process().nice() + 1))
    skip_blas_probe()
    _skip_function_passes()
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
    os._exit(0)  # the cache is written, and freeing the compiler's objects one by one would take a while


def _skip_function_passes() -> None:
    """Numba optimises each function, and then all of them again as a module. The first round costs a tenth."""

    def only_lay_out(library: Any, module: Any) -> None:
        module.data_layout = library._codegen._data_layout

    codegen.CPUCodeLibrary._optimize_functions = only_lay_out
