"""Real processes on loopback, and a sender that feeds them in real time."""

import select
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import psutil
import yaml

from relay.daemon.network import udp_socket
from relay.host import system
from scripts.bench.frames import FPS

HOST = "127.0.0.1"
Datagrams = Iterable[tuple[bytes, int]]  # each with its port
_UNSTAMPED = "from relay.host import system; system.stamp_arrivals = lambda udp: False"


def free_port(kind: socket.SocketKind = socket.SOCK_DGRAM) -> int:
    with socket.socket(type=kind) as probe:
        probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


def cpu_seconds(process: subprocess.Popen[str]) -> float:
    """From the scheduler's own nanoseconds, where there are any: ticks are too coarse for socat."""
    own = list(Path(f"/proc/{process.pid}/task").glob("*/schedstat"))
    if own:
        return sum(int(path.read_text().split()[0]) for path in own) / 1e9
    return float(sum(psutil.Process(process.pid).cpu_times()[:2]))


def megabytes(process: subprocess.Popen[str]) -> float:
    return psutil.Process(process.pid).memory_info().rss / 1e6


class Bench(ExitStack):
    def __init__(self) -> None:
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.socket = self.enter_context(udp_socket())
        self.socket.bind((HOST, 0))
        self._stamped = system.stamp_arrivals(self.socket)  # so that our own late waking is not counted
        self.port, self.input, self.dashboard = self.socket.getsockname()[1], free_port(), free_port(socket.SOCK_STREAM)

    def start(self, *command: object) -> subprocess.Popen[str]:
        process = self.enter_context(subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True))
        self.callback(process.terminate)
        return process

    def profile(self, delay: float, port: int = 0, **more: Any) -> dict[str, Any]:
        outputs = [{"to": f"{HOST}:{self.port}", "delay": delay}]
        return {"version": 1, "inputs": [{"listen": f"{HOST}:{port or self.input}"}], "outputs": outputs, **more}

    def daemon(
        self, profiles: Sequence[dict[str, Any]], first: str = "", until: str = "ready"
    ) -> subprocess.Popen[str]:
        """`first` is Python that changes how it runs, for a comparison. Waits for a line that starts with `until`."""
        paths = [self.folder / f"{index}.yaml" for index in range(len(profiles))]
        for path, profile in zip(paths, profiles, strict=True):
            path.write_text(yaml.safe_dump(profile))
        process = self.start(
            sys.executable,
            *(("-c", f"{first}\nimport relay.__main__") if first else ("-m", "relay")),
            "run",
            *paths,
            "--dashboard",
            f"{HOST}:{self.dashboard}",
        )
        if not any(line.startswith(until) for line in process.stdout or ()):
            raise SystemExit("The daemon did not start.")
        return process

    def relay(self, name: str, delay: float, stamps: bool = True) -> subprocess.Popen[str]:
        if name == "relay":
            return self.daemon([self.profile(delay)], "" if stamps else _UNSTAMPED)
        ends = f"UDP4-RECV:{self.input},bind={HOST}", f"UDP4-SENDTO:{HOST}:{self.port}"
        plain = sys.executable, "-m", "scripts.bench.plain_relay", self.input, self.port
        process = self.start(*(("socat", "-u", "-b", "65536", *ends) if name == "socat" else plain))
        time.sleep(0.7)
        return process

    def stream(
        self, frames: range, make: Callable[[int], Datagrams], take: Callable[[float, bytes], object] = lambda *_: None
    ) -> list[float]:
        """Returns when each frame was sent. `take` gets what comes back, with its time."""
        began, sent = time.perf_counter(), []
        for count, index in enumerate(frames):
            datagrams = list(make(index))
            while (wait := began + count / FPS - time.perf_counter()) > 0:
                if select.select([self.socket], (), (), wait)[0]:
                    packet, _, stamp = system.receive(self.socket, self._stamped)
                    take(time.perf_counter() - (time.time() - stamp if stamp else 0), packet)
            sent.append(time.perf_counter())
            for datagram, port in datagrams:
                self.socket.sendto(datagram, (HOST, port))
        return sent
