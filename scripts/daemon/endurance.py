"""A long stream: a day on a virtual clock, or minutes through the real daemon. See docs/performance.md."""

import argparse
from dataclasses import replace

import numpy as np
import psutil

from relay.core.voice_settings import VoiceSettings
from relay.pipeline.avatar import Avatar
from relay.profile.schema import InputSettings
from scripts.bench.frames import FPS, LOOP, frame
from scripts.bench.harness import Bench, megabytes
from scripts.bench.in_process import PROFILE
from scripts.daemon.rough_stream import backup_frames, main_frame, visemes

_DRIFT = 1 + 200e-6
_DELAY = PROFILE.outputs[0].delay


class Watch:
    """Times one recognisable frame of every loop from its arrival to its departure."""

    def __init__(self, marked: bytes) -> None:
        self.sent: list[float] = []
        self._left: list[float] = []
        self._mark = marked[:170]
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


def _senders_clock(index: int, drift: float, wraps: float, restarts: int) -> float | None:
    """It wraps after so many seconds. None while the sender is down, before each restart."""
    since = index % (restarts * FPS)
    return None if since >= restarts * FPS - LOOP else since / FPS * drift % wraps


def _plain_frames(index: int) -> list[bytes]:
    clock = _senders_clock(index, 1 / _DRIFT, wraps=250, restarts=400)
    return [] if clock is None else [frame(index, clock, lose=index // LOOP % 15 == 0)]


def simulated(hours: int) -> None:
    """The clock runs fast, and wraps after ten hours: by then a float32 is too coarse to use."""
    inputs = InputSettings(), InputSettings(backup=True)
    avatar, watch = Avatar(replace(PROFILE, inputs=inputs, voice=VoiceSettings(osc=True))), Watch(main_frame(0, 0.0))
    for index in range(hours * 3600 * FPS):
        now = index / FPS
        while (due := avatar.due) <= now:
            for output in avatar.due_outputs(due):
                packet = output.emit(due)[0]
                watch.take(output.deadline, packet)
        clock = _senders_clock(index, _DRIFT, wraps=36_000, restarts=45_000)
        avatar.receive(avatar.feeds[0], [] if clock is None else [main_frame(index, clock)], now)
        avatar.receive(avatar.feeds[1], backup_frames(index), now)
        if index % 2:
            avatar.hear("/relay/v1/visemes", visemes(index), now)
        if index % LOOP == 0:
            watch.sent.append(now)
        if (index + 1) % (3600 * FPS) == 0:
            watch.report(f"hour {now / 3600:.0f}", psutil.Process().memory_info().rss / 1e6)
    print("losses:", avatar.losses_by_kind(avatar.feeds[0]), "failed stages:", avatar.faults or "none")


def real(minutes: int) -> None:
    """The clock runs slow."""
    with Bench() as bench:
        process, watch = bench.relay("relay", _DELAY), Watch(frame(0))
        for first in range(0, minutes * 60 * FPS, 180 * FPS):
            sent = bench.stream(
                range(first, first + 180 * FPS),
                lambda index: [(own, bench.input) for own in _plain_frames(index)],
                watch.take,
            )
            watch.sent += sent[::LOOP]
            watch.report(f"minute {first // FPS // 60 + 3}", megabytes(process))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clock", choices=["virtual", "real"])
    parser.add_argument("--hours", type=int, default=24, help="on the virtual clock")
    options = parser.parse_args()
    if options.clock == "virtual":
        simulated(options.hours)
    else:
        real(15)


if __name__ == "__main__":
    main()
