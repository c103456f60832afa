"""The set-up in real Chromium, from no profile to packets at a receiver."""

import base64
import re
import socket

import pytest
import soundfile
from playwright.sync_api import expect

from relay import load_profile
from relay.protocols import TRACKERS
from tests.dashboard.helpers import new_home, phone, start, write_vrm
from tests.support.performing import Stage
from tests.support.processes import free_port, wait_for
from tests.support.rig import see, take_of, wave
from tests.support.sound import Pulse, spoken

pytestmark = pytest.mark.outside_wine  # they drive Chromium

FACE = take_of(2, jawOpen=lambda t: 0.25, eyeBlinkLeft=lambda t: 0, headYaw=wave(0, 1, 1))


class Mouse:
    def __init__(self, page):
        self.page = page

    def press(self, control):
        control.click()

    def choose(self, name):
        self.page.get_by_role("radio", name=re.compile(f"^{name}")).click()

    def type(self, control, text):
        control.fill(text)
        self.page.get_by_role("heading", level=2).click()

    def give(self, path):
        dropped = self.page.evaluate_handle(
            """([name, data]) => {
                const transfer = new DataTransfer();
                transfer.items.add(new File([Uint8Array.from(atob(data), (c) => c.charCodeAt(0))], name));
                return transfer;
            }""",
            [path.name, base64.b64encode(path.read_bytes()).decode()],
        )
        self.page.locator(".drop").dispatch_event("drop", {"dataTransfer": dropped})


class Keyboard(Mouse):
    def _reach(self, control, key="Tab"):
        control.first.wait_for()
        for _ in range(40):
            if control.evaluate_all("(all) => all.includes(document.activeElement)"):
                return
            self.page.keyboard.press(key)
        pytest.fail(f"the keyboard cannot reach {control}")

    def press(self, control):
        self._reach(control)
        expect(control).to_be_enabled()
        self.page.keyboard.press("Enter")

    def choose(self, name):
        self._reach(self.page.get_by_role("radio"))
        self._reach(self.page.get_by_role("radio", name=re.compile(f"^{name}")), "ArrowUp")
        self.page.keyboard.press("Space")

    def type(self, control, text):
        self._reach(control)
        self.page.keyboard.type(text + "\n")

    def give(self, path):
        with self.page.expect_file_chooser() as dialog:
            self.press(self.page.locator("[type=file]"))
        dialog.value.set_files(path)


@pytest.mark.parametrize(("hands", "protocol"), [(Mouse, "ifacialmocap"), (Keyboard, "livelink")])
def test_from_nothing_to_packets_at_a_receiver(processes, page, hands, protocol):
    relay, renderer, user = start(processes, "--no-browser"), processes.listener(), hands(page)
    path, port = processes.folder / "config/vtuber-relay/main.yaml", TRACKERS[protocol].listen[0].port
    if port in relay.ask("/api/scout", {})["taken"]:
        pytest.skip(f"needs port {port}, which another program has")

    def go_on(label="Next"):
        user.press(page.get_by_role("link", name=label, exact=True))

    def received(name, since=-8):
        return [weights[name] for entry in renderer.packets[since:] if name in (weights := see(*entry).weights)]

    page.goto(relay.url)
    expect(page.locator("#tracker")).to_contain_text("Listening for your tracker")
    assert not path.exists()
    with phone(FACE, protocol, port):
        expect(page.locator("#tracker")).to_contain_text(f"{TRACKERS[protocol].title} is tracking you", timeout=240_000)
        go_on()
        user.give(write_vrm(processes.folder / "みこ.vrm", "照れ"))
        expect(page.locator("#facts")).to_contain_text("No Perfect Sync")
        expect(page.locator("#facts")).to_contain_text("Joy, 照れ")
    go_on()

    # With the phone put down, no frame leaves until the output has its own port.
    user.choose("VSeeFace")
    user.press(page.get_by_text("Another port, or another PC"))
    user.type(page.get_by_label("Address and port"), renderer.address)
    expect(page.locator("#renderer")).to_contain_text(f"{renderer.address}, and a program is listening")
    wait_for(lambda: not relay.ask("/api/avatars/0/profile")["preparing"], 240)
    before = len(renderer.packets)
    user.press(page.get_by_role("button", name="Send a wink and a nod"))
    user.press(page.get_by_role("button", name="Yes"))
    assert (max(received("Blink_L", before)), max(received("Blink_R", before))) == (1, 0)
    assert max(see(*entry).bones.get("Head", [0] * 4)[3] for entry in renderer.packets[before:]) > 0.05  # looking down
    go_on()

    user.choose("Chat")
    wait_for(lambda: load_profile(path).outputs[0].delay == 0)
    relay.ask("/api/avatars/0/setting", {"key": ["obs", "address"], "value": free_port(socket.SOCK_STREAM)})
    go_on()
    expect(page.locator("#obs")).to_contain_text("Cannot reach OBS")
    go_on("Skip")
    with phone(FACE, protocol, port):
        wait_for(lambda: max(received("A"), default=0) > 0.1)
        user.press(page.get_by_role("button", name="Measure my resting face"))
        expect(page.get_by_text("Your resting face is saved.")).to_be_visible()
        wait_for(lambda: set(received("A")) == {0})
        go_on("Finish")
        expect(page.locator("#state")).to_have_text("All is well")

    saved = load_profile(path)
    assert (saved.inputs[0].protocol, saved.outputs[0].shape_case) == (protocol, "pascal")
    assert (saved.avatar.presets, saved.avatar.posture, saved.avatar.vrm.name) == ("auto", "relaxed", "みこ.vrm")


def test_run_again_it_notices_another_app_and_hears_a_microphone(processes, page):
    pulse, port = Pulse(processes), free_port()
    pulse.start()
    soundfile.write(processes.folder / "voice.wav", spoken("aiueo" * 12), 16000)
    path = processes.profile(
        inputs=[{"protocol": "livelink", "listen": f"127.0.0.1:{port}"}],
        outputs=[{"to": processes.listener().address}],
        obs={"address": free_port(socket.SOCK_STREAM)},
    )
    relay = processes.daemon(path, env=pulse.environment)
    page.goto(f"{relay.url}/#setup")
    with phone(FACE, "livelink", port):
        expect(page.locator("#tracker")).to_contain_text("Live Link Face is tracking you")
    with phone(FACE, "ifacialmocap", port):
        page.get_by_role("button", name="Use iFacialMocap").click()
        expect(page.locator("#tracker")).to_contain_text("iFacialMocap is tracking you")
    assert load_profile(path).inputs[0].listen.port == port

    page.get_by_role("link", name="Sound and OBS").click()
    page.get_by_label("Microphone").select_option("default")
    expect(page.locator("#microphone")).to_contain_text("is silent", timeout=240_000)
    pulse.play(processes.folder / "voice.wav")
    meter = page.locator("#microphone .meter i")
    wait_for(lambda: meter.evaluate("(bar) => new DOMMatrix(bar.style.transform).a") > 0.3)


def test_a_path_pasted_with_quotes_and_a_file_that_is_no_avatar(processes, page):
    notes, vrm = processes.folder / "notes.vrm", write_vrm(processes.folder / "my avatar.vrm")
    notes.write_text("private")
    with Stage(processes, environment=new_home(processes)) as stage:
        page.goto(f"{stage.daemon.url}/#setup/avatar")
        page.locator("[type=file]").set_input_files(notes)
        expect(page.get_by_role("alert")).to_contain_text("not a VRM avatar")
        assert list((processes.folder / "data/vtuber-relay/avatars").iterdir()) == []
        page.get_by_text("Use the file where it is").click()
        Mouse(page).type(page.get_by_label("Path of the VRM"), f'"{vrm}"')
        expect(page.locator("#facts")).to_contain_text("about 1.4")
        assert load_profile(stage.profile).avatar.vrm == vrm
        vrm.write_text("private")
        assert page.request.get(f"{stage.daemon.url}/api/avatars/0/vrm").status == 404


def test_a_profile_with_a_typing_mistake_is_not_left_behind_unasked(processes, page):
    path = processes.folder / "config/vtuber-relay/main.yaml"
    path.parent.mkdir(parents=True)
    path.write_text("version: 1\ndelay: 3\n")
    relay = start(processes, "--no-browser")
    relay.wait_for("cannot start yet")
    heard = {"found": [{"protocol": "livelink", "port": 11111, "sender": "127.0.0.1"}], "taken": []}
    page.route("**/api/scout", lambda route: route.fulfill(json=heard))
    page.goto(relay.url)
    expect(page.locator("#problems")).to_contain_text("It belongs under outputs")
    page.get_by_role("link", name="Set up afresh").click()
    expect(page.get_by_role("button", name="Use Live Link Face")).to_be_visible()
    page.wait_for_timeout(500)
    assert list(path.parent.iterdir()) == [path]
