"""Makes the README's animation: the demo's synthetic performer without relay and with it, drawn by the dashboard."""

import argparse
import io
import shutil
from pathlib import Path
from typing import Any
from urllib.parse import urlparse

from PIL import Image
from playwright.sync_api import Route, sync_playwright

from relay.dashboard.view import View
from relay.offline.sender import take_packets
from relay.offline.synthetic import LOOP, synthetic_take
from relay.pipeline.avatar import Avatar
from relay.profile.schema import VERSION, AvatarSettings, InputSettings, OutputSettings, Profile
from scripts.dashboard.page import BUILT, build
from scripts.dashboard.pictures import CHROMIUM_FLAGS

_FROM, _UNTIL, _FPS = LOOP + 8.2, LOOP + 15.2, 20  # s, in the second loop, when the buffer is full
_PAGE = """<body style="margin:0;font:15px sans-serif;background:#f4f5f8;color:#223">
<main style="display:grid;grid-template:28px 220px 28px/260px 260px;place-items:center;width:520px">
<b>Without relay</b><b>With relay</b>
<canvas id="raw" style="width:260px;height:220px"></canvas><canvas id="shown" style="width:260px;height:220px"></canvas>
<span id="state" style="grid-column:span 2"></span></main>"""
_SET_UP = """async (vrm) => {
  const { portrait } = await import("/portrait.js");
  const draw = { raw: await portrait("raw", vrm), shown: await portrait("shown", vrm) };
  window.show = (picture) => {
    for (const side in draw) draw[side](picture[side]);
    const state = document.getElementById("state");
    [state.textContent, state.style.color] = picture.loss ? ["Tracking is lost", "#b3261e"] : ["Tracking", "#667"];
  };
}"""


def _pictures(is_vrm: bool) -> list[dict[str, Any]]:
    shaping = AvatarSettings(presets="vrm0", posture="relaxed") if is_vrm else AvatarSettings()
    avatar = Avatar(
        Profile(VERSION, inputs=(InputSettings("ifacialmocap"),), outputs=(OutputSettings(),), avatar=shaping)
    )
    view, pictures = View(avatar), list[dict[str, Any]]()
    for now, packet in take_packets(synthetic_take(_UNTIL + 4), "ifacialmocap"):
        while (due := avatar.due) <= now:
            for output in avatar.due_outputs(due):
                output.emit(due)
                picture = view.capture(due)
                if _FROM + len(pictures) / _FPS <= picture.get("time", 0) + 1e-3 < _UNTIL:
                    pictures.append({key: view.describe(dict(picture))[key] for key in ("raw", "shown", "loss")})
        avatar.receive(avatar.feeds[0], [packet], now)
    return pictures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="a .gif")
    parser.add_argument("--vrm", type=Path, help="draw this avatar in place of the stock figure")
    options = parser.parse_args()
    build()

    def serve(route: Route) -> None:
        name = urlparse(route.request.url).path[1:]
        if name:
            route.fulfill(path=options.vrm if name == "avatar.vrm" else BUILT.parent / name)
        else:
            route.fulfill(body=_PAGE, content_type="text/html")

    frames = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS).new_page()
        page.route("**/*", serve)
        page.goto("http://127.0.0.1/")  # answered by `serve`, with no socket
        page.evaluate(_SET_UP, options.vrm and "/avatar.vrm")
        for picture in _pictures(is_vrm=bool(options.vrm)):
            page.evaluate("show", picture)
            shot = page.screenshot(clip={"x": 0, "y": 0, "width": 520, "height": 276})
            frames.append(Image.open(io.BytesIO(shot)).convert("RGB").quantize(48))
    frames[0].save(options.output, save_all=True, append_images=frames[1:], duration=1000 // _FPS, loop=0)


if __name__ == "__main__":
    main()
