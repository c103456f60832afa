"""One avatar's whole pipeline, driven by whoever holds the clock: the live loop, a command or a test."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from relay.core.skeleton import rest_positions
from relay.gaze.participants import Levels, Participants
from relay.gaze.stage import GazeStage
from relay.lips.learning import Learner
from relay.lips.mouth_model import MouthModel
from relay.lips.own_mouth import OwnMouthStage
from relay.lips.stage import LipsStage
from relay.lips.voice import Voice
from relay.pipeline.assets import Assets
from relay.pipeline.feed import Feed
from relay.pipeline.output import Output
from relay.pipeline.stages import make_stages
from relay.pipeline.timeline import Timeline
from relay.profile.schema import Profile
from relay.repair.ledger import KINDS
from relay.repair.repairer import Meanwhile, nothing_meanwhile

_NO_ASSETS = Assets()
_NEXT_FRAME, _UNHURRIED = 0.02, 0.4  # s, and the delay from which a packet can wait that long to be looked at


class Avatar:
    def __init__(
        self, profile: Profile, assets: Assets = _NO_ASSETS, now: float = 0.0, meanwhile: Meanwhile = nothing_meanwhile
    ) -> None:
        self.profile = profile
        self.timeline = Timeline(meanwhile=meanwhile)
        self.table, self.cues = self.timeline.table, self.timeline.cues
        self.outputs: list[Output] = []
        self.ignored_messages = 0
        self.due = math.inf  # when `due_outputs` next has something to do
        self.configure(profile, assets, now)

    @property
    def name(self) -> str:
        return self.profile.name

    @property
    def feeds(self) -> list[Feed]:
        return self.timeline.feeds

    @property
    def voice(self) -> Voice | None:
        return self.timeline.stage(LipsStage).voice

    @property
    def learner(self) -> Learner | None:
        return self.timeline.stage(LipsStage).learner

    @property
    def mouth_model(self) -> MouthModel | None:
        return self.timeline.stage(OwnMouthStage).model

    @property
    def levels(self) -> Levels:
        """Of the performer's own voice."""
        return self.timeline.stage(GazeStage).own_levels

    @property
    def participants(self) -> Participants | None:
        return self.timeline.stage(GazeStage).participants

    @property
    def faults(self) -> dict[str, str]:
        return {stage: fault for output in self.outputs for stage, fault in output.faults.items()}

    def configure(self, profile: Profile, assets: Assets, now: float) -> None:
        """Takes on a new profile mid-stream. What has been received is kept, and outputs fade across."""
        stages = make_stages(profile, assets, self.table, self.timeline.stages)
        self.timeline = replace(self.timeline, feeds=self._feeds_for(profile), stages=stages)
        self.profile, self.due = profile, now
        self._can_wait = _NEXT_FRAME if all(own.delay >= _UNHURRIED for own in profile.outputs) else 0.0
        rest = rest_positions(assets.bones)
        del self.outputs[len(profile.outputs) :]
        for output, settings in zip(self.outputs, profile.outputs, strict=False):
            output.configure(settings, profile, self.timeline, rest)
        for settings in profile.outputs[len(self.outputs) :]:
            self.outputs.append(Output(settings, profile, self.timeline, rest, now))

    def _feeds_for(self, profile: Profile) -> list[Feed]:
        longest = profile.longest_delay
        spare, feeds = list(self.feeds), []
        for source in profile.inputs:
            kept = [feed for feed in spare if feed.settings.protocol == source.protocol]
            feed = min(kept, key=lambda own: own.settings != source) if kept else None
            if feed:
                spare.remove(feed)
                feed.configure(source, profile.repair, longest)
            feeds.append(feed or Feed(source, self.table, profile.repair, longest))
        return feeds

    def receive(self, feed: Feed, packets: Sequence[bytes], now: float) -> None:
        if not now <= self.due <= now + self._can_wait:  # otherwise the next frame's plan is soon enough
            self.due = min(self.due, now)
        feed.receive(packets, now)

    def hear(self, address: str, arguments: Sequence[object], now: float) -> None:
        """Takes an OSC message about the surroundings: visemes, levels, who is where, and scenery."""
        try:
            for stage in self.timeline.stages.values():
                stage.hear(address, arguments, now)
        except ValueError:
            self.ignored_messages += 1

    def due_outputs(self, now: float) -> Iterator[Output]:
        """Yields an output once for each frame that it can make by `now`. The caller makes it emit."""
        due = math.inf
        for feed in self.timeline.feeds:
            if feed.decoder.deadline <= now:
                feed.flush()
            due = min(due, feed.decoder.deadline)
        for output in self.outputs:
            output.plan()
            while output.due <= now:
                yield output
                output.plan()
            due = min(due, output.due)
        self.due = due

    def losses(self, feed: Feed) -> int:
        return sum(self.losses_by_kind(feed).values())

    def losses_by_kind(self, feed: Feed) -> dict[str, int]:
        counts = (output.losses(feed) for output in self.outputs)
        return max(counts, key=lambda own: sum(own.values()), default=dict.fromkeys(KINDS, 0))


def seat_together(avatars: Sequence[Avatar]) -> None:
    """A participant who is another avatar in this daemon takes that avatar's voice and position."""
    by_name = {avatar.profile.name: avatar for avatar in avatars}
    for avatar in avatars:
        participants = avatar.participants
        for listed in avatar.profile.gaze.participants if participants else ():
            other, person = by_name.get(listed.name), participants and participants.find(listed.name)
            if other and person and not listed.voice.is_audio and person.levels is not other.levels:
                person.levels = other.levels
                if not (listed.side or listed.position) and other.profile.gaze.position != avatar.profile.gaze.position:
                    person.move(-math.inf, other.profile.gaze.position)
