"""Shows one of the avatar's expressions, such as Sleep, during a long loss."""

import math

from relay.core.channels import ChannelTable, Group
from relay.core.kernel import F32
from relay.core.stage import Moment, OutputView, Stage, Step


class AwayStage(Stage, Step):
    def __init__(self, expression: str | None, table: ChannelTable) -> None:
        self._slot = (table.slot(expression) if expression else None) or 0

    def step_for(self, output: OutputView, old: Step | None) -> Step | None:
        return self if self._slot else None

    def apply(self, values: F32, moment: Moment) -> None:
        own = 0.0 if math.isnan(values[self._slot]) else values[self._slot]
        fill = moment.fills.get(Group.FACE)
        values[self._slot] = own + (1 - own) * (fill.away if fill else 0.0)
