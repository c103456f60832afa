"""The lips stage: keeps the performer's voice on the timeline, and gives each output a mouth that follows it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Self

import numpy as np

from relay.core.stage import OutputView, Stage, Step, rehearse
from relay.core.track import MAX_DELAY
from relay.core.voice_settings import VoiceSettings
from relay.lips.learning import Learner
from relay.lips.messages import ONE, VisemeMessages
from relay.lips.mouth import Mouth
from relay.lips.settings import LipsSettings
from relay.lips.visemes import matrix
from relay.lips.voice import Voice


class LipsStage(Stage):
    adds_motion = True

    def __init__(self, settings: LipsSettings, source: VoiceSettings, presets: int | None) -> None:
        """`presets` is the first slot of the VRM presets that the profile asks for."""
        self._settings, self._source, self._presets = settings, source, presets
        self.voice = Voice(MAX_DELAY) if source.is_audio or source.osc else None
        self.learner = Learner(matrix(replace(settings, matrix="standard"))) if settings.learn and self.voice else None
        self._messages = VisemeMessages(self.voice) if self.voice and source.osc else None

    @property
    def needs_no_tracker(self) -> bool:
        return self.voice is not None

    def carry_on_from(self, old: Self) -> None:
        if self.voice and old.voice:
            self.voice = old.voice
            self._messages = (old._messages or VisemeMessages(self.voice)) if self._source.osc else None
        if self.learner and old.learner and self._settings.standard == old._settings.standard:
            self.learner = old.learner

    def hear(self, address: str, arguments: Sequence[object], now: float) -> None:
        if self._messages:
            self._messages.receive(address, arguments, now + self._source.offset)

    def step_for(self, output: OutputView, old: Step | None) -> Step | None:
        if not self.voice:
            return None
        mouth = Mouth(self._settings, self.voice, self._presets, self.learner)
        mouth.teaches = output.sees_furthest
        return mouth

    def warm_up(self) -> None:
        if self.voice:
            _warm_up_mouth()
        if self._source.is_audio:
            _warm_up_analyser()


@cache
def _warm_up_mouth() -> None:
    stage = LipsStage(LipsSettings(blend="mix", learn=True), VoiceSettings(osc=True), None)
    stage.hear(ONE, ("aa", 1.0), 0.0)
    rehearse(stage.step_for(OutputView(), None) or Step())


@cache
def _warm_up_analyser() -> None:
    from relay.lips.analyser import Analyser

    Voice(0.0).hear(0.1, Analyser(16000).push(np.zeros(1600, dtype=np.float32)))
