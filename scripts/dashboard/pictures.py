"""Walks the set-up with a synthetic performer, and photographs every screen. It needs Chromium, a desktop for
the hotkeys, and the usual ports of iFacialMocap and VMC.

python -m scripts.dashboard.pictures               the pictures in docs/images
python -m scripts.dashboard.pictures --all FOLDER  every screen, in both languages and themes and at phone width
"""

import argparse
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path

from playwright.sync_api import Browser, Page, Route, expect, sync_playwright

from relay.core.settings import Address
from relay.daemon.player import play
from relay.offline.sender import take_packets
from relay.offline.synthetic import LOOP, synthetic_take
from scripts.dashboard.page import ROOT, build

CHROMIUM_FLAGS = [
    *("--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--no-proxy-server", "--use-angle=swiftshader", "--enable-unsafe-swiftshader"),
    *("--disable-accelerated-2d-canvas", "--disable-gpu-compositing"),  # both are slow without a real GPU
]
_STEPS = [f"setup/{name}" for name in ("tracker", "avatar", "renderer", "delay", "sound", "face")]
_SCREENS = [*_STEPS, "live", "expressions", "tuning", "recordings", "advanced", "advanced/outputs"]
_LOOKS = [("en", "light", 1280), ("ja", "dark", 1280), ("en", "dark", 390), ("ja", "light", 390)]
_IN_DOCS = {"setup/tracker", "setup/renderer", "setup/delay", "setup/sound", "live", "expressions", "tuning"}
# What would differ from one PC to the next.
_EXAMPLES: dict[str, dict[str, object]] = {
    "about": {"addresses": ["192.168.1.10"]},
    "microphones": {"names": ["USB microphone"], "problem": ""},
    "avatars/0/obs": {"audio": ["Mic/Aux", "Desktop Audio"], "video": ["Game", "Avatar"], "problem": ""},
}


def _example(changes: dict[str, object]) -> Callable[[Route], None]:
    return lambda route: route.fulfill(json=(route.fetch().json() if "addresses" in changes else {}) | changes)


def _open(browser: Browser, url: str, language: str, theme: str, width: int) -> Page:
    page = browser.new_page(viewport={"width": width, "height": 800}, locale=language)
    page.emulate_media(color_scheme="dark" if theme == "dark" else "light")
    page.on("pageerror", lambda error: print(error))
    for route, changes in _EXAMPLES.items():
        page.route(f"**/api/{route}", _example(changes))
    page.goto(url)
    return page


@contextmanager
def _relay() -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    with tempfile.TemporaryDirectory() as home:
        folders = {f"XDG_{name}_HOME": f"{home}/{name.lower()}" for name in ("CONFIG", "DATA", "STATE")}
        command = [sys.executable, "-m", "relay", "start", "--no-browser", "--dashboard", address]
        with subprocess.Popen(command, env=os.environ | folders, stdout=subprocess.PIPE, text=True) as process:
            try:
                next(line for line in process.stdout or () if line.startswith("ready"))
                yield f"http://{address}/"
            finally:
                process.terminate()


def _set_up(page: Page, url: str, stack: ExitStack, vrm: Path | None) -> None:
    stop, packets = threading.Event(), list(take_packets(synthetic_take(), "ifacialmocap"))
    endless = ((lap * LOOP + time, packet) for lap in count() for time, packet in packets)
    stack.callback(stop.set)
    threading.Thread(target=play, args=(endless, Address("127.0.0.1", 49983), stop)).start()
    expect(page.locator("#tracker")).to_contain_text("is tracking you")
    if vrm:
        page.goto(f"{url}#setup/avatar")
        page.locator("[type=file]").set_input_files(vrm)
        expect(page.locator("#facts")).to_be_visible()
    stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)).bind(("127.0.0.1", 39539))
    page.goto(f"{url}#setup/renderer")
    page.get_by_label("VSeeFace").check()
    page.goto(f"{url}#setup/delay")
    page.get_by_label("Best").check()
    page.goto(f"{url}#expressions")
    for number in (1, 2):
        page.locator(".keys.unset", has_text="Set a hotkey").first.click()
        page.keyboard.press(f"Control+Alt+{number}")
        expect(page.get_by_text(f"Ctrl + Alt + {number}")).to_be_visible()
    page.request.post(f"{url}api/avatars/0/record", data={"on": True})
    page.wait_for_timeout(2000 * LOOP)  # for the summary to have something to say
    page.request.post(f"{url}api/avatars/0/record", data={"on": False})
    change = {"key": ["shapes", "jawOpen"], "value": {"gain": 1.4, "dead_zone": 0.06, "curve": 0.8}}
    page.request.post(f"{url}api/avatars/0/setting", data=change)


def _photograph(page: Page, url: str, screen: str, path: Path, whole: bool) -> None:
    page.goto(f"{url}#{screen}")
    page.mouse.move(0, 0)
    page.wait_for_timeout(1500)
    if screen == "live":
        page.wait_for_timeout(9000)  # for the timeline to fill
        expect(page.locator("#raw-state")).to_be_visible()
    if screen in _STEPS and not whole:
        page.locator(".setup").screenshot(path=path)
    else:
        page.screenshot(path=path, full_page=whole)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", type=Path, metavar="FOLDER")
    parser.add_argument("--vrm", type=Path)
    options = parser.parse_args()
    build()
    expect.set_options(timeout=60_000)
    with _relay() as url, sync_playwright() as playwright, ExitStack() as stack:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS)
        page = _open(browser, url, *_LOOKS[0])
        if options.all:
            _photograph(page, url, "setup", options.all / "first.png", whole=True)
        _set_up(page, url, stack, options.vrm)
        for look in _LOOKS if options.all else _LOOKS[:1]:
            if look != _LOOKS[0]:
                page.close()
                page = _open(browser, url, *look)
            for screen in _SCREENS if options.all else [own for own in _SCREENS if own in _IN_DOCS]:
                name = screen.replace("/", "-")
                path = ROOT / "docs" / "images" / ("dashboard.png" if name == "live" else f"dashboard-{name}.png")
                if options.all:
                    path = options.all / f"{look[0]}-{look[1]}-{name}.png"
                _photograph(page, url, screen, path, whole=bool(options.all))


if __name__ == "__main__":
    main()
