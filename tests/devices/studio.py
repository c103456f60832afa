"""Real OBS with a tiny canvas, driven by a client that we did not write, and what it records."""

import asyncio
import json
import signal
import subprocess
import time
from contextlib import contextmanager

import numpy as np
import simpleobsws
import soundfile

from tests.support.processes import start_display, wait_for
from tests.support.sound import Pulse

PASSWORD = "test-only-4c1d"
FPS = 10
GLOBAL = f"""[General]\nFirstRun=true\nEnableAutoUpdates=false\nConfirmOnExit=false
[Basic]\nSceneCollection=Main\nSceneCollectionFile=Main\n[BasicWindow]\nPreviewEnabled=false
[OBSWebSocket]\nFirstLoad=false\nServerEnabled=true\nServerPort=4455\nAuthRequired=true\nServerPassword={PASSWORD}\n"""
BASIC = f"""[Video]\nBaseCX=160\nBaseCY=90\nOutputCX=160\nOutputCY=90\nFPSType=1\nFPSInt={FPS}\n[Output]\nMode=Advanced
[AdvOut]\nRecFilePath={{}}\nRecFormat=mkv\nRecEncoder=obs_x264\nRecTracks=63\n"""
MICROPHONES = ("マイク", "Guest", "Fader", "Hidden", "Talk")  # each is recorded on a track of its own
_RATE = 8000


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


def offset(name):
    return (obs("GetInputAudioSyncOffset", inputName=name) or {}).get("inputAudioSyncOffset")


def filters(name):
    return (obs("GetSourceFilterList", sourceName=name) or {}).get("filters", [])


def video_delays(name):
    return [own["filterSettings"]["delay_ms"] for own in filters(name) if "delay_ms" in own["filterSettings"]]


def delays():
    return [offset("マイク"), offset("Guest"), *video_delays("Game")]


def show(name, visible):
    item = obs("GetSceneItemId", sceneName="Live", sourceName=name)
    assert obs("SetSceneItemEnabled", sceneName="Live", sceneItemEnabled=visible, **item)


def collection(name, guests_offset, film):
    def microphone(name, **more):
        own = {"name": name, "id": "pulse_input_capture", "settings": {"device_id": "mic.monitor"}}
        return own | {"mixers": 1 << MICROPHONES.index(name), **more}

    def scene(name, *items):
        placed = [{"visible": True, "scale": {"x": 1, "y": 1}, "align": 5, **own} for own in items]
        return {"name": name, "id": "scene", "settings": {"items": placed}}

    key = {"push-to-talk": True, "hotkeys": {"libobs.push-to-talk": [{"key": "OBS_KEY_F9"}]}}
    camera = {"local_file": str(film), "looping": True, "restart_on_activate": False}
    sources = [
        microphone("Guest", sync=guests_offset * 10**6),
        microphone("Fader"),
        microphone("Hidden"),
        microphone("Talk", **key),
        {
            "name": "Game",
            "id": "color_source",
            "versioned_id": "color_source_v3",
            "settings": {"width": 80, "height": 90},
        },
        {"name": "Camera", "id": "ffmpeg_source", "settings": camera, "mixers": 0},
    ]
    items = [{"name": own["name"], "pos": {"x": 80 * (own["name"] == "Camera"), "y": 0}} for own in sources]
    return {
        "name": name,
        "current_scene": "Live",
        "current_program_scene": "Live",
        "current_transition": "Cut",
        "AuxAudioDevice1": microphone("マイク"),
        "sources": [*sources, scene("Live", *items), scene("Break")],
    }


class Recording:
    def __init__(self):
        self.path = None

    def now(self):
        return obs("GetRecordStatus")["outputDuration"] / 1000

    def _decoded(self, *options):
        return subprocess.run(["ffmpeg", "-i", self.path, *options, "-"], capture_output=True, check=True).stdout

    def times_of(self, pitch, microphone):
        """The starts of the 20 ms stretches in which that tone is heard."""
        track = f"0:a:{MICROPHONES.index(microphone)}"
        sound = np.frombuffer(self._decoded("-map", track, "-ac", "1", "-ar", str(_RATE), "-f", "f32le"), np.float32)
        stretches = sound[: len(sound) // 160 * 160].reshape(-1, 160)
        strength = np.abs(stretches @ (np.hanning(160) * np.exp(2j * np.pi * pitch * np.arange(160) / _RATE))) / 40
        return np.flatnonzero(strength > 0.02) * 0.02

    def colours(self):
        """A letter for each frame, for the game and for the camera: r, g, b, or `.` for black."""
        pixels = self._decoded("-vf", "format=gbrp,scale=2:1:flags=neighbor", "-pix_fmt", "rgb24", "-f", "rawvideo")
        halves = np.frombuffer(pixels, np.uint8).reshape(-1, 2, 3).swapaxes(0, 1)
        return ["".join("rgb"[own.argmax()] if own.max() > 60 else "." for own in half) for half in halves]


class Studio:
    def __init__(self, processes):
        self._processes, self.folder, self.pulse = processes, processes.folder, Pulse(processes)
        settings, film = self.folder / "obs-studio", self.folder / "red-green-blue.mkv"
        self.scenes = settings / "basic/scenes"
        self.scenes.mkdir(parents=True)
        (settings / "basic/profiles/Untitled").mkdir(parents=True)
        (settings / "global.ini").write_text(GLOBAL)
        (settings / "basic/profiles/Untitled/basic.ini").write_text(BASIC.format(self.folder))
        colours = "".join(f"color={own}:80x90:10:d=60[{own}];" for own in ("red", "lime", "blue"))
        colours += "[red][lime][blue]concat=3"
        subprocess.run(["ffmpeg", "-filter_complex", colours, "-g", "5", film], capture_output=True, check=True)
        for name, guests_offset in (("Main", 120), ("Other", 40)):
            (self.scenes / f"{name}.json").write_text(json.dumps(collection(name, guests_offset, film)))
        self.pulse.start()
        self.environment = self.pulse.environment | {
            "DISPLAY": start_display(processes, "800x600x24"),
            "LIBGL_ALWAYS_SOFTWARE": "1",
            "XDG_CONFIG_HOME": str(self.folder),
        }

    def start(self):
        self.running = self._processes.start("obs", "--multi", "--disable-missing-files-check", env=self.environment)
        wait_for(lambda: obs("GetCurrentProgramScene") and offset("Guest") is not None, 90)

    def quit(self):
        self.running.process.send_signal(signal.SIGINT)  # the signal on which it saves and quits
        self.running.process.wait(30)

    def saved(self, collection, name):
        """A source's offset in ms and its filters, in the file of a scene collection."""
        stored = json.loads((self.scenes / f"{collection}.json").read_text("utf-8"))
        source = next(own for own in [*stored["sources"], stored["AuxAudioDevice1"]] if own["name"] == name)
        return source.get("sync", 0) // 10**6, [own["name"] for own in source.get("filters", [])]

    def say(self, pitch, seconds=0.5):
        path = self.folder / "tone.wav"
        soundfile.write(path, 0.3 * np.sin(2 * np.pi * pitch * np.arange(int(48000 * seconds)) / 48000), 48000)
        self.pulse.play(path).process.wait(10)
        time.sleep(0.2)

    def push_to_talk(self, down):
        subprocess.run(["xdotool", "keydown" if down else "keyup", "F9"], env=self.environment, check=True)

    @contextmanager
    def recording(self):
        recording = Recording()
        obs("StartRecord")
        wait_for(recording.now)
        try:
            yield recording
        finally:
            recording.path = obs("StopRecord")["outputPath"]
            wait_for(lambda: not obs("GetRecordStatus")["outputActive"])
