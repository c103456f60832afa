"""Listens to a microphone or a file on a thread, and queues what it hears for the frame loop."""

import json
import math
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from relay.core.clock import SenderClock
from relay.core.errors import RelayError
from relay.core.kernel import F32
from relay.core.voice_settings import VoiceSettings
from relay.formats.audio import AudioFile, mono
from relay.host import system
from relay.host.system import clock
from relay.lips.analyser import Analyser
from relay.lips.features import RATE

_BLOCK = 0.02  # s
_RETRY = 2.0  # s
_MOST_WAITING = 500  # blocks


class Heard(NamedTuple):
    time: float  # of the block's end, on the daemon's clock
    level: float  # RMS
    visemes: F32 | None


class Listener:
    def __init__(self, settings: VoiceSettings, analyse: bool) -> None:
        """Without `analyse` it measures only the level."""
        self.heard: deque[Heard] = deque(maxlen=_MOST_WAITING)
        self.problem = ""
        self._settings, self._analyse = settings, analyse
        self._file = AudioFile(settings.file, settings.channel) if settings.file else None
        self._closing = threading.Event()
        self._process: subprocess.Popen[bytes] | None = None
        self._thread = threading.Thread(target=self._run, name="listener", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        if process := self._process:
            process.kill()

    def _run(self) -> None:
        if self._file:
            try:
                self._hear(self._file.rate, self._in_real_time(self._file))
            except RelayError as error:
                self.problem = str(error)
            return
        while not self._closing.is_set():
            try:
                cause = self._capture()
            except (OSError, ValueError) as error:
                cause = str(error)
            # One message for each outage, however its cause is worded from one attempt to the next.
            if not self._closing.is_set():
                self.problem = self.problem or (
                    f"cannot hear the microphone `{self._settings.device}`: {cause}. It is picked up when it returns."
                )
            self._closing.wait(_RETRY)

    def _in_real_time(self, file: AudioFile) -> Iterator[F32]:
        start, samples = clock(), 0
        for block in file.blocks(_BLOCK):
            samples += len(block)
            if self._closing.wait(max(start + samples / file.rate - clock(), 0)):
                return
            yield block

    def _capture(self) -> str:
        """Listens until the device fails, and says why it did."""
        channel = self._settings.channel
        command = [
            sys.executable,
            "-m",
            "relay.devices.microphone_process",
            str(self._settings.device),
            str(channel or 0),
        ]
        with system.background_process(command) as self._process:
            pipe = self._process.stdout
            assert pipe
            try:
                about = json.loads(pipe.readline() or '{"error": "it gives no sound"}')
                if "error" in about:
                    return str(about["error"])
                self.problem = ""
                channels, size = about["channels"], 4 * about["channels"] * round(_BLOCK * about["rate"])

                def blocks() -> Iterator[F32]:
                    while len(data := pipe.read(size)) == size and not self._closing.is_set():
                        yield mono(np.frombuffer(data, np.float32).reshape(-1, channels), channel)

                self._hear(about["rate"], blocks())
            finally:
                self._process.kill()
        return "it has stopped or been unplugged"

    def _hear(self, rate: int, blocks: Iterator[F32]) -> None:
        timer = SampleTimer(rate)
        analyser = Analyser(rate) if self._analyse else None
        for block in blocks:
            time = timer.stamp(len(block), clock()) + self._settings.offset
            level = math.sqrt(float(block @ block) / len(block))
            if analyser:
                visemes = analyser.push(block)
                self.heard.append(Heard(time - timer.seconds + analyser.frames / RATE, level, visemes))
            else:
                self.heard.append(Heard(time, level, None))


class SampleTimer:
    """Times sound by counting samples, since blocks arrive unevenly, while following the sound card's drift."""

    def __init__(self, rate: int) -> None:
        self._rate, self._samples = rate, 0
        self._clock = SenderClock()

    @property
    def seconds(self) -> float:
        return self._samples / self._rate

    def stamp(self, samples: int, arrival: float) -> float:
        self._samples += samples
        return self._clock.stamp(self.seconds, arrival) or arrival
