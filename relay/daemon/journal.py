"""Puts into an avatar's recording, while it has one, all that shapes the face besides the trackers."""

from dataclasses import replace
from typing import Any

from relay.core.kernel import F32, F64
from relay.daemon.live import LiveAvatar
from relay.formats.notes import Configured, Heard, Note, Pressed, Told
from relay.formats.recording import Recorder
from relay.profile.schema import Profile
from relay.shaping.cues import Control
from relay.shaping.settings import NeutralSettings


class Journal:
    def __init__(self, live: LiveAvatar) -> None:
        self._live = live
        self._recorder: Recorder | None = None
        self._profile: Profile | None = None  # as last noted
        self._recalls = -1

    def keep_up(self, now: float, centre: dict[str, Any]) -> None:
        """Notes what has changed; for a new recording, how everything stands. `centre` is from `recentre`."""
        avatar, recorder = self._live.avatar, self._live.recorder
        begins, self._recorder = recorder is not self._recorder, recorder
        if avatar.voice:
            avatar.voice.witness = self if recorder else None
        if not recorder:
            return
        if begins or avatar.profile is not self._profile:
            self._profile = avatar.profile
            self._note(Configured(replace(avatar.profile, neutral=NeutralSettings(**centre))), now)
        for control, value in avatar.cues.latest.items() if begins else ():
            self.pressed(now, control, value)
        if (model := avatar.mouth_model) and (begins or model.recalls != self._recalls):
            self._recalls = model.recalls
            self._note(model.knowledge(), now)

    def pressed(self, time: float, control: Control, value: float) -> None:
        kind, slot = control
        self._note(Pressed(kind, self._live.avatar.table.name(slot) if slot else "", value), time)

    def heard(self, time: float, frames: F32) -> None:
        offset = self._live.profile.voice.offset
        self._note(Heard(offset, frames), time - offset)

    def told(self, time: float, weights: F64, hold: float) -> None:
        offset = self._live.profile.voice.offset
        self._note(Told(offset, hold, weights.copy()), time - offset)

    def _note(self, note: Note, arrival: float) -> None:
        if self._recorder and self._recorder is self._live.recorder:
            self._recorder.note(note, arrival)
