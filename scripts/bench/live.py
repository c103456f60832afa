"""Benchmarks of the real daemon, beside socat and a plain python-osc relay."""

import sys
import time

import numpy as np

from relay.core.kernel import F64
from relay.formats.maps import save_map
from relay.protocols import osc
from relay.protocols.osc_scan import Scanner
from relay.walk.mapping import build_map
from relay.walk.messages import HEADSET
from scripts.bench.frames import FPS, LOOP, frame
from scripts.bench.harness import HOST, Bench, Datagrams, cpu_seconds, free_port, megabytes
from scripts.walk.trips import synthetic_room

_HALF_A_SECOND = 0.508  # or each frame would be due just as another arrives, which a real sender's drift prevents
_CPU_CASES = (
    ("at 3 s", 3.0, True),
    ("at 0.5 s", _HALF_A_SECOND, True),
    ("at 0", 0.0, True),
    ("at 3 s without arrival stamps", 3.0, False),
    ("at 0.5 s without arrival stamps", _HALF_A_SECOND, False),
)
_ROUNDS = 4
_RELAYS = ("relay", "python-osc", "socat")
_SETTLING, _MEASURED = range(200), range(200, 680)  # frames
_UNTIL_FULL = range(200, 1400)  # by then the buffers have their final size
_SLEEPER = """import time
began = time.perf_counter()
late = []
for index in range(1, 1000):
    time.sleep(max(began + index / 60 - time.perf_counter(), 0))
    late.append(time.perf_counter() - began - index / 60)
print(*late, flush=True)"""
_VIEWER = """import sys, urllib.request
stream = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(sys.argv[1])
while stream.read(4096): pass"""


def _cpu_a_frame(split: bool, name: str, delay: float, stamps: bool) -> float:
    scanner = Scanner()
    with Bench() as bench:

        def make(index: int) -> Datagrams:
            return [(own, bench.input) for own in (scanner.messages(frame(index)) if split else [frame(index)])]

        process = bench.relay(name, delay, stamps)
        bench.stream(_SETTLING if name == "relay" else _SETTLING[-20:], make)
        before = cpu_seconds(process)
        bench.stream(_MEASURED, make)
        return (cpu_seconds(process) - before) / len(_MEASURED)


def cpu() -> None:
    for title, split in (("a bundle a frame", False), ("a message a datagram", True)):
        cases = [("python-osc", 0.0, True), ("socat", 0.0, True), *(("relay", *own[1:]) for own in _CPU_CASES)]
        # In turns, since a shared host's speed changes by half within a minute.
        rounds = [[_cpu_a_frame(split, *case) for case in cases] for _ in range(1 if split else _ROUNDS)]
        plain, socat, *relays = 1e6 * np.mean(rounds, axis=0)
        print(f"CPU a frame, {title}: python-osc {plain:.0f} us, socat {socat:.0f} us")
        for (case, _, _), ours in zip(_CPU_CASES, relays, strict=True):
            ratios = f"{plain / ours:.1f} times below python-osc, {ours / socat:.1f} times socat"
            print(f"  relay {case}: {ours:.0f} us, {ratios}", flush=True)


def _lateness(bench: Bench, delay: float, count: int, control: int = 0) -> F64:
    """Milliseconds. A frame is recognised by its first two bones."""
    known = {frame(index)[:170]: index for index in range(LOOP)}
    arrivals: list[tuple[float, int | None]] = []

    def make(index: int) -> Datagrams:
        yield frame(index, lose=bool(delay)), bench.input
        if control and index % 4 == 0:
            yield osc.message(HEADSET, "headset", 1.2 + index * 1e-5, 1.6, 2.5, 0.0, 0.0, 0.0, 1.0), control

    sent = np.array(bench.stream(range(count), make, lambda at, packet: arrivals.append((at, known.get(packet[:170])))))
    if delay:  # a deadline follows the sender's clock, however late we were in sending
        captured = np.arange(count) / FPS
        sent = captured + (sent - captured).min()
    late = [at - delay - sent[index::LOOP] for at, index in arrivals[30:] if index is not None]
    return np.array([1000 * own[np.abs(own).argmin()] for own in late], dtype=np.float64)


def latency() -> None:
    medians = {}
    for name in _RELAYS:
        with Bench() as bench:
            bench.relay(name, 0.0)
            medians[name] = float(np.median(_lateness(bench, 0.0, 300)))
    ratios = (f"{name} {own:.2f} ms ({own / medians['socat']:.1f} times socat's)" for name, own in medians.items())
    print("median latency at delay 0:", ", ".join(ratios), flush=True)


def _load(bench: Bench, control: int) -> None:
    room = build_map(
        synthetic_room(np.array([6, 4, 2.5]), np.array([[(2.5, 1.5, 0), (3.5, 2.5, 1)]]), np.random.default_rng(0))[0]
    )
    room.aligned, room.destinations["far"] = True, np.array([5.8, 2.5])
    save_map(room, bench.folder / "room.map")
    bench.daemon([bench.profile(3.0, walk={"map": "room.map"}, control=[{"listen": f"{HOST}:{control}"}])])
    bench.socket.sendto(osc.message("/relay/v1/do/destination", "far"), (HOST, control))
    bench.start(sys.executable, "-c", _VIEWER, f"http://{HOST}:{bench.dashboard}/api/avatars/0/stream")
    bench.start(sys.executable, "-c", "while True: pass")


def deadlines() -> None:
    for title, control in (("alone", 0), ("with the dashboard's stream, a route and a busy core", free_port())):
        with Bench() as bench:
            if control:
                _load(bench, control)
            else:
                bench.relay("relay", 3.0)
            sleeper = bench.start(sys.executable, "-c", _SLEEPER)
            ours = np.abs(_lateness(bench, 3.0, 1200, control))
            bare = 1000 * np.array(sleeper.communicate()[0].split(), dtype=np.float64)
        print(
            f"within 2 ms of the deadline, {title}: {np.mean(ours < 2):.1%}; a sleep loop {np.mean(bare < 2):.1%}",
            flush=True,
        )


def _avatars(count: int, lose: bool = True) -> None:
    ports, control = [free_port() for _ in range(count)], free_port()

    def make(index: int) -> Datagrams:
        yield from ((frame(index + 13 * seat, lose=lose), port) for seat, port in enumerate(ports))
        if index % 2:
            said = osc.message("/relay/v1/viseme/aa", index % 20 / 20), osc.message("/relay/v1/level", "guest", 0.2)
            yield osc.bundle(said), control

    with Bench() as bench:
        stages = {"voice": {"osc": True}, "lips": {"blend": "mix"}, "gaze": {"participants": [{"name": "guest"}]}}
        listen, began = [{"listen": f"{HOST}:{control}"}], time.perf_counter()
        process = bench.daemon([bench.profile(3.0, port, name=f"a{port}", control=listen, **stages) for port in ports])
        ready = time.perf_counter() - began
        bench.stream(_SETTLING, make)
        before = cpu_seconds(process)
        bench.stream(_UNTIL_FULL, make)
        share = (cpu_seconds(process) - before) * FPS / len(_UNTIL_FULL)
        title = f"{count} with lips and gaze, {'an eighth lost' if lose else 'tracked'}"
        print(f"{title}: {share:.1%} of a core, {megabytes(process):.0f} MB, ready in {ready:.1f} s", flush=True)


def avatars() -> None:
    with Bench() as bench:
        began = time.perf_counter()
        process = bench.relay("relay", 3.0)
        ready = time.perf_counter() - began
        time.sleep(0.5)
        before = cpu_seconds(process)
        time.sleep(3)
        share = (cpu_seconds(process) - before) / 3
        print(f"idle: {share:.2%} of a core, {megabytes(process):.0f} MB, ready in {ready:.1f} s")
    for count in (1, 4, 16, 32):
        _avatars(count)
    _avatars(32, lose=False)
