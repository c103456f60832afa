"""Against real OBS. Its server listens on every interface, so all of it runs in a network namespace of its own."""

import asyncio
import os
import subprocess
import sys
import time

import numpy as np
import pytest
import simpleobsws
import soundfile

from tests.processes import Processes, need, relay, wait_for
from tests.sound import Pulse
from tests.test_desk import start_display

PASSWORD = "test-only-4c1d"
GLOBAL = f"""[General]\nFirstRun=true\nEnableAutoUpdates=false\nConfirmOnExit=false
[OBSWebSocket]\nFirstLoad=false\nServerEnabled=true\nServerPort=4455\nAuthRequired=true\nServerPassword={PASSWORD}\n"""
BASIC = """[Video]\nBaseCX=160\nBaseCY=90\nOutputCX=160\nOutputCY=90\nFPSType=1\nFPSInt=10
[SimpleOutput]\nFilePath={}\nRecFormat=mkv\n"""


def obs(kind, **data):
    async def call():
        client = simpleobsws.WebSocketClient("ws://127.0.0.1:4455", PASSWORD)
        await client.connect()
        await client.wait_until_identified()
        answer = await client.call(simpleobsws.Request(kind, data))
        await client.disconnect()
        return (answer.responseData or True) if answer.ok() else None

    try:
        return asyncio.run(call())
    except OSError:
        return None


def delays():
    offsets = [
        (obs("GetInputAudioSyncOffset", inputName=name) or {}).get("inputAudioSyncOffset")
        for name in ("マイク", "Guest")
    ]
    filters = (obs("GetSourceFilterList", sourceName="Game") or {}).get("filters", [])
    return [*offsets, *(entry["filterSettings"]["delay_ms"] for entry in filters)]


def scenario(processes):
    folder, pulse = processes.folder, Pulse(processes)
    (folder / "obs-studio/basic/profiles/Untitled").mkdir(parents=True)
    (folder / "obs-studio/global.ini").write_text(GLOBAL)
    (folder / "obs-studio/basic/profiles/Untitled/basic.ini").write_text(BASIC.format(folder))
    pulse.start()
    environment = pulse.environment | {
        "DISPLAY": start_display(processes),
        "LIBGL_ALWAYS_SOFTWARE": "1",
        "XDG_CONFIG_HOME": str(folder),
    }

    def start_obs():
        running = processes.start("obs", "--multi", "--disable-missing-files-check", env=environment)
        return running, wait_for(lambda: obs("GetCurrentProgramScene"), 90)["currentProgramSceneName"]

    def profile(delay, password=PASSWORD):
        gaze = {"participants": [{"name": "guest", "voice": {"obs": "Guest"}}]}
        own = {"password": password, "audio": ["マイク", "Guest"], "video": ["Game"]}
        return processes.profile(outputs=[{"to": client.address, "delay": delay}], gaze=gaze, obs=own)

    client = processes.listener()
    studio, scene = start_obs()
    for entry in obs("GetInputList")["inputs"]:
        obs("SetInputMute", inputName=entry["inputName"], inputMuted=True)
    for name in ("マイク", "Guest"):
        assert obs(
            "CreateInput",
            sceneName=scene,
            inputName=name,
            inputKind="pulse_input_capture",
            inputSettings={"device_id": "mic.monitor"},
        )
    obs(
        "CreateInput",
        sceneName=scene,
        inputName="Game",
        inputKind="color_source_v3",
        inputSettings={"width": 64, "height": 64},
    )
    obs("SetInputAudioSyncOffset", inputName="Guest", inputAudioSyncOffset=120)
    assert "OBS refused the password" in relay("doctor", profile(2, "wrong")).stdout
    assert "has every source" in relay("doctor", profile(2)).stdout and delays() == [0, 120]

    daemon = processes.daemon(profile(2))
    wait_for(lambda: delays() == [2000, 2120, 2000])
    assert PASSWORD not in str([daemon.output, daemon.status(), daemon.ask("/api/avatars/0/profile")])

    # The offset must really delay the sound, not only read back.
    soundfile.write(folder / "tone.wav", 0.3 * np.sin(np.arange(48000) / 5), 48000)
    time.sleep(2.5)
    obs("StartRecord")
    wait_for(lambda: obs("GetRecordStatus")["outputDuration"] > 0)
    played = obs("GetRecordStatus")["outputDuration"] / 1000
    pulse.play(folder / "tone.wav")
    wait_for(lambda: daemon.status()["avatars"][0]["looking_at"] == "guest")
    time.sleep(3)
    recording = obs("StopRecord")["outputPath"]
    wait_for(lambda: not obs("GetRecordStatus")["outputActive"])
    sound = subprocess.run(
        ["ffmpeg", "-i", recording, "-ac", "1", "-ar", "8000", "-f", "f32le", "-"], capture_output=True
    ).stdout
    assert np.argmax(np.abs(np.frombuffer(sound, np.float32)) > 0.05) / 8000 - played > 1.8

    profile(1)
    wait_for(lambda: delays() == [1000, 1120, 1000])
    assert daemon.stop() == 0 and delays() == [0, 120]

    crashing = processes.daemon(profile(1))
    wait_for(lambda: delays() == [1000, 1120, 1000])
    crashing.process.kill()
    daemon = processes.daemon(profile(0.5))
    wait_for(lambda: delays() == [500, 620, 500])

    studio.process.send_signal(2)  # the signal on which it saves and quits
    daemon.wait_for("cannot reach OBS")
    studio.process.wait(30)
    profile(1.5)
    start_obs()
    wait_for(lambda: delays() == [1500, 1620, 1500])
    assert daemon.stop() == 0 and delays() == [0, 120]


def test_obs_follows_the_delay_and_gets_its_own_values_back(tmp_path, request):
    need("obs", "Xvfb", "ffmpeg", "unshare", "ip", "pulseaudio")
    if os.environ.get("RELAY_TEST_ISOLATED"):
        subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
        with Processes(tmp_path) as processes:
            scenario(processes)
        return
    if subprocess.run(["unshare", "-n", "true"], capture_output=True).returncode:
        pytest.skip("needs the right to make a network namespace")
    command = ["unshare", "-n", sys.executable, "-m", "pytest", "-q", "--tb=short", request.node.nodeid]
    result = subprocess.run(command, env=os.environ | {"RELAY_TEST_ISOLATED": "1"}, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-4000:]
