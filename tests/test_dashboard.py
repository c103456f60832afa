"""The dashboard in real Chromium."""

import json
import re
import shutil
import socket
from urllib.error import HTTPError

import pytest
from playwright.sync_api import expect, sync_playwright

from relay import load_profile, read_take
from relay.dashboard.schema import describe
from relay.dashboard.server import PAGE
from relay.profile.schema import Profile
from relay.takes.synthetic import synthetic_take
from tests.performing import Stage
from tests.processes import free_port, need, wait_for
from tests.rig import message
from tests.rooms import Headset, aligned_room
from tests.test_daemon import local

QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    need("chromium")
    with sync_playwright() as playwright:
        arguments = [*QUIET, "--no-proxy-server", "--use-angle=swiftshader", "--enable-unsafe-swiftshader"]
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=arguments)


@pytest.fixture
def page(browser):
    page, errors, hosts = browser.new_page(viewport={"width": 1360, "height": 900}), [], set()
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: hosts.add(re.sub(r"^\w*:?http://|:.*", "", request.url)))
    yield page
    page.close()
    assert errors == [] and hosts <= {"127.0.0.1"}


def test_tuning_a_setting_changes_the_output_and_the_file(processes, page):
    with Stage(processes) as stage:
        page.goto(stage.daemon.url)
        expect(page.locator("#inputs")).to_contain_text(f"127.0.0.1:{stage.port}")
        shapes = page.locator("#settings > details").last
        shapes.locator("summary").click()
        shapes.get_by_placeholder("name").fill("jawOpen")
        shapes.get_by_role("button", name="Add").click()
        gain = page.locator("[id='shapes.jawOpen.gain']")
        gain.fill("2")
        gain.press("Enter")
        assert stage.shows("jawOpen", 0.5) and load_profile(stage.profile).shapes["jawOpen"].gain == 2
        gain.fill("500")
        gain.press("Enter")
        expect(page.locator(".error:not(:empty)")).to_contain_text("outside the range 0 to 100")
        assert (
            stage.profile.read_text().startswith("# mine\n") and load_profile(stage.profile).shapes["jawOpen"].gain == 2
        )


def test_the_buttons_calibrate_and_record_in_japanese_too(processes, page):
    with Stage(processes) as stage:
        page.goto(stage.daemon.url)
        page.get_by_role("button", name="日本語").click()
        page.get_by_role("button", name="録画").click()
        page.get_by_role("button", name="素の顔を測定").click()
        expect(page.locator("#task")).to_contain_text("保存しました")
        assert stage.shows("jawOpen", 0) and load_profile(stage.profile).neutral.shapes == {"jawOpen": 0.25}
        path = stage.daemon.ask("/api/avatars/0/record", {"on": False})["path"]
    assert read_take(path).times[-1] > 2


def test_a_gap_shows_as_frozen_beside_filled_and_names_stay_text(processes, page):
    control, name = free_port(), "<img src=x onerror=boom()>"
    with Stage(processes, synthetic_take(4), gaze={"enabled": True}, control=[{"listen": local(control)}]) as stage:
        stage.client.send(message("/relay/v1/join", name).dgram, control)
        page.goto(stage.daemon.url)
        expect(page.locator("#people")).to_contain_text(name)
        expect(page.locator("#raw-state")).to_have_text("frozen")
        assert page.locator("#people img").count() == 0
        page.goto(f"{stage.daemon.url}/view")
        alpha = "(x, y) => shown.getContext('2d').getImageData(x * shown.width, y * shown.height, 1, 1).data[3]"
        wait_for(lambda: page.evaluate(f"({alpha})(0.5, 0.5)") == 255)
        assert page.evaluate(f"({alpha})(0.01, 0.01)") == 0
        assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgba(0, 0, 0, 0)"


@pytest.mark.parametrize("avatar", ["Godette_vrm_v4.vrm", "debug_robot.vrm"])
def test_the_performers_own_vrm(processes, page, shared, avatar):
    if not (PAGE / "vendor" / "three-vrm.js").exists():
        pytest.skip("needs npm when relay is installed")
    with Stage(processes, avatar={"vrm": str(shared / "avatars" / avatar)}) as stage:
        page.goto(stage.daemon.url)
        page.get_by_label("Show my VRM").check()
        expect(page.locator("#shown")).to_have_attribute("data-kind", "vrm")
        first = page.locator("#shown").screenshot()
        assert wait_for(lambda: page.locator("#shown").screenshot() != first)


def test_every_text_has_its_japanese():
    english = re.findall(r'data-(?:text|label)="([^"]+)"', (PAGE / "index.html").read_text("utf-8"))
    english += [text for path in PAGE.glob("*.js") for text in re.findall(r'say\("([^"]+)"\)', path.read_text("utf-8"))]
    english += map(json.loads, re.findall(r'"doc": (".*?[^\\]")', json.dumps(describe(Profile))))
    assert set(english) - set(json.loads((PAGE / "ja.json").read_text("utf-8"))) == set()


def test_other_pages_cannot_read_or_drive_it(processes):
    daemon = processes.daemon(processes.profile(inputs=[{"listen": local(free_port())}]))
    for headers in (
        {"Host": "rebound.example"},
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ):
        for route, body in (("/api/status", None), ("/api/quit", {})):
            with pytest.raises(HTTPError, match="403"):
                daemon.ask(route, body, **headers)
    with pytest.raises(HTTPError, match="400"):  # what a form on another page can send without asking
        daemon.ask("/api/quit", {}, **{"Content-Type": "text/plain"})
    with pytest.raises(HTTPError, match="404"):
        daemon.ask("/../server.py")
    for body in (
        {"key": []},
        {"key": ["inputs", 0, 0, "x"], "value": 1},
        {"key": ["name", "x"], "value": {"a": [{}]}},
        {"key": ["version"]},
    ):
        with pytest.raises(HTTPError, match="400"):
            daemon.ask("/api/avatars/0/setting", body)
    assert daemon.ask("/api/status", Origin=daemon.url)["avatars"][0]["name"] == "main"


def test_beyond_loopback_it_needs_its_token(processes):
    port = free_port(socket.SOCK_STREAM)
    daemon = processes.relay(
        "run", processes.profile(inputs=[{"listen": local(free_port())}]), "--dashboard", f"0.0.0.0:{port}"
    )
    daemon.wait_for("?token=", 240)
    daemon.url, token = f"http://127.0.0.1:{port}", re.search(r"token=(\S+)", daemon.output)[1]
    for route in ("/api/status", "/api/status?token=guess"):
        with pytest.raises(HTTPError, match="403"):
            daemon.ask(route)
    assert daemon.ask(f"/api/status?token={token}")["avatars"] and daemon.ask(
        "/api/status", Cookie=f"relay_token={token}"
    )


def test_a_destination_is_chosen_on_the_room_view(processes, page):
    port, client = free_port(), processes.listener()
    settings = {"inputs": [{"listen": local(port)}], "outputs": [{"to": client.address, "delay": 0}]}
    daemon = processes.daemon(processes.profile(walk={"map": str(aligned_room(processes.folder))}, **settings))
    with Headset(client, port):
        page.goto(daemon.url)
        page.get_by_role("button", name="drink").click()
        expect(page.locator("#walk-state")).to_have_text("go")
    expect(page.locator("#walk-state")).to_have_text("stop")
