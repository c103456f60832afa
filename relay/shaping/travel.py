"""Moves the avatar with a phone's head position."""

from relay.core.kernel import F32
from relay.core.skeleton import travel_to_root
from relay.core.stage import Moment, OutputView, Stage, Step


class TravelStage(Stage, Step):
    def __init__(self, gain: float) -> None:
        self._gain = gain

    def step_for(self, output: OutputView, old: Step | None) -> Step:
        return self

    def apply(self, values: F32, moment: Moment) -> None:
        travel_to_root(values, self._gain)
