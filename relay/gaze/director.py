"""Steps a rule along the timeline, for one output."""

import math

import numpy as np

from relay.gaze.appeal import AppealRule
from relay.gaze.natural import NaturalRule
from relay.gaze.participants import SELF, Participants
from relay.gaze.rule import STEP, Rule
from relay.gaze.settings import GazeSettings

RULES: dict[str, type[Rule]] = {"natural": NaturalRule, "appeal": AppealRule}
_MOST_BEHIND = 10.0  # s that are caught up on after a pause, or heard again after a change of settings


class Director:
    def __init__(self, settings: GazeSettings, participants: Participants, delay: float) -> None:
        self.rule = RULES[settings.method](settings, delay)
        self._participants, self._aura = participants, settings.aura
        self._step = -math.inf

    def advance(self, time: float) -> None:
        wanted = math.floor(time / STEP + 1e-6)
        self._step = max(self._step, wanted - round(_MOST_BEHIND / STEP))
        people = self._participants.people
        while self._step < wanted:
            self._step += 1
            now, heard = self._step * STEP + 1e-6, (self._step + self.rule.ahead) * STEP + 1e-6
            levels = [person.levels.between(heard - STEP, heard) for person in people]
            own, places = people[SELF].place(now), [person.place(now) for person in people]
            eligible = [
                own is not None
                and place is not None
                and math.dist(own, place) <= self._aura
                # Someone who is about to go is still here, and someone about to come is not yet.
                and not math.isnan(person.levels.between(now - STEP, now + min(heard - now, 0.3)))
                for person, place in zip(people, places, strict=True)
            ]
            self.rule.step(np.array(levels), np.array([person.weight for person in people]), np.array(eligible))
