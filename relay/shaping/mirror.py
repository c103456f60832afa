"""Makes the avatar move as a mirror would."""

from relay.core.kernel import F32
from relay.core.mirror import mirrored
from relay.core.stage import Moment, OutputView, Stage, Step


class MirrorStage(Stage, Step):
    def __init__(self, enabled: bool) -> None:
        self._enabled = enabled

    def step_for(self, output: OutputView, old: Step | None) -> Step | None:
        return self if self._enabled else None

    def apply(self, values: F32, moment: Moment) -> None:
        values[:] = mirrored(values)
