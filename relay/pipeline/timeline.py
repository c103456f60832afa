"""Everything that has reached one avatar, on one clock. Each output reads it at its own delay."""

from dataclasses import dataclass, field
from typing import TypeVar

from relay.core.channels import ChannelTable
from relay.core.stage import Stage
from relay.pipeline.feed import Feed
from relay.repair.repairer import Meanwhile, nothing_meanwhile
from relay.shaping.cues import Cues

_Stage = TypeVar("_Stage", bound=Stage)


@dataclass(frozen=True)
class Timeline:
    table: ChannelTable = field(default_factory=ChannelTable)
    feeds: list[Feed] = field(default_factory=list)
    cues: Cues = field(default_factory=Cues)
    stages: dict[str, Stage] = field(default_factory=dict)  # in order; they hold voices, levels and scenery
    meanwhile: Meanwhile = nothing_meanwhile

    def stage(self, kind: type[_Stage]) -> _Stage:
        return next(stage for stage in self.stages.values() if isinstance(stage, kind))
