"""Does what a user does with the Windows zip, in a new Wine prefix and a folder with a Japanese name."""

import json
import os
import shutil
import socket
import subprocess
import tempfile
import time
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from pythonosc.osc_message_builder import OscMessageBuilder

_PATIENCE = 300.0  # s
_PROFILE = """
version: 1
name: 配信
inputs: [{{listen: "127.0.0.1:{tracker}"}}]
outputs: [{{to: "127.0.0.1:{renderer}", delay: 0.5}}]
voice: {{file: voice.wav}}
gaze: {{participants: [{{name: guest}}]}}
body: {{enabled: true}}
midi: {{bindings: [{{note: 36, action: away}}]}}
"""
# What a stream does not load, and trimming could have broken. It also makes the profile's voice.
_LIBRARIES = (
    "import matplotlib.figure, numpy, scipy.ndimage, scipy.spatial.transform, sounddevice, soundfile, trimesh;"
    "from relay.devices.midi import backend; backend().get_input_names();"
    "soundfile.write('voice.wav', numpy.zeros(16000), 16000)"
)


def lend_runtime(wine: Path, home: Path) -> Path:
    """Windows has this file. Wine 8's own is too old for NumPy."""
    return Path(shutil.copy(wine / "prefix/drive_c/Python311/ucrtbase.dll", home))


def _free_port(kind: socket.SocketKind) -> int:
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _expect(what: str, holds: Callable[[], object], seconds: float = _PATIENCE) -> None:
    deadline = time.monotonic() + seconds
    while True:
        with suppress(OSError):
            if holds():
                print(f"ok  {what}", flush=True)
                return
        if time.monotonic() > deadline:
            raise SystemExit(f"The zip fails at this: {what}.")
        time.sleep(0.05)


def try_zip(archive: Path, wine: Path) -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as work:
        run, stop = (Path(shutil.copy(wine / name, work)) for name in ("run", "stop"))
        drive = Path(work, "prefix/drive_c")
        try:
            for command in ("winecfg -v win10", r"reg add HKCU\Software\Wine\Drivers /v Graphics /d null /f"):
                subprocess.run([run, *command.split()], stdin=subprocess.DEVNULL, capture_output=True, check=True)
            subprocess.run(["wineserver", "-w"], env=os.environ | {"WINEPREFIX": str(drive.parent)}, check=True)
            shutil.unpack_archive(archive, drive / "配信 ツール")
            folder = drive / "配信 ツール/relay"
            lend_runtime(wine, folder / "python")
            _double_click(run, folder, next(drive.glob("users/*/AppData/Local")) / "vtuber-relay")
        except SystemExit:
            print(*(log.read_text("utf-8") for log in drive.glob("users/*/AppData/Local/vtuber-relay/Logs/*")))
            raise
        finally:
            subprocess.run([stop], check=False)


def _double_click(run: Path, folder: Path, settings: Path) -> None:
    def kernels() -> dict[Path, int]:
        return {path: path.stat().st_mtime_ns for path in folder.rglob("*.nb[ci]")}

    def ask(route: str, body: bytes | None = None) -> bytes:
        request = urllib.request.Request(f"http://{dashboard}/{route}", body, {"Content-Type": "application/json"})
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=30) as reply:
            return bytes(reply.read())

    def is_relayed() -> bool:
        renderer.sendto(message.build().dgram, ("127.0.0.1", tracker))
        return b"Wink" in renderer.recv(65536)

    shipped, quiet = kernels(), subprocess.DEVNULL
    tracker, dashboard = _free_port(socket.SOCK_DGRAM), f"127.0.0.1:{_free_port(socket.SOCK_STREAM)}"
    message = OscMessageBuilder("/VMC/Ext/Blend/Val")
    message.add_arg("Wink")
    message.add_arg(0.5)
    settings.mkdir()
    libraries = subprocess.run([run, folder / "python/python.exe", "-c", _LIBRARIES], cwd=settings, stdin=quiet)
    _expect("MIDI and the other libraries load", lambda: libraries.returncode == 0, 0)
    with socket.socket(type=socket.SOCK_DGRAM) as renderer:
        renderer.bind(("127.0.0.1", 0))
        renderer.settimeout(0.05)
        profile = _PROFILE.format(tracker=tracker, renderer=renderer.getsockname()[1])
        (settings / "main.yaml").write_text(profile, "utf-8")
        relay = subprocess.Popen([run, folder / "relay.exe", "--no-browser", "--dashboard", dashboard], stdin=quiet)
        _expect("it starts", lambda: "ready  配信" in (settings / "Logs/relay.log").read_text("utf-8"))
        _expect("a tracker reaches a renderer", is_relayed, 60)
    _expect("the dashboard answers", lambda: json.loads(ask("api/status"))["avatars"][0]["name"] == "配信", 60)
    for script in sorted((folder / "python/Lib/site-packages/relay/dashboard/page/vendor").glob("*.js")):
        served = ask(f"vendor/{script.name}") == script.read_bytes()
        _expect(f"it serves {script.name}", served.__bool__, 0)
    _expect("the tray runs", (settings / "tray.lock").exists, 60)
    _expect("nothing had to be compiled", lambda: shipped and kernels() == shipped, 0)
    ask("api/quit", b"{}")
    _expect("it quits", lambda: relay.poll() == 0, 60)
    _expect("the tray ended in good order", lambda: not (settings / "tray.lock").exists(), 10)
