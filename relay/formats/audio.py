"""Audio files, at any rate and channel count."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from relay.core.errors import RelayError
from relay.core.kernel import F32

_RATES = 2000, 768_000  # Hz


def mono(block: F32, channel: int | None) -> F32:
    samples = block[:, channel - 1] if channel else block.mean(axis=1)
    cleaned: F32 = np.clip(samples, -1e5, 1e5)
    cleaned[cleaned != cleaned] = 0  # one NaN would stay in the analyser's state for good
    return cleaned


class AudioFile:
    def __init__(self, path: Path, channel: int | None = None) -> None:
        self._path, self._channel = path, channel
        if not path.is_file():
            raise RelayError(f"{path}: no such audio file. Check the name and the folder.")
        with self._open() as file:
            self.rate: int = file.samplerate
            if channel and channel > file.channels:
                raise RelayError(f"{path} has only {file.channels} channels, so there is no channel {channel}.")
        if not _RATES[0] <= self.rate <= _RATES[1]:
            raise RelayError(f"{path}: {self.rate} Hz is no rate for speech. Export it again at 48,000 Hz.")

    def blocks(self, seconds: float) -> Iterator[F32]:
        with self._open() as file:
            try:
                while len(block := file.read(round(seconds * self.rate), "float32", always_2d=True)):
                    yield mono(block, self._channel)
            except soundfile.SoundFileError as error:
                raise RelayError(f"{self._path} is damaged part of the way through ({error}).") from None

    def _open(self) -> soundfile.SoundFile:
        try:
            return soundfile.SoundFile(self._path)
        except (soundfile.SoundFileError, OSError, TypeError):
            raise RelayError(f"{self._path} cannot be read as audio. Save it as WAV, FLAC, Ogg or MP3.") from None
