"""An audio file in the place of a microphone, on a virtual clock."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Self

from relay.core.errors import RelayError
from relay.core.kernel import F32
from relay.core.voice_settings import VoiceSettings
from relay.lips.analyser import Analyser
from relay.lips.features import RATE
from relay.lips.voice import Voice
from relay.profile.schema import Profile


def with_a_voice(profile: Profile, wanted: bool = True) -> Profile:
    """The stages then listen, and whoever runs them supplies what they hear."""
    return replace(profile, voice=VoiceSettings(osc=wanted))


class Soundtrack:
    def __init__(self, blocks: Iterable[F32], rate: int, offset: float = 0.0) -> None:
        analyser = Analyser(rate)
        self._frames = (frame for block in blocks for frame in analyser.push(block))
        self._offset, self._heard = offset, 0
        self.ended = False

    @classmethod
    def open(cls, path: Path, voice: VoiceSettings) -> Self:
        """`voice` has the channel and the offset."""
        from relay.formats.audio import AudioFile

        audio = AudioFile(path, voice.channel)
        if next(audio.blocks(0.01), None) is None:
            raise RelayError(f"{path} holds no sound.")
        return cls(audio.blocks(1.0), audio.rate, voice.offset)

    @property
    def seconds(self) -> float:
        """Heard so far."""
        return self._heard / RATE

    def play(self, voice: Voice, start: float, now: float) -> None:
        """Lets the voice hear all that has sounded by `now`, for a file that began at `start`."""
        while not self.ended and start + (self._heard + 1) / RATE <= now:
            frame = next(self._frames, None)
            self.ended = frame is None
            if frame is not None:
                self._heard += 1
                voice.hear(start + self.seconds + self._offset, frame[None])
