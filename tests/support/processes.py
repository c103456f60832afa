"""Real processes and sockets on loopback."""

import json
import shutil
import socket
import subprocess
import sys
import threading
import time
import urllib.request

import pytest
import yaml

from relay.host.stopping import ask_to_stop


def need(*programs):
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"needs the program {program}")


def free_port(kind=socket.SOCK_DGRAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result


def relay(*arguments, **options):
    command = [sys.executable, "-m", "relay", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", timeout=300, **options)


class Listener:
    """Collects datagrams with their arrival times."""

    def __init__(self):
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**22)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.settimeout(0.05)
        self.port = self.socket.getsockname()[1]
        self.address = f"127.0.0.1:{self.port}"
        self.packets = []
        self._open = True
        self._thread = threading.Thread(target=self._collect)
        self._thread.start()

    def _collect(self):
        while self._open:
            try:
                packet = self.socket.recv(65536)
            except (TimeoutError, ConnectionResetError):
                continue
            self.packets.append((time.monotonic(), packet))

    def send(self, packet, port):
        self.socket.sendto(packet, ("127.0.0.1", port))

    def close(self):
        self._open = False
        self._thread.join()
        self.socket.close()


class Running:
    def __init__(self, command, log, **options):
        self._log = log
        with log.open("w") as file:
            self.process = subprocess.Popen(command, stdout=file, stderr=subprocess.STDOUT, **options)

    @property
    def output(self):
        return self._log.read_text("utf-8", errors="replace")

    def wait_for(self, text, seconds=30):
        wait_for(lambda: text in self.output or self.process.poll() is not None, seconds)
        assert text in self.output, self.output

    def ask(self, route, body=None, **headers):
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(self.url + route, data, {"Content-Type": "application/json", **headers})
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
            return json.load(reply)

    def status(self):
        return self.ask("/api/status")

    def problems(self):
        return " ".join(self.status()["avatars"][0]["problems"])

    def stop(self):
        if self.process.poll() is None:
            ask_to_stop(self.process.pid)
        try:
            return self.process.wait(15)
        finally:
            self.process.kill()


class Processes:
    def __init__(self, folder):
        self.folder = folder
        self._running, self._listeners = [], []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for running in reversed(self._running):
            running.stop()
        for listener in self._listeners:
            listener.close()
        for running in self._running:
            if "relay" in running.process.args:
                assert "Traceback" not in running.output and "Internal error" not in running.output, running.output

    def listener(self):
        self._listeners.append(Listener())
        return self._listeners[-1]

    def profile(self, name="main", **settings):
        path = self.folder / f"{name}.yaml"
        path.write_text(yaml.safe_dump({"version": 1, "name": name, **settings}, allow_unicode=True), "utf-8")
        return path

    def start(self, *command, **options):
        log = self.folder / f"{len(self._running)}.log"
        self._running.append(Running(list(map(str, command)), log, **options))
        return self._running[-1]

    def relay(self, *arguments, **options):
        return self.start(sys.executable, "-m", "relay", *arguments, **options)

    def daemon(self, *arguments, command="run", **options):
        address = f"127.0.0.1:{free_port(socket.SOCK_STREAM)}"
        running = self.relay(command, *arguments, "--dashboard", address, **options)
        running.url = f"http://{address}"
        running.wait_for("ready  ", seconds=240)
        return running


def start_display(processes, size="1280x800x24"):
    server = processes.start("Xvfb", "-displayfd", 1, "-screen", 0, size, "-nolisten", "tcp")
    return ":" + wait_for(lambda: [line for line in server.output.splitlines() if line.isdigit()])[0]
