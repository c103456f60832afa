"""The screens of a running relay, in real Chromium."""

import csv
import re
import shutil

import pytest
from playwright.sync_api import expect

from relay import load_profile, read_take
from relay.offline.synthetic import synthetic_take
from relay.shaping.settings import ShapeSettings
from tests.daemon.test_daemon import local
from tests.dashboard.helpers import new_home, write_vrm
from tests.support.performing import Stage
from tests.support.processes import free_port, wait_for
from tests.support.rig import message, see, take_of, wave
from tests.support.rooms import Headset, aligned_room

pytestmark = pytest.mark.outside_wine  # they drive Chromium

ALPHA = "([x, y]) => shown.getContext('2d').getImageData(x * shown.width, y * shown.height, 1, 1).data[3]"


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def test_live_tells_the_truth_about_each_link_and_sums_up_the_losses(processes, page):
    control, name = free_port(), "<img src=x onerror=boom()>"
    with Stage(processes, synthetic_take(4), gaze={"enabled": True}, control=[{"listen": local(control)}]) as stage:
        stage.client.send(message("/relay/v1/join", name).dgram, control)
        page.goto(stage.daemon.url)
        expect(page.locator("#people")).to_contain_text(name)
        assert page.locator("#people img").count() == 0
        wait_for(lambda: page.locator("#raw-state").all_inner_texts() == ["lost"], 60)
        expect(page.locator("[data-link=renderer]")).to_have_attribute("data-state", "good")
        expect(page.locator("#summary .kinds")).to_contain_text("Face not found")
        expect(page.locator("#summary")).to_contain_text(re.compile(r"A delay of 1\.[34]5? s would have covered"))
        page.get_by_role("radio", name="Balanced").click()
        expect(page.locator("[data-link=obs]")).to_contain_text("Your voice is 0.5 s ahead")
        assert load_profile(stage.profile).outputs[0].delay == 0.5
        stage.client.close()
        expect(page.locator("[data-link=renderer]")).to_contain_text("nothing listens there")
        expect(page.locator("#state")).to_have_text("Needs attention")

        overlay = page.context.browser.new_page()
        overlay.goto(f"{stage.daemon.url}/view")
        wait_for(lambda: overlay.evaluate(ALPHA, [0.5, 0.5]) == 255)
        assert overlay.evaluate(ALPHA, [0.01, 0.01]) == 0
        assert overlay.evaluate("getComputedStyle(document.body).backgroundColor") == "rgba(0, 0, 0, 0)"
        with overlay.expect_response("**/stream?smooth"):
            overlay.goto(f"{stage.daemon.url}/view?vrm")
        overlay.wait_for_timeout(500)
        assert overlay.evaluate(ALPHA, [0.5, 0.5]) == 0  # with no VRM, never the stock figure
        overlay.close()

    page.once("dialog", lambda dialog: dialog.accept())
    button(page, "Quit").click()
    expect(page.locator("#problems")).to_contain_text("relay is not running")
    assert page.locator("#links [data-state=good]").count() == 0 and stage.daemon.process.wait(30) == 0


def test_tuning_by_dragging_and_by_keys_with_sides_linked_and_undo(processes, page):
    smile = {"mouthSmileLeft": lambda t: 0.25, "mouthSmileRight": lambda t: 0.25}
    with Stage(processes, take_of(2, headYaw=wave(0, 1, 1), **smile)) as stage:
        page.goto(f"{stage.daemon.url}/#tuning")
        expect(page.locator("[data-shape]")).to_have_count(52)
        page.locator("[data-shape=mouthSmileLeft]").click()
        expect(page.locator("#shown")).to_be_in_viewport()
        box = page.locator(".curve rect").bounding_box()
        page.locator("[data-handle=end]").hover()
        page.mouse.down()
        page.mouse.move(box["x"] + box["width"] / 2, box["y"], steps=3)
        page.mouse.up()
        assert stage.shows("mouthSmileLeft", 0.5) and stage.shows("mouthSmileRight", 0.5)
        for meter, share in (("before", 0.25), ("after", 0.5)):
            bar = page.locator(f"[data-shape=mouthSmileRight] .{meter} i")
            expect(bar).to_have_attribute("style", f"transform: scaleX({share});")

        page.get_by_label("Link left and right").uncheck()
        page.get_by_label("Strength").press("End")
        assert stage.shows("mouthSmileLeft", 1) and stage.shows("mouthSmileRight", 0.5)
        assert load_profile(stage.profile).shapes["mouthSmileLeft"] == ShapeSettings(gain=4)
        expect(page.get_by_label("Strength")).to_be_focused()
        button(page, "Reset").click()
        assert stage.shows("mouthSmileLeft", 0.25)
        for weight in (1, 0.5, 0.25):
            button(page, "Undo").click()
            assert stage.shows("mouthSmileLeft", weight)
        assert load_profile(stage.profile).shapes == {} and stage.profile.read_text().startswith("# mine\n")


def test_advanced_adds_and_removes_without_harm(processes, page):
    with Stage(processes, shapes={"jawOpen": {"gain": 2}}) as stage:
        page.goto(f"{stage.daemon.url}/#advanced/shapes")
        gain = page.locator("[id='shapes.jawOpen.gain']")
        gain.fill("500")
        gain.press("Enter")
        expect(page.get_by_role("alert")).to_have_text("500 is outside the range 0 to 100.")
        gain.fill("3")
        gain.press("Enter")
        assert stage.shows("jawOpen", 0.75)
        expect(gain).to_be_focused()
        button(page, "Add…").click()
        for name, refusal in (("", "Type a name first."), ("JAWOPEN", "JAWOPEN is in the list already.")):
            page.get_by_label("Name", exact=True).fill(name)
            button(page, "Add").click()
            expect(page.get_by_role("alert")).to_have_text(refusal)
        assert load_profile(stage.profile).shapes == {"jawOpen": ShapeSettings(gain=3)}

        page.get_by_role("link", name="Renderers").click()
        button(page, "Add…").click()
        second = processes.listener()
        for to, outcome in ((stage.client.address, "Another output already sends to"), (second.address, "2. VMC")):
            page.locator(".entry.new").get_by_label("Send to").fill(to)
            button(page, "Add").click()
            expect(page.locator("#settings")).to_contain_text(outcome)
        assert [str(output.to) for output in load_profile(stage.profile).outputs] == [
            stage.client.address,
            second.address,
        ]

        page.get_by_role("link", name="Trackers").click()
        button(page, "Remove").click()
        wait_for(lambda: stage.daemon.status()["avatars"][0]["inputs"] == [])
        page.get_by_label("Search").fill("nearest frame")
        expect(page.locator("[id='repair.alpha']")).to_have_value("0.3")


def test_each_expression_has_a_button_and_a_hotkey_that_is_set_by_pressing_it(processes, page):
    vrm = write_vrm(processes.folder / "own.vrm", "照れ")
    with Stage(processes, environment=new_home(processes, DISPLAY=""), avatar={"vrm": str(vrm)}) as stage:
        page.goto(f"{stage.daemon.url}/#expressions")
        expect(page.get_by_label("Expressions").locator(".pad")).to_have_text(["Joy", "照れ"])
        button(page, "照れ").click()
        assert stage.shows("照れ", 1)
        expect(button(page, "照れ")).to_have_attribute("aria-pressed", "true")
        button(page, "All off").click()
        assert stage.shows("照れ", 0)

        def saved():
            return [(own.keys, own.action, own.target) for own in load_profile(stage.profile).hotkeys]

        for name, keys in (("Joy", "Control+Alt+1"), ("Away", "Shift+F9"), ("照れ", "Alt+Control+1")):
            control = page.get_by_role("button", name=re.compile(f"^Hotkey for {name}"))
            control.click()
            page.keyboard.press(keys)
            expect(control).to_contain_text(" + ")
        page.get_by_label("Only while held").check()
        wait_for(lambda: saved() == [("shift+f9", "away", ""), ("ctrl+alt+1", "hold", "照れ")])
        expect(page.get_by_label("Expressions")).to_contain_text("Hotkeys are off")  # it has been given no desktop


def test_record_replay_repair_and_download_in_japanese(processes, page):
    take = take_of(
        60, lost=[(start, start + 0.6) for start in range(1, 60, 2)], jawOpen=lambda t: 0.25, headYaw=wave(0, 5, 2 / 3)
    )
    with Stage(processes, take, new_home(processes)) as stage:
        page.goto(f"{stage.daemon.url}/#recordings")
        button(page, "日本語").click()
        button(page, "記録する").click()
        expect(page.locator(".recordings li")).to_contain_text("記録中")
        stage.daemon.ask("/api/avatars/0/action", {"action": "toggle", "target": "Joy"})
        page.wait_for_timeout(2500)
        button(page, "記録を停止").click()
    stage.daemon.ask("/api/avatars/0/setting", {"key": ["inputs", 0], "value": None})
    (listed,) = stage.daemon.ask("/api/recordings")["recordings"]
    replayed = page.request.post(f"{stage.daemon.url}/api/avatars/0/replay", data={"name": listed["name"]}).text()
    assert '"loss": "reported"' in replayed and '"Joy": 1.0' in replayed and listed["seconds"] > 2
    button(page, "再生").click()
    stage.client.packets.clear()
    expect(button(page, "もう一度再生")).to_be_visible()
    assert not any(see(*entry).weights.get("jawOpen") for entry in stage.client.packets)
    page.get_by_label("表示ソフトにも映す").check()
    assert stage.shows("jawOpen", 0.25)
    button(page, "閉じる").click()

    button(page, "補間する").click()
    for name in ("ダウンロード", "補間済み CSV をダウンロード"):
        with page.expect_download(timeout=240_000) as download:
            page.get_by_role("link", name=name, exact=True).click(timeout=240_000)
        path = shutil.copy(download.value.path(), processes.folder / download.value.suggested_filename)
        assert read_take(path).times[-1] > 2
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    filled = [float(row["jawOpen"]) for row in rows if row["tracked"] == "0"]
    assert filled and filled == pytest.approx([0.25] * len(filled), abs=0.05)


def test_the_preview_and_the_overlay_follow_the_performers_own_vrm(processes, page, shared):
    vrm = shutil.copy(shared / "avatars/Godette_vrm_v4.vrm", processes.folder / "own.vrm")
    page.set_viewport_size({"width": 400, "height": 400})
    with Stage(processes, avatar={"vrm": str(vrm)}) as stage:
        for place, next_avatar in (("/#expressions", "debug_robot.vrm"), ("/view?vrm", "cool_loops.vrm")):
            page.goto(stage.daemon.url + place)
            expect(page.locator("#shown")).to_have_attribute("data-kind", "vrm")
            first, canvas = page.locator("#shown").screenshot(), page.query_selector("#shown")
            assert wait_for(lambda first=first: page.locator("#shown").screenshot() != first)
            shutil.copy(shared / "avatars" / next_avatar, processes.folder / "exported.vrm").replace(vrm)
            wait_for(lambda canvas=canvas: not canvas.evaluate("(old) => old.isConnected"))
            expect(page.locator("#shown")).to_have_attribute("data-kind", "vrm")


def test_the_demo_says_that_it_is_over(processes, page):
    demo = processes.daemon("--seconds", 600, "--to", processes.listener().address, command="demo")
    page.goto(demo.url)
    expect(page.locator("#problems")).to_contain_text("This is a demo")
    demo.stop()
    expect(page.locator("#problems")).to_contain_text("The demo is over.")
    assert "run `relay start`" in demo.output


def test_a_destination_is_chosen_on_the_room_view(processes, page):
    port, client = free_port(), processes.listener()
    settings = {"inputs": [{"listen": local(port)}], "outputs": [{"to": client.address, "delay": 0}]}
    daemon = processes.daemon(processes.profile(walk={"map": str(aligned_room(processes.folder))}, **settings))
    with Headset(client, port):
        page.goto(daemon.url)
        page.get_by_role("button", name="drink").click()
        expect(page.locator("#walk-state")).to_have_text("Go")
    expect(page.locator("#walk-state")).to_have_text("Stop")
