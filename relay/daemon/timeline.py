"""Everything that has reached one avatar, on one clock. Each output reads it at its own delay."""

from dataclasses import dataclass, field

from relay.body.sensors import Reported
from relay.core.channels import ChannelTable
from relay.daemon.assets import Assets
from relay.daemon.feed import Feed
from relay.gaze.company import Company
from relay.lips.learning import Learner
from relay.lips.voice import Voice
from relay.shaping.cues import Cues
from relay.shaping.neutral import FirstPlace


@dataclass
class Timeline:
    table: ChannelTable
    feeds: list[Feed]
    cues: Cues
    first_place: FirstPlace
    voice: Voice | None = None
    company: Company | None = None
    learner: Learner | None = None
    sensors: Reported = field(default_factory=Reported)
    assets: Assets = field(default_factory=Assets)
