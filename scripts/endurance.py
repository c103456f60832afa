"""A long stream: a day on a virtual clock, or minutes through the real daemon. See docs/performance.md."""

import argparse

import numpy as np
import psutil

from relay.daemon.avatar import Avatar
from scripts.bench.frames import FPS, LOOP, frame
from scripts.bench.harness import Bench, megabytes
from scripts.bench.in_process import PROFILE

_DRIFT = 1 + 200e-6
_DELAY = PROFILE.outputs[0].delay


class Watch:
    """Times one recognisable frame of every loop from its arrival to its departure."""

    def __init__(self) -> None:
        self.sent: list[float] = []
        self._left: list[float] = []
        self._mark = frame(0)[:170]
        self._last = self._longest_wait = 0.0

    def take(self, now: float, packet: bytes) -> None:
        self._longest_wait, self._last = max(self._longest_wait, now - (self._last or now)), now
        if packet.startswith(self._mark):
            self._left.append(now)

    def report(self, when: str, memory: float) -> None:
        left, sent = np.array(self._left), np.array(self.sent)
        errors = 1000 * (left - sent[np.searchsorted(sent, left - _DELAY / 2) - 1] - _DELAY)
        print(
            f"{when}: {memory:.1f} MB; delay off by {np.median(errors):+.2f} ms, {np.abs(errors).max():.1f} at most;",
            end="",
        )
        print(f" longest wait for a frame {1000 * self._longest_wait:.0f} ms", flush=True)
        self.sent, self._left, self._longest_wait = self.sent[-1:], [], 0.0


def _sent(index: int, drift: float, wraps: float, restarts: int) -> list[bytes]:
    """The sender's clock wraps after so many seconds, and the sender itself is down before each restart."""
    since = index % (restarts * FPS)
    if since >= restarts * FPS - LOOP:
        return []
    return [frame(index, since / FPS * drift % wraps, lose=index // LOOP % 15 == 0)]


def simulated(hours: int) -> None:
    """The clock runs fast, and wraps after ten hours: by then a float32 is too coarse to use."""
    avatar, watch = Avatar(PROFILE), Watch()
    for index in range(hours * 3600 * FPS):
        now = index / FPS
        while (due := avatar.due) <= now:
            for output in avatar.due_outputs(due):
                packet = output.emit(due)[0]
                watch.take(output.deadline, packet)
        avatar.receive(avatar.feeds[0], _sent(index, _DRIFT, wraps=36_000, restarts=45_000), now)
        if index % LOOP == 0:
            watch.sent.append(now)
        if (index + 1) % (3600 * FPS) == 0:
            watch.report(f"hour {now / 3600:.0f}", psutil.Process().memory_info().rss / 1e6)


def real(minutes: int) -> None:
    """The clock runs slow."""
    with Bench() as bench:
        process, watch = bench.relay("relay", _DELAY), Watch()
        for first in range(0, minutes * 60 * FPS, 180 * FPS):
            sent = bench.stream(
                range(first, first + 180 * FPS),
                lambda index: [(own, bench.input) for own in _sent(index, 1 / _DRIFT, wraps=250, restarts=400)],
                watch.take,
            )
            watch.sent += sent[::LOOP]
            watch.report(f"minute {first // FPS // 60 + 3}", megabytes(process))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clock", choices=["virtual", "real"])
    if parser.parse_args().clock == "virtual":
        simulated(24)
    else:
        real(15)


if __name__ == "__main__":
    main()
