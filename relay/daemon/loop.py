"""The frame loop: one thread that sleeps until a packet or a deadline, whichever is first."""

import gc
import math
import select
import socket
import traceback
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import Any, Self

from relay import __version__
from relay.daemon import health, system
from relay.daemon.console import Console
from relay.daemon.live import LiveAvatar
from relay.daemon.receiver import Readers
from relay.daemon.system import clock
from relay.daemon.warmup import warm_up
from relay.daemon.wiring import check_wiring
from relay.profile.schema import Profile

_CHORES_EVERY = 0.25  # s


def _drain(woken: socket.socket) -> None:
    woken.recv(4096)


class Daemon:
    def __init__(self, profiles: Sequence[Profile], console: Console) -> None:
        check_wiring(profiles)
        for profile in profiles:
            warm_up(profile)
        self.console = console
        self.dashboard_url = ""
        self.avatars: list[LiveAvatar] = []
        self._readers: Readers = {}
        self.stopping = False
        with ExitStack() as opened:
            for profile in profiles:
                self.avatars.append(LiveAvatar(profile, self._readers))
                opened.callback(self.avatars[-1].close)
            woken, self._waker = map(opened.enter_context, socket.socketpair())
            self._waker.setblocking(False)
            self._readers[woken] = _drain
            self._opened = opened.pop_all()
        self.started = clock()
        self.status: dict[str, Any] = {}  # replaced whole, so that other threads can read it
        self._report(self.started, quietly=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._opened.close()

    def stop(self) -> None:
        """Safe from a signal handler or another thread."""
        self.stopping = True
        with suppress(OSError):
            self._waker.send(b"!")

    def run(self, seconds: float = math.inf, until: Callable[[], bool] = lambda: False) -> None:
        gc.collect()
        gc.freeze()  # numba leaves so many objects that a full collection would cost several frames
        now = clock()
        end, chores = now + seconds, now
        with system.fine_timers():
            while not self.stopping and now < end:
                if now >= chores:
                    chores = now + _CHORES_EVERY
                    self._guarded(self._chores, now)
                    if until():
                        return
                wake = min(chores, end, *(live.avatar.due for live in self.avatars))
                # select, since it times out to the microsecond; epoll and poll round up to a millisecond.
                for ready in select.select(self._readers, (), (), max(wake - clock(), 0.0))[0]:
                    if read := self._readers.get(ready):
                        self._guarded(read, ready)
                now = clock()
                for live in self.avatars:
                    if live.avatar.due <= now and not self._guarded(live.send_due, now):
                        live.avatar.due = now + 0.005

    def _guarded(self, action: Callable[[Any], None], argument: object) -> bool:
        """A fault of ours costs one frame, never the stream."""
        try:
            action(argument)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            report = f"Internal error in {place.name}, line {place.lineno}: {error!r}. The stream goes on."
            self.console.warn((place.filename, place.lineno), report, clock())
            return False
        return True

    def _chores(self, now: float) -> None:
        for live in self.avatars:
            for receiver in live.receivers:
                receiver.keep_stream_alive(now)
        self._report(now)

    def _report(self, now: float, quietly: bool = False) -> None:
        avatars = []
        for live in self.avatars:
            status, found = health.avatar_status(live, now), health.problems(live, now, self.started)
            avatars.append({**status, "problems": list(found.values())})
            for subject, problem in found.items():
                self.console.warn((status["name"], subject), f"{status['name']}: {problem}", now)
        self.status = {"version": __version__, "uptime": round(now - self.started, 1), "avatars": avatars}
        if not quietly:
            sources = [(avatar["name"], source) for avatar in avatars for source in avatar["inputs"]]
            key = [(source["state"], source["losses_filled"], source["fps"] > 0) for _, source in sources]
            self.console.status([health.status_line(*entry) for entry in sources], key, now)
