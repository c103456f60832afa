"""Captures one microphone, in a process of its own: `python -m relay.devices.microphone_process DEVICE CHANNEL`.

Audio drivers hang, crash and write to the terminal, and PortAudio lists devices only once per process.
So each attempt gets a fresh process. It writes one line of JSON, then float32 samples until it fails.
Without arguments, the line lists the microphones.
"""

import json
import os
import queue
import re
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from relay.core.errors import RelayError
from relay.devices import portaudio_choice, sound_server
from relay.devices.portaudio_choice import Input
from relay.devices.sound_server import Source

_STALL = 2.0  # s without sound after which the device counts as unplugged
_LOOK_EVERY = 2.0  # s

Blocks = queue.SimpleQueue[bytes]  # an empty block ends the capture


def _say(**fields: object) -> None:
    sys.stdout.buffer.write(json.dumps(fields).encode() + b"\n")
    sys.stdout.buffer.flush()


def _absent(names: Sequence[str]) -> RelayError:
    return RelayError(f"it is not plugged in. Microphones now: {', '.join(f'`{name}`' for name in names) or 'none'}")


def _require_channel(channel: int, channels: int) -> None:
    if channel > channels:
        raise RelayError(f"it has only {channels} channels. Change `channel:`")


def _pass_on(blocks: Blocks, rate: int, channels: int) -> None:
    block = blocks.get(timeout=2 * _STALL)
    if block:
        _say(rate=rate, channels=channels)
    while block:
        sys.stdout.buffer.write(block)
        sys.stdout.buffer.flush()
        block = blocks.get(timeout=_STALL)


def _capture_from_server(present: Sequence[Source], wanted: str, channel: int) -> None:
    source = sound_server.choose(wanted, present)
    if not source:
        raise _absent(sound_server.friendly_names(present))
    _require_channel(channel, source.channels)
    source = source._replace(channels=max(channel, min(source.channels, 2)))
    blocks, pinned = Blocks(), not sound_server.follows_default(wanted)
    recorder = sound_server.record(source, pinned)

    def read() -> None:
        while recorder.stdout and (block := recorder.stdout.read(2**16)):
            blocks.put(block)
        blocks.put(b"")

    def watch() -> None:
        """When a microphone is unplugged, the server hands us another without a word."""
        while any(own.name == source.name for own in sound_server.sources() or [source]):
            time.sleep(_LOOK_EVERY)
        blocks.put(b"")

    with ExitStack() as stack:
        stack.callback(recorder.kill)
        for job in (read, watch) if pinned else (read,):
            threading.Thread(target=job, daemon=True).start()
        _pass_on(blocks, source.rate, source.channels)


def _portaudio_inputs() -> list[Input]:
    import sounddevice  # only here: on Linux, loading it opens every sound card for a moment

    apis = [api["name"] for api in sounddevice.query_hostapis()]
    return [
        Input(own["index"], own["name"], apis[own["hostapi"]], int(own["default_samplerate"]), channels)
        for own in sounddevice.query_devices()
        if (channels := own["max_input_channels"])
    ]


def _capture_from_portaudio(wanted: str, channel: int) -> None:
    import sounddevice

    inputs = _portaudio_inputs()
    matches = portaudio_choice.matches(wanted, inputs)
    if wanted.lower() == "default" and inputs:
        matches = [own for own in inputs if own.number == sounddevice.query_devices(kind="input")["index"]]
    if not matches:
        raise _absent(portaudio_choice.friendly_names(inputs))
    device = matches[0]
    if device.is_exclusive and "hw:" not in wanted:
        remedy = ". Start PulseAudio or PipeWire, and install pulseaudio-utils" if device.api == "ALSA" else ""
        raise RelayError(f"opening `{device.name}` would take it away from OBS{remedy}")
    _require_channel(channel, device.channels)
    channels, blocks = max(channel, min(device.channels, 2)), Blocks()
    stream = sounddevice.RawInputStream(
        device.rate,
        device.rate // 100,
        device.number,
        channels,
        "float32",
        "low",
        callback=lambda data, *_: blocks.put(bytes(data)),
    )
    stream.start()
    _pass_on(blocks, device.rate, channels)


def _is_users_own_alsa_device(wanted: str) -> bool:
    """Such a device, like JACK, is unknown to the sound server."""
    for path in (Path.home() / ".asoundrc", Path("/etc/asound.conf")):
        with suppress(OSError):
            if re.search(rf"^\s*pcm\.{re.escape(wanted)}\s", path.read_text("utf-8", "replace"), re.MULTILINE):
                return True
    return wanted.lower() == "jack"


def _serve(arguments: Sequence[str]) -> None:
    present = sound_server.sources()
    if not arguments:
        if present is None:
            _say(names=portaudio_choice.friendly_names(_portaudio_inputs()))
        else:
            _say(names=sound_server.friendly_names(present))
        return
    wanted, channel = arguments[0], int(arguments[1])
    if present is None or (_is_users_own_alsa_device(wanted) and not sound_server.follows_default(wanted)):
        _capture_from_portaudio(wanted, channel)
    else:
        _capture_from_server(present, wanted, channel)


def main() -> None:
    try:
        _serve(sys.argv[1:])
    except queue.Empty:
        pass
    except Exception as error:
        remedy = ". Install it (libportaudio2 on Debian)" if "PortAudio library" in str(error) else ""
        _say(error=f"{error}{remedy}")
    finally:
        os._exit(0)  # closing the stream of a vanished device can hang


if __name__ == "__main__":
    main()
