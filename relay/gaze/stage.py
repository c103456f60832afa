"""The gaze stage: keeps everyone's levels and places on the timeline, and turns each output's avatar."""

from collections.abc import Sequence
from functools import cache
from typing import Self, get_args

from relay.core.stage import OutputView, Stage, Step, rehearse
from relay.gaze.participants import SELF, Levels, Participants
from relay.gaze.settings import GazeSettings, Method, ParticipantSettings
from relay.gaze.turning import Gaze

_SEATING = ("participants", "position", "facing", "camera")


class GazeStage(Stage):
    """Even when it is off it hears the performer's own level, since other avatars may look at this one."""

    adds_motion = True

    def __init__(self, settings: GazeSettings, name: str) -> None:
        self._settings, self._name = settings, name
        self._heard = Participants(name, settings, Levels())

    @property
    def own_levels(self) -> Levels:
        return self._heard.people[SELF].levels

    @property
    def participants(self) -> Participants | None:
        return self._heard if self._settings.is_on else None

    @property
    def needs_no_tracker(self) -> bool:
        return self._settings.is_on

    def carry_on_from(self, old: Self) -> None:
        self._heard.people[SELF].levels = old.own_levels
        if not (self.participants and old.participants):
            return
        if self._name == old._name and all(getattr(self._settings, s) == getattr(old._settings, s) for s in _SEATING):
            self._heard = old._heard
        for person in self._heard.people[1:]:
            if known := old._heard.find(person.name):
                person.levels = known.levels

    def hear(self, address: str, arguments: Sequence[object], now: float) -> None:
        self._heard.receive(address, arguments, now)

    def step_for(self, output: OutputView, old: Step | None) -> Step | None:
        return Gaze(self._settings, self._heard, output) if self.participants and output.gaze != "none" else None

    def warm_up(self) -> None:
        Levels().between(0.0, 1.0)
        if self.participants:
            _warm_up()


@cache
def _warm_up() -> None:
    guest = (ParticipantSettings("guest"),)
    for method in get_args(Method):
        settings = GazeSettings(method=method, participants=guest, camera=(1.0, 1.5, 1.0), yield_at=180.0)
        rehearse(Gaze(settings, Participants("", settings, Levels()), OutputView(look_ahead=0.6)))
