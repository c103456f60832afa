"""MIDI through a real JACK server and the real daemon."""

import os
import subprocess
import sys
import time
from ctypes.util import find_library

import pytest

from relay import load_profile
from tests.support.performing import Stage
from tests.support.processes import need, wait_for

PAD = """
import mido, sys
port = mido.Backend("mido.backends.rtmidi/UNIX_JACK").open_output("pad", virtual=True)
for line in sys.stdin:
    port.send(mido.parse_string(line))
"""


@pytest.mark.parametrize("backend", ["mido.backends.rtmidi", "relay.devices.midi_backend"])
@pytest.mark.outside_wine
def test_a_midi_system_that_starts_later_is_hot_plugged_learned_and_played(processes, backend):
    need("jackd")
    pytest.importorskip("rtmidi", reason="needs the midi extra")
    jack = {"JACK_DEFAULT_SERVER": f"relay{os.getpid()}", "JACK_NO_START_SERVER": "1", "JACK_NO_AUDIO_RESERVATION": "1"}
    environment = os.environ | jack | {"MIDO_BACKEND": f"{backend}/UNIX_JACK"}
    environment["LD_PRELOAD"] = find_library("jack")  # supriya-midi brings a client that is too old for this server
    with Stage(
        processes, environment=environment, midi={"bindings": [{"cc": 7, "action": "gain", "target": "jawOpen"}]}
    ) as stage:
        assert wait_for(lambda: "no working MIDI system" in stage.daemon.problems())
        name = jack["JACK_DEFAULT_SERVER"]
        processes.start("jackd", "-n", name, "--no-realtime", "-d", "dummy", "-p", 1024, env=environment)
        wait_for(lambda: "MIDI" not in stage.daemon.problems())
        for plugged_before in (False, True):
            pad = processes.start(sys.executable, "-c", PAD, stdin=subprocess.PIPE, bufsize=0, env=environment)
            wait_for(lambda: stage.daemon.status()["midi_devices"])
            if not plugged_before:
                pad.process.stdin.write(b"control_change control=7 value=127\n")
                assert stage.shows("jawOpen", 0.5)
                stage.daemon.ask("/api/avatars/0/learn", {"action": "hold", "target": "Joy"})
                time.sleep(0.5)
                pad.process.stdin.write(b"note_on note=36 velocity=90\nnote_off note=36\n")
                wait_for(lambda: len(load_profile(stage.profile).midi.bindings) == 2)
                time.sleep(1)
            pad.process.stdin.write(b"note_on note=36 velocity=90\n")
            assert stage.shows("Joy", 1)
            pad.process.stdin.write(b"note_on note=36 velocity=0\n")
            assert stage.shows("Joy", 0)
            pad.process.stdin.close()
            wait_for(lambda: not stage.daemon.status()["midi_devices"])
        assert stage.daemon.stop() == 0


def test_a_machine_with_no_midi_system_still_runs(processes):
    environment = os.environ | {"MIDO_BACKEND": "absent"}
    with Stage(processes, environment=environment, midi={"bindings": [{"note": 1, "action": "away"}]}) as stage:
        stage.daemon.wait_for("MIDI")
        assert stage.shows("jawOpen", 0.25)
