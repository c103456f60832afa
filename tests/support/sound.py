"""Synthetic speech, and a PulseAudio server to play it into."""

import os
import subprocess

import soundfile

from scripts.lips.synthetic_speech import formant_speech
from tests.support.processes import need, wait_for


def spoken(phones, length=0.5, rate=16000, pitch=130, tract=1.0):
    """Each letter lasts `length` seconds; a space is silence."""
    segments = [(at * length, (at + 1) * length, phone.strip() or "sil") for at, phone in enumerate(phones)]
    return formant_speech(segments, pitch, tract, rate, seed=1001).samples


def espeak(text, path):
    """A synthesiser that the analyser was not trained on."""
    need("espeak-ng")
    subprocess.run(["espeak-ng", "-v", "ja", "-s", "110", "-w", path, text], check=True)
    return soundfile.read(path, dtype="float32")


class Pulse:
    def __init__(self, processes):
        need("pulseaudio", "paplay")
        self._processes, self._socket = processes, processes.folder / "pulse.sock"
        folder = str(processes.folder)
        self.environment = os.environ | {
            "XDG_RUNTIME_DIR": folder,
            "HOME": folder,
            "PULSE_SERVER": f"unix:{self._socket}",
        }

    def start(self):
        self._socket.unlink(missing_ok=True)
        self.server = self._processes.start(
            *("pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no"),
            *("-L", "module-null-sink sink_name=mic rate=48000 norewinds=1"),
            *("-L", f"module-native-protocol-unix socket={self._socket} auth-anonymous=1"),
            env=self.environment,
        )
        wait_for(self._socket.exists)

    def play(self, path):
        return self._processes.start("paplay", "-d", "mic", "--latency-msec=30", path, env=self.environment)
