"""Captures one microphone, in a process of its own: `python -m relay.desk.capture DEVICE CHANNEL`.

Audio drivers hang, crash and write to the terminal, and PortAudio lists devices only once per process.
So each attempt gets a fresh process. It writes one line of JSON, then float32 samples until it fails.
"""

import json
import os
import queue
import sys
from typing import Any

_STALL = 2.0  # s without sound after which the device counts as unplugged


def _say(**fields: object) -> None:
    sys.stdout.buffer.write(json.dumps(fields).encode() + b"\n")
    sys.stdout.buffer.flush()


def _capture(sounddevice: Any, wanted: str, channel: int) -> None:
    inputs = [device for device in sounddevice.query_devices() if device["max_input_channels"]]
    matches = [device for device in inputs if wanted.lower() in device["name"].lower()]
    matches.sort(key=lambda device: device["name"].lower() != wanted.lower())
    if wanted.lower() == "default" and inputs:
        matches = [sounddevice.query_devices(kind="input")]
    if not matches:
        names = ", ".join(dict.fromkeys(f"`{device['name']}`" for device in inputs))
        return _say(error=f"it is not plugged in. Microphones now: {names or 'none'}")
    device = matches[0]
    if channel > device["max_input_channels"]:
        return _say(error=f"it has only {device['max_input_channels']} channels. Change `channel:`")
    rate, channels = int(device["default_samplerate"]), max(channel, min(device["max_input_channels"], 2))
    blocks: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    stream = sounddevice.RawInputStream(
        rate,
        rate // 100,
        device["index"],
        channels,
        "float32",
        "low",
        callback=lambda data, *_: blocks.put(bytes(data)),
    )
    stream.start()
    block = blocks.get(timeout=2 * _STALL)
    _say(rate=rate, channels=channels)
    while True:
        sys.stdout.buffer.write(block)
        sys.stdout.buffer.flush()
        block = blocks.get(timeout=_STALL)


def main() -> None:
    try:
        import sounddevice

        _capture(sounddevice, sys.argv[1], int(sys.argv[2]))
    except queue.Empty:
        pass
    except Exception as error:
        remedy = ". Install it (libportaudio2 on Debian)" if "PortAudio library" in str(error) else ""
        _say(error=f"{error}{remedy}")
    finally:
        os._exit(0)  # closing the stream of a vanished device can hang


if __name__ == "__main__":
    main()
