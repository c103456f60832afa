"""Listing and choosing microphones, with a real PulseAudio server."""

import subprocess

import numpy as np
import pytest
import soundfile

from relay.core.voice_settings import VoiceSettings
from relay.devices import portaudio_choice, sound_server
from relay.devices.listener import Listener
from relay.devices.microphone_list import list_microphones
from relay.devices.portaudio_choice import Input
from relay.devices.sound_server import Source
from tests.support.processes import need, wait_for
from tests.support.sound import Pulse


def plug_in(name, description, master):
    properties = f"source_properties='device.description=\"{description}\"'"
    command = ["pactl", "load-module", "module-remap-source", f"master={master}", f"source_name={name}", properties]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()


@pytest.mark.outside_wine
def test_a_microphone_is_listed_heard_and_missed_by_its_desktop_name(processes, monkeypatch):
    need("pactl", "parec")
    pulse = Pulse(processes)
    pulse.start()
    monkeypatch.setenv("PULSE_SERVER", pulse.environment["PULSE_SERVER"])
    subprocess.run(["pactl", "load-module", "module-null-sink", "sink_name=quiet"], check=True, capture_output=True)
    plug_in("webcam", "Webcam", "quiet.monitor")
    module = plug_in("usb", "配信用マイク Stereo", "mic.monitor")
    assert list_microphones() == ["Webcam", "配信用マイク Stereo"]

    soundfile.write(processes.folder / "tone.wav", 0.3 * np.sin(np.arange(48000 * 30) / 5), 48000)
    pulse.play(processes.folder / "tone.wav")
    chosen, other = (Listener(VoiceSettings(device=name), analyse=False) for name in ("配信用", "webcam"))
    try:
        wait_for(lambda: chosen.heard and chosen.heard[-1].level == pytest.approx(0.3 / 2**0.5, rel=0.05))
        assert wait_for(lambda: other.heard)[-1].level == 0
        subprocess.run(["pactl", "unload-module", module], check=True)
        assert "配信用" in wait_for(lambda: chosen.problem) and not other.problem
        plug_in("usb", "配信用マイク Stereo", "mic.monitor")
        wait_for(lambda: not chosen.problem)
    finally:
        chosen.close()
        other.close()


def test_a_name_that_alsa_gave_finds_the_servers_source_and_never_its_output():
    listing = "".join(
        f"Source #{number}\n\tName: {name}\n\tDescription: {description}\n\tSample Specification: s16le 2ch 48000Hz\n"
        f'\tMonitor of Sink: {sink}\n\tProperties:\n\t\talsa.name = "USB Audio"\n\t\talsa.device = "0"\n'
        '\t\talsa.card = "2"\n\t\talsa.card_name = "Yeti Stereo Microphone"\n'
        for number, name, description, sink in [
            (0, "alsa_output.usb-Yeti.monitor", "Monitor of Yeti Analog Stereo", "alsa_output.usb-Yeti"),
            (1, "alsa_input.usb-Yeti", "Yeti Analog Stereo", "n/a"),
        ]
    )
    output, microphone = present = sound_server.parse_sources(listing)
    for name in ("yeti", "Yeti Stereo Microphone: USB Audio (hw:2,0)", "hw:2,0", "alsa_input.usb-Yeti"):
        assert sound_server.choose(name, present) == microphone
    assert sound_server.choose("yeti", [output]) is None
    assert sound_server.choose("Monitor of Yeti", present) == output


def test_two_microphones_of_one_make_can_be_told_apart():
    twins = [Source(name, "USB Mic", 48000, 1, False, "") for name in ("usb-00", "usb-00.2")]
    assert [sound_server.choose(name, twins) for name in sound_server.friendly_names(twins)] == twins


def test_windows_microphones_are_listed_once_and_opened_shared():
    whole = "Microphone (Yeti Stereo Microphone)"
    spellings = {"Windows WDM-KS": whole, "MME": whole[:31], "Windows DirectSound": whole, "Windows WASAPI": whole}
    inputs = [Input(number, name, api, 48000, 2) for number, (api, name) in enumerate(spellings.items())]
    assert portaudio_choice.friendly_names(inputs) == [whole]
    assert [portaudio_choice.matches(name, inputs)[0].api for name in (whole, "yeti")] == ["Windows DirectSound", "MME"]


def test_bare_alsa_hardware_is_not_offered():
    inputs = [Input(0, "Yeti: USB Audio (hw:2,0)", "ALSA", 48000, 2), Input(1, "dsnoop", "ALSA", 48000, 2)]
    assert portaudio_choice.friendly_names(inputs) == ["dsnoop"]
