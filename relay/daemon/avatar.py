"""One avatar's whole pipeline, driven by whoever holds the clock: the live loop, a command or a test."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from relay.body.sensors import MESSAGE as SENSORS
from relay.core.channels import ChannelTable
from relay.core.skeleton import rest_positions
from relay.daemon.assets import Assets
from relay.daemon.feed import HISTORY, Feed
from relay.daemon.output import Output
from relay.daemon.timeline import Timeline
from relay.gaze.company import Company, Levels
from relay.gaze.settings import GazeSettings
from relay.lips.learning import Learner
from relay.lips.messages import VisemeMessages
from relay.lips.visemes import matrix
from relay.lips.voice import Voice
from relay.profile.schema import MAX_DELAY, Profile
from relay.shaping.cues import Cues
from relay.shaping.neutral import FirstPlace

_NO_ASSETS = Assets()


class Avatar:
    def __init__(self, profile: Profile, assets: Assets = _NO_ASSETS, now: float = 0.0) -> None:
        self.profile = profile
        self.table = ChannelTable()
        self.timeline = Timeline(self.table, [], Cues(), FirstPlace())
        self.outputs: list[Output] = []
        self.levels = Levels()  # of the performer's own voice
        self.ignored_messages = 0
        self.due = math.inf  # when `due_outputs` next has something to do
        self._visemes: VisemeMessages | None = None
        self.configure(profile, assets, now)

    @property
    def feeds(self) -> list[Feed]:
        return self.timeline.feeds

    @property
    def has_faults(self) -> bool:
        return any(output.performance.faults for output in self.outputs)

    def configure(self, profile: Profile, assets: Assets, now: float) -> None:
        """Takes on a new profile mid-stream. What has been received is kept, and outputs fade across."""
        old = self.timeline
        voice = (old.voice or Voice(MAX_DELAY)) if profile.voice.is_audio or profile.voice.osc else None
        if voice is not old.voice or profile.voice.osc != bool(self._visemes):
            self._visemes = VisemeMessages(voice) if voice and profile.voice.osc else None
        learner = old.learner if profile.lips.standard == self.profile.lips.standard else None
        if not (profile.lips.learn and voice):
            learner = None
        elif learner is None:
            learner = Learner(matrix(replace(profile.lips, matrix="standard")))
        self.timeline = replace(
            old,
            feeds=self._feeds_for(profile),
            voice=voice,
            company=self._company_for(profile),
            learner=learner,
            assets=assets,
        )
        self.profile, self.due = profile, now
        self._alone = Company(profile.name, GazeSettings(), self.levels)  # others may still look at this avatar
        rest = rest_positions(assets.bones)
        del self.outputs[len(profile.outputs) :]
        for output, settings in zip(self.outputs, profile.outputs, strict=False):
            output.configure(settings, profile, self.timeline, rest)
        for settings in profile.outputs[len(self.outputs) :]:
            self.outputs.append(Output(settings, profile, self.timeline, rest, now))

    def _feeds_for(self, profile: Profile) -> list[Feed]:
        longest = max((output.delay for output in profile.outputs), default=0.0)
        spare, feeds = list(self.feeds), []
        for source in profile.inputs:
            kept = [feed for feed in spare if feed.settings.protocol == source.protocol]
            feed = min(kept, key=lambda own: own.settings != source) if kept else None
            if feed:
                spare.remove(feed)
                feed.settings, feed.track.keep = source, longest + HISTORY
                feed.detector.repeat_frames = profile.repair.repeat_frames
            feeds.append(feed or Feed(source, self.table, profile.repair, longest))
        return feeds

    def _company_for(self, profile: Profile) -> Company | None:
        old, gaze, before = self.timeline.company, profile.gaze, self.profile.gaze
        if not gaze.is_on:
            return None
        seats = ("participants", "position", "facing", "camera")
        if old and profile.name == self.profile.name and all(getattr(gaze, s) == getattr(before, s) for s in seats):
            return old
        company = Company(profile.name, gaze, self.levels)
        for person in company.people[1:] if old else ():
            if old and (known := old.find(person.name)):
                person.levels = known.levels
        return company

    def receive(self, feed: Feed, packets: Sequence[bytes], now: float) -> None:
        self.due = min(self.due, now)
        feed.receive(packets, now)

    def hear(self, address: str, arguments: Sequence[object], now: float) -> None:
        """Takes an OSC message about the surroundings: visemes, levels, who is where, and scenery."""
        try:
            if address == SENSORS:
                self.timeline.sensors.set([float(n) for n in arguments if isinstance(n, int | float)], now)
            if self._visemes:
                self._visemes.receive(address, arguments, now + self.profile.voice.offset)
            (self.timeline.company or self._alone).receive(address, arguments, now)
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
        return max((output.performance.cursor.losses(feed) for output in self.outputs), default=0)


def seat_together(avatars: Sequence[Avatar]) -> None:
    """A participant who is another avatar in this daemon takes that avatar's voice and position."""
    by_name = {avatar.profile.name: avatar for avatar in avatars}
    for avatar in avatars:
        company = avatar.timeline.company
        for listed in avatar.profile.gaze.participants if company else ():
            other, person = by_name.get(listed.name), company and company.find(listed.name)
            if other and person and not listed.voice.is_audio and person.levels is not other.levels:
                person.levels = other.levels
                if not (listed.side or listed.position) and other.profile.gaze.position != avatar.profile.gaze.position:
                    person.move(-math.inf, other.profile.gaze.position)
