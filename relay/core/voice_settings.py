"""Where a voice comes from. The lips and the gaze both ask."""

from dataclasses import dataclass
from pathlib import Path

from relay.core.settings import setting


@dataclass(frozen=True)
class VoiceSettings:
    device: str | None = setting(None, "A microphone: `default`, or part of its name.")
    file: Path | None = setting(None, "An audio file to play once from the start, in place of a microphone.")
    channel: int | None = setting(None, "Which channel to use, counting from 1. If unset, their mix.", 1, 64)
    osc: bool = setting(False, "Take visemes and levels from OSC messages to a `control:` port.")
    obs: str | None = setting(None, "An audio input in OBS, whose meter gives the level. It cannot drive lips.")
    offset: float = setting(0.0, "Seconds to add to the sound's time, if the mouth is early or late.", -1, 1)

    @property
    def is_audio(self) -> bool:
        return self.device is not None or self.file is not None
