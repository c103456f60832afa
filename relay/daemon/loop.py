"""The frame loop: one thread that sleeps until a packet or a deadline, whichever is first."""

import gc
import math
import select
import socket
import sys
import traceback
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from functools import partial
from itertools import chain
from typing import Any, Self, TypeVar

from relay import __version__
from relay.core.errors import RelayError
from relay.daemon import health
from relay.daemon.console import Console
from relay.daemon.control import ControlPorts
from relay.daemon.device_links import DeviceLinks
from relay.daemon.kept_mouths import KeptMouths
from relay.daemon.live import LiveAvatar
from relay.daemon.microphones import Microphones
from relay.daemon.operator import Operator
from relay.daemon.outbox import Outbox
from relay.daemon.prepare import Prepared, only_carried, with_alternatives
from relay.daemon.receiver import Readers
from relay.daemon.warmup import warm_up
from relay.daemon.wiring import check_wiring
from relay.host import system
from relay.host.system import clock
from relay.pipeline.avatar import seat_together

_CHORES_EVERY = 0.25  # s
_REPORT_EVERY = 1.5 * _CHORES_EVERY  # so, every second time
_LONGEST_FRAME = 0.02  # s
_MOST_CALLS = 1000
_ACTION = "/relay/v1/do/"
_Result = TypeVar("_Result")


class Daemon:
    def __init__(self, profiles: Sequence[Prepared], console: Console, only_carries: bool = False) -> None:
        """With `only_carries`, warming up is the caller's job (see `first_start`)."""
        check_wiring([own.profile for own in profiles])
        choices = [with_alternatives(own) for own in profiles]
        for own in chain(*choices):
            check_wiring([own.profile])
        if not only_carries:
            warm_up(*chain(*choices))
        sys.setswitchinterval(0.0005)  # s that the loop can be kept waiting by another thread's Python
        gc.collect()
        gc.freeze()  # numba leaves so many objects that a full collection would cost several frames
        gc.set_threshold(700)  # back to Python's own, so that each collection is short
        self.console = console
        self.dashboard_url = ""
        self.stopping = False
        self.avatars: list[LiveAvatar] = []
        self.operators: list[Operator] = []
        self.devices = DeviceLinks(self.call)
        self._calls: deque[tuple[Callable[[], Any], Future[Any]]] = deque()
        self.status: dict[str, Any] = {}  # replaced whole, so that other threads can read it
        self._readers: Readers = {}
        self._outbox = Outbox()
        self._microphones, self._control = Microphones(), ControlPorts(self._readers)
        self._mouths = KeptMouths()
        self.started = self._chores_due = clock()
        with ExitStack() as opened:
            opened.callback(self._microphones.close)
            opened.callback(self._mouths.close)
            opened.callback(self._control.close)
            woken, self._waker = map(opened.enter_context, socket.socketpair())
            self._waker.setblocking(False)
            self._readers[woken] = self._answer_calls
            for group in choices:
                first = only_carried(group[0]) if only_carries else group[0]
                self.avatars.append(LiveAvatar(first, self._readers, self._outbox, self.started))
                self.operators.append(Operator(self.avatars[-1], group, only_carries))
                opened.callback(self.avatars[-1].close)
            opened.callback(self._close_devices)
            self._connect()
            self._opened = opened.pop_all()
        self._report(self.started)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._opened.close()

    def _close_devices(self) -> None:
        for sentence in self.devices.close():
            self.console.say(sentence)

    def stop(self) -> None:
        """Safe from a signal handler or another thread."""
        self.stopping = True
        self._wake()

    def call(self, function: Callable[[], _Result]) -> Future[_Result]:
        """Has the loop run a quick function between frames. This is how other threads reach an avatar."""
        future: Future[_Result] = Future()
        if len(self._calls) < _MOST_CALLS:
            self._calls.append((function, future))
            self._wake()
        else:
            future.set_exception(RelayError("Too many requests at once."))
        return future

    def _wake(self) -> None:
        with suppress(OSError):
            self._waker.send(b"!")

    def _answer_calls(self, woken: socket.socket) -> None:
        woken.recv(4096)
        self._catch_up(clock(), math.inf)
        for _ in range(len(self._calls)):
            function, future = self._calls.popleft()
            try:
                future.set_result(function())
            except Exception as error:
                future.set_exception(error)
        self._settle(clock())
        self._reported = -math.inf  # whoever called may soon look for the effect

    def _settle(self, now: float) -> None:
        for operator in self.operators:
            operator.settle(now, self.reconfigure)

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
        now, outbox = clock(), self._outbox
        end = now + seconds
        with system.fine_timers():
            while not self.stopping and now < end:
                wake = min(self._chores_due, outbox.due, end)
                for live in self.avatars:
                    wake = min(wake, live.due, live.level_due)
                # select, since it times out to the microsecond; epoll and poll round up to a millisecond.
                for ready in select.select(self._readers, (), (), max(wake - clock(), 0.0))[0]:
                    if read := self._readers.get(ready):
                        self._guarded(read, ready)
                soon = now = clock()
                if outbox.due <= now:
                    self._guarded(outbox.send_due, now)
                    soon = min(outbox.due, now + _LONGEST_FRAME)  # there is never more time to spare than now
                if self._chores_due <= soon:
                    self._chores_due = now + _CHORES_EVERY
                    self._guarded(self._chores, now, show_status)
                self._catch_up(now, soon)

    def _catch_up(self, now: float, due_by: float) -> None:
        for live in self.avatars:
            if live.due <= due_by or live.level_due <= now:
                self._guarded(self._microphones.drain)
                self._guarded(self.devices.drain)
                if not self._guarded(live.catch_up, now):
                    live.due = now + 0.005
                if live.level_due <= now:
                    self._guarded(live.share_level, now)

    def _connect(self) -> None:
        avatars = [live.avatar for live in self.avatars]
        ports = [(port, own) for own in self.operators for port in own.profile.control_ports()]
        self._control.connect([(port, partial(self._on_message, own)) for port, own in ports])
        seat_together(avatars)
        self._microphones.connect(avatars)
        self.devices.connect(self.operators)

    def _on_message(self, own: Operator, address: str, arguments: Sequence[object], now: float, acts: bool) -> None:
        if not address.startswith(_ACTION):
            own.avatar.hear(address, arguments, now)
            if own.live.guiding:
                own.live.guiding.hear(address, arguments, now)
            return
        self._catch_up(clock(), math.inf)  # or `away` and `recentre` would act on frames from before the press
        target = next((argument for argument in arguments if isinstance(argument, str)), "")
        value = next((float(argument) for argument in arguments if isinstance(argument, int | float)), None)
        try:
            if not acts:
                raise RelayError("a port that is open to other PCs takes actions only with an `allow:` list.")
            own.act(address.removeprefix(_ACTION), target, value, now)
        except RelayError as error:
            own.avatar.ignored_messages += 1
            self.console.warn((own, "action"), f"{own.avatar.name}: {address[:60]}: {error}", now)
        self._settle(now)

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
        self._guarded(self._microphones.drain)
        self._guarded(self.devices.drain)
        for live in self.avatars:
            for receiver in live.receivers:
                receiver.keep_stream_alive(now)
        self._guarded(self._mouths.tend, [live.avatar for live in self.avatars], now)
        self._settle(now)
        if now - self._reported < _REPORT_EVERY:
            return
        self._report(now)
        system.notify_service_manager("WATCHDOG=1")
        if show_status:
            self.console.notes([note for avatar in self.status["avatars"] for note in avatar["notes"]])
            sources = [(avatar["name"], source) for avatar in self.status["avatars"] for source in avatar["inputs"]]
            key = [(source["state"], source["losses_filled"], source["fps"] > 0) for _, source in sources]
            self.console.status([health.status_line(*entry) for entry in sources], key, now)

    def device_problems(self, operator: Operator) -> dict[str, list[str]]:
        return {"microphone": self._microphones.problems(operator.avatar), **self.devices.problems(operator)}

    def _report(self, now: float) -> None:
        self._reported, avatars = now, []
        problems: dict[tuple[str, str], str] = {}
        for operator in self.operators:
            live = operator.live
            status, found = health.avatar_status(live, now), health.problems(live, now, self.started)
            others = operator.problem, *chain(*self.device_problems(operator).values())
            found |= {problem: problem for problem in (*others, *self._mouths.problems(live.avatar)) if problem}
            status |= {"profiles": [own.profile.name for own in operator.profiles], "recording": bool(live.recorder)}
            status |= {"away": operator.away, "bypass": operator.bypass}
            notes = self.devices.notes(operator)
            avatars.append({**status, "problems": list(found.values()), "notes": notes})
            problems |= {(status["name"], subject): f"{status['name']}: {text}" for subject, text in found.items()}
        self.console.problems(problems, now)
        self.status = {
            "version": __version__,
            "uptime": round(now - self.started, 1),
            "bad_control_packets": self._control.bad_packets,
            **self.devices.status(),
            "avatars": avatars,
        }
