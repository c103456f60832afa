"""Benchmarks that need no sockets."""

import time
import tracemalloc

from relay import repair_take
from relay.daemon.prepare import prepare
from relay.daemon.warmup import warm_up
from relay.offline.synthetic import synthetic_take
from relay.pipeline.avatar import Avatar
from relay.profile.schema import VERSION, InputSettings, OutputSettings, Profile
from scripts.bench.frames import FPS, frame
from scripts.bench.plain_relay import rebuild

PROFILE = Profile(VERSION, inputs=(InputSettings(),), outputs=(OutputSettings(),))


def _seconds_a_frame(lose: bool, count: int = 6000) -> float:
    avatar, packets = Avatar(PROFILE), [frame(index, lose=lose) for index in range(count)]
    began = time.process_time()
    for index, packet in enumerate(packets):
        avatar.receive(avatar.feeds[0], [packet], index / FPS)
        for output in avatar.due_outputs(index / FPS):
            output.emit(index / FPS)
    return (time.process_time() - began) / avatar.outputs[0].frames


def codec() -> None:
    warm_up(prepare(PROFILE))
    packets, began = [frame(index) for index in range(300)], time.process_time()
    for packet in packets:
        rebuild(packet)
    theirs = (time.process_time() - began) / len(packets)
    for name, lose in (("tracked", False), ("an eighth of it lost", True)):
        ours = _seconds_a_frame(lose)
        print(f"decode, repair and encode, {name}: {ours * 1e6:.0f} us, {theirs / ours:.0f} times python-osc's speed")


def offline() -> None:
    repair_take(synthetic_take(20))
    seconds, peaks = [], []
    for length, times in ((360, 10), (3600, 1)):  # each for as long, so that a noisy host hits both alike
        take, began = synthetic_take(length), time.process_time()
        for _ in range(times):
            repair_take(take)
        seconds.append((time.process_time() - began) / times)
    for length in (30, 300):  # shorter, since tracing is slow
        take = synthetic_take(length)
        tracemalloc.start()
        repair_take(take)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    print(f"offline, an hour with {1 - take.tracked.mean():.0%} lost: {3600 / seconds[1]:.0f} times real time")
    print(f"ten times the length: {seconds[1] / seconds[0]:.1f} times the time, {peaks[1] / peaks[0]:.1f} the memory")
