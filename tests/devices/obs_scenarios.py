"""relay beside one real OBS, judged by OBS's recordings and files. test_obs.py runs these under `unshare -n`."""

import asyncio
import os
import re
import signal
import socket
import subprocess
import time

import psutil
import pytest

from relay.core.settings import Address
from relay.devices.obs import list_sources
from relay.devices.obs.client import connected
from relay.devices.obs.marks import Filters, Holder, Mark
from relay.devices.obs.picture import Picture
from relay.host import folders
from tests.devices.studio import FPS, MICROPHONES, PASSWORD, Studio, delays, filters, obs, offset, show, video_delays
from tests.support.processes import Processes, free_port, relay, wait_for

SECRET, PUBLIC = 500, 1500  # Hz
RED, BLUE = 0xFF0000FF, 0xFFFF0000
UNTOUCHED = [0, 120]


@pytest.fixture(scope="module")
def studio(tmp_path_factory):
    assert [name for _, name in socket.if_nameindex() if name.startswith(("eth", "en", "wl"))] == [], "needs unshare -n"
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    with Processes(tmp_path_factory.mktemp("obs")) as processes, pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CONFIG_HOME", str(processes.folder))
        studio = Studio(processes)
        studio.start()
        yield studio


@pytest.fixture
def profile(processes, studio):
    renderer = processes.listener()

    def write(delay, **own):
        gaze = {"participants": [{"name": "guest", "voice": {"obs": "Guest"}}]}
        own = {"password": PASSWORD, "audio": ["マイク", "Guest"], "video": ["Game"]} | own
        return processes.profile(outputs=[{"to": renderer.address, "delay": delay}], gaze=gaze, obs=own)

    return write


def is_untouched():
    return delays() == UNTOUCHED and not any(filters(name) for name in (*MICROPHONES, "Game", "Camera"))


def notes(daemon):
    return " ".join(daemon.status()["avatars"][0]["notes"])


def mute(name, muted):
    assert obs("SetInputMute", inputName=name, inputMuted=muted)


def is_silenced(name):
    return any(own["filterEnabled"] for own in filters(name) if own["filterKind"] == "gain_filter")


def crash_with_watchdog(daemon):
    """As in a power cut."""
    for child in psutil.Process(daemon.process.pid).children():
        child.kill()
    daemon.process.kill()
    daemon.process.wait()


def test_looking_changes_nothing(profile):
    audio, video = list_sources(Address("127.0.0.1", 4455), PASSWORD)
    assert (set(audio), set(video)) == ({*MICROPHONES, "Camera"}, {"Game", "Camera"})
    assert "OBS refused the password" in relay("doctor", profile(2, password="wrong")).stdout
    assert "has every source" in relay("doctor", profile(2)).stdout and is_untouched()


def test_what_is_said_off_air_stays_off_air_and_the_rest_is_delayed(processes, studio, profile):
    mute("Guest", True)  # before relay connects
    dead_proxy = f"http://127.0.0.1:{free_port(socket.SOCK_STREAM)}"
    proxies = dict.fromkeys(("https_proxy", "http_proxy", "ws_proxy"), dead_proxy) | {"no_proxy": "", "NO_PROXY": ""}
    daemon = processes.daemon(profile(2, audio=list(MICROPHONES)), env=os.environ | proxies)
    wait_for(lambda: daemon.status()["obs_connected"])
    assert delays() == [2000, 2120, 2000] and "`Talk` has push-to-talk" in daemon.problems()
    assert PASSWORD not in str([daemon.output, daemon.status(), daemon.ask("/api/avatars/0/profile")])

    def go_off_air(off):
        mute("マイク", off)
        mute("Guest", off)
        obs("SetInputVolume", inputName="Fader", inputVolumeMul=0 if off else 1)
        show("Hidden", not off)
        studio.push_to_talk(not off)
        time.sleep(0.3)

    studio.say(1000, 0.2)  # the meter shows the key only while there is sound
    with studio.recording() as recording:
        go_off_air(True)
        studio.say(SECRET)
        go_off_air(False)
        time.sleep(0.3)
        spoken = recording.now()
        studio.say(PUBLIC, 1)
        wait_for(lambda: daemon.status()["avatars"][0]["looking_at"] == "guest")
        wait_for(lambda: recording.now() > spoken + 4.5)
    studio.push_to_talk(False)
    for name in MICROPHONES:
        public = recording.times_of(PUBLIC, name)
        assert len(recording.times_of(SECRET, name)) == 0, name
        assert len(public) >= (25 if name == "Talk" else 45) and public[0] - spoken > 1.8, name
    assert daemon.stop() == 0 and is_untouched()


def test_no_footage_from_before_a_break_is_aired_and_a_slider_blanks_the_game_once(processes, studio, profile):
    obs("SetInputSettings", inputName="Game", inputSettings={"color": RED})
    obs("SetMediaInputCursor", inputName="Camera", mediaCursor=0)
    sources = {"audio": [], "video": ["Game", "Camera", "Fader"]}
    daemon = processes.daemon(profile(1, **sources))
    wait_for(lambda: daemon.status()["obs_connected"])
    assert daemon.status()["obs_video_memory_mb"] == 1 and "Delaying `Game` takes about 1 MB" in notes(daemon)
    assert "refused a delay filter on `Fader`" in daemon.problems() and "delays no sound" in daemon.problems()
    with studio.recording() as recording:
        time.sleep(1)
        obs("SetCurrentProgramScene", sceneName="Break")
        time.sleep(0.5)
        obs("SetMediaInputCursor", inputName="Camera", mediaCursor=70_000)  # green is what the break should hide
        obs("SetInputSettings", inputName="Game", inputSettings={"color": BLUE})
        time.sleep(1.5)
        obs("SetMediaInputCursor", inputName="Camera", mediaCursor=130_000)
        time.sleep(0.3)
        obs("SetCurrentProgramScene", sceneName="Live")
        time.sleep(2)
        seen = set()
        for delay in (0.9, 0.8, 0.7, 0.6, 0.5):
            profile(delay, **sources)
            wait_for(lambda delay=delay: daemon.status()["avatars"][0]["outputs"][0]["delay"] == delay)
            seen.update(video_delays("Game"))
        wait_for(lambda: video_delays("Game") == [500])
        time.sleep(2.5)
    game, camera = recording.colours()
    assert re.fullmatch(rf"\.*r+\.+b+\.{{1,{FPS}}}b+", game) and re.fullmatch(r"\.*r+\.+b+", camera)
    assert seen == {1000}

    obs("SetSourceFilterEnabled", sourceName="Game", filterName="relay delay", filterEnabled=False)
    wait_for(lambda: "`relay delay` on `Game` is switched off" in daemon.problems())
    daemon.process.send_signal(signal.SIGHUP)
    assert daemon.process.wait(15) == 0 and is_untouched()


def test_the_users_offset_survives_collections_a_rename_and_a_hand_edit(processes, studio, profile):
    daemon = processes.daemon(profile(3))
    wait_for(lambda: delays() == [3000, 3120, 3000])
    for collection, guests in (("Other", 3040), ("Main", 3120)):
        obs("SetCurrentSceneCollection", sceneCollectionName=collection)
        wait_for(lambda guests=guests: delays() == [3000, guests, 3000])
    for typed in (3, 30, 305, 3050):
        obs("SetInputAudioSyncOffset", inputName="マイク", inputAudioSyncOffset=typed)
        time.sleep(0.2)
    obs("SetInputName", inputName="Guest", newInputName="ゲスト")
    wait_for(lambda: "`Guest` is now called `ゲスト`" in notes(daemon))
    mute("ゲスト", True)
    wait_for(lambda: is_silenced("ゲスト"))
    mute("ゲスト", False)
    profile(1)
    wait_for(lambda: [offset("マイク"), offset("ゲスト")] == [1050, 1120])
    assert daemon.stop() == 0 and [offset("マイク"), offset("ゲスト")] == [50, 120] and "still has" not in daemon.output
    assert studio.saved("Other", "Guest") == (40, []) and studio.saved("Other", "Game") == (0, [])
    obs("SetInputName", inputName="ゲスト", newInputName="Guest")
    obs("SetInputAudioSyncOffset", inputName="マイク", inputAudioSyncOffset=0)


def test_a_crash_while_muted_leaves_no_silent_microphone(processes, profile):
    daemon = processes.daemon(profile(1))
    wait_for(lambda: delays() == [1000, 1120, 1000])
    mute("マイク", True)
    wait_for(lambda: is_silenced("マイク"))
    daemon.process.kill()
    wait_for(is_untouched)
    wait_for(lambda: "stopped unexpectedly. Its delay was taken off" in folders.log_file().read_text("utf-8"))
    mute("マイク", False)


def test_what_was_said_muted_while_relay_was_away_is_dropped_on_its_return(processes, studio, profile):
    daemon = processes.daemon(profile(6, video=[]))
    wait_for(lambda: daemon.status()["obs_connected"])
    crash_with_watchdog(daemon)
    mute("マイク", True)
    with studio.recording() as recording:
        studio.say(SECRET)
        spoken = recording.now()
        daemon = processes.daemon(profile(6, video=[]))
        wait_for(lambda: daemon.status()["obs_connected"])
        mute("マイク", False)
        wait_for(lambda: recording.now() > spoken + 7.5)
    assert len(recording.times_of(SECRET, "マイク")) == 0 and len(recording.times_of(SECRET, "Guest")) > 20
    assert daemon.stop() == 0 and is_untouched()


def test_a_camera_that_refuses_its_own_kind_of_filter_gets_the_other(studio):
    async def delay_as_a_camera():
        async with connected(Address("127.0.0.1", 4455), [PASSWORD]) as client:
            picture, own = Picture(client.call), await Filters(client.call, "Game").read()
            problem = await picture.delay(own, 500, Mark(Holder(), "Game"), "macos-avcapture-fast")
            found = problem, list(own.kinds.values()), dict(picture.video_memory)
            await picture.restore(own)
            return found

    assert asyncio.run(delay_as_a_camera()) == (None, ["gpu_delay"], {"Game": 160 * 90 * 4 * FPS // 2})


def test_after_a_power_cut_the_next_start_carries_on_or_puts_obs_back(processes, studio, profile):
    daemon = processes.daemon(profile(1))
    wait_for(lambda: daemon.status()["obs_connected"])
    crash_with_watchdog(daemon)
    daemon = processes.daemon(profile(0.5))
    wait_for(lambda: delays() == [500, 620, 500])
    assert "A relay that is running is delaying" in relay("obs", "restore").stdout and delays() == [500, 620, 500]

    crash_with_watchdog(daemon)
    without_obs = processes.daemon(processes.profile("plain", inputs=[{"listen": f"127.0.0.1:{free_port()}"}]))
    without_obs.wait_for("relay's delay was taken off `Game`, `Guest`, `マイク` in OBS")
    assert is_untouched() and without_obs.status()["obs_connected"] is None


def test_what_the_first_release_left_is_put_back(profile):
    obs("SetInputAudioSyncOffset", inputName="Guest", inputAudioSyncOffset=3120)
    ours = {"filterName": "relay delay", "filterKind": "gpu_delay", "filterSettings": {"delay_ms": 3000}}
    obs("CreateSourceFilter", sourceName="Game", **ours)
    folders.save_state("obs-127.0.0.1-4455", {"audio": {"Guest": {"own": 120, "ours": [3120]}}, "video": ["Game"]})
    assert "OBS refused the password" in relay("obs", "restore").stderr
    assert relay("obs", "restore", profile(3)).returncode == 0 and is_untouched()
    assert folders.state_names("obs-") == []


def test_closing_obs_first_leaves_its_files_clean_and_a_restart_is_followed(processes, studio, profile):
    daemon = processes.daemon(profile(1))
    wait_for(lambda: delays() == [1000, 1120, 1000])
    studio.quit()
    daemon.wait_for("cannot reach OBS")
    wait_for(lambda: studio.saved("Main", "Guest") == (120, []))
    assert studio.saved("Main", "マイク") == studio.saved("Main", "Game") == (0, [])
    profile(1.5)
    studio.start()
    wait_for(lambda: delays() == [1500, 1620, 1500])

    crash_with_watchdog(daemon)
    assert "Put back `Game`, `Guest`, `マイク`" in relay("obs", "restore").stdout and is_untouched()
    assert folders.state_names("obs-") == []
