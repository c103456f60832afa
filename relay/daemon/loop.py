"""The frame loop: one thread that sleeps until a packet or a deadline, whichever is first."""

import gc
import math
import select
import socket
import traceback
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any, Self

from relay import __version__
from relay.core.errors import RelayError
from relay.daemon import health, system
from relay.daemon.avatar import seat_together
from relay.daemon.console import Console
from relay.daemon.control import ControlPorts
from relay.daemon.ears import Ears
from relay.daemon.live import LiveAvatar
from relay.daemon.prepare import Prepared
from relay.daemon.receiver import Readers
from relay.daemon.system import clock
from relay.daemon.warmup import warm_up
from relay.daemon.wiring import check_wiring

_CHORES_EVERY = 0.25  # s


def _drain(woken: socket.socket) -> None:
    woken.recv(4096)


class Daemon:
    def __init__(self, profiles: Sequence[Prepared], console: Console) -> None:
        check_wiring([own.profile for own in profiles])
        for own in profiles:
            warm_up(own.profile)
        gc.collect()
        gc.freeze()  # numba leaves so many objects that a full collection would cost several frames
        self.console = console
        self.dashboard_url = ""
        self.stopping = False
        self.avatars: list[LiveAvatar] = []
        self.status: dict[str, Any] = {}  # replaced whole, so that other threads can read it
        self._readers: Readers = {}
        self._ears, self._control = Ears(), ControlPorts(self._readers)
        self.started = self._chores_due = clock()
        with ExitStack() as opened:
            opened.callback(self._ears.close)
            opened.callback(self._control.close)
            for own in profiles:
                self.avatars.append(LiveAvatar(own, self._readers, self.started))
                opened.callback(self.avatars[-1].close)
            self._connect()
            woken, self._waker = map(opened.enter_context, socket.socketpair())
            self._waker.setblocking(False)
            self._readers[woken] = _drain
            self._opened = opened.pop_all()
        self._report(self.started)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._opened.close()

    def stop(self) -> None:
        """Safe from a signal handler or another thread."""
        self.stopping = True
        with suppress(OSError):
            self._waker.send(b"!")

    def reconfigure(self, live: LiveAvatar, prepared: Prepared) -> None:
        """On a RelayError, everything is as it was."""
        before = live.prepared
        live.configure(prepared, clock())
        try:
            self._connect()
        except RelayError:
            live.configure(before, clock())
            self._connect()
            raise

    def run(self, seconds: float = math.inf, show_status: bool = True) -> None:
        now = clock()
        end = now + seconds
        with system.fine_timers():
            while not self.stopping and now < end:
                if now >= self._chores_due:
                    self._chores_due = now + _CHORES_EVERY
                    self._guarded(self._chores, now, show_status)
                wake = min(self._chores_due, end)
                for live in self.avatars:
                    wake = min(wake, live.avatar.due, live.level_due)
                # select, since it times out to the microsecond; epoll and poll round up to a millisecond.
                for ready in select.select(self._readers, (), (), max(wake - clock(), 0.0))[0]:
                    if read := self._readers.get(ready):
                        self._guarded(read, ready)
                self._guarded(self._ears.drain)
                now = clock()
                for live in self.avatars:
                    if live.avatar.due <= now and not self._guarded(live.send_due, now):
                        live.avatar.due = now + 0.005
                    if live.level_due <= now:
                        self._guarded(live.share_level, now)

    def _connect(self) -> None:
        avatars = [live.avatar for live in self.avatars]
        ports = [(port, live) for live in self.avatars for port in live.avatar.profile.control_ports()]
        self._control.connect([(port, partial(self._on_message, live)) for port, live in ports])
        seat_together(avatars)
        self._ears.connect(avatars)

    def _on_message(self, live: LiveAvatar, address: str, arguments: Sequence[object], now: float, _: bool) -> None:
        live.avatar.hear(address, arguments, now)

    def _guarded(self, action: Callable[..., None], *arguments: object) -> bool:
        """A fault of ours costs one frame, never the stream."""
        try:
            action(*arguments)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            report = f"Internal error in {place.name}, line {place.lineno}: {error!r}. The stream goes on."
            self.console.warn((place.filename, place.lineno), report, clock())
            return False
        return True

    def _chores(self, now: float, show_status: bool) -> None:
        for live in self.avatars:
            for receiver in live.receivers:
                receiver.keep_stream_alive(now)
        self._report(now)
        if show_status:
            sources = [(avatar["name"], source) for avatar in self.status["avatars"] for source in avatar["inputs"]]
            key = [(source["state"], source["losses_filled"], source["fps"] > 0) for _, source in sources]
            self.console.status([health.status_line(*entry) for entry in sources], key, now)

    def _report(self, now: float) -> None:
        avatars = []
        problems: dict[tuple[str, str], str] = {}
        for live in self.avatars:
            status, found = health.avatar_status(live, now), health.problems(live, now, self.started)
            found |= {problem: problem for problem in self._ears.problems(live.avatar)}
            avatars.append({**status, "problems": list(found.values())})
            problems |= {(status["name"], subject): f"{status['name']}: {text}" for subject, text in found.items()}
        self.console.problems(problems, now)
        self.status = {
            "version": __version__,
            "uptime": round(now - self.started, 1),
            "bad_control_packets": self._control.bad_packets,
            "avatars": avatars,
        }
