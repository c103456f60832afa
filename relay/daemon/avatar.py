"""One avatar's whole pipeline, driven by whoever holds the clock: the live loop, a command or a test."""

import math
from collections.abc import Iterator, Mapping

from relay.core.channels import ChannelTable
from relay.core.rotations import Vector
from relay.core.skeleton import rest_positions
from relay.daemon.feed import Feed
from relay.daemon.output import Output
from relay.profile.schema import Profile


class Avatar:
    def __init__(self, profile: Profile, bone_positions: Mapping[str, Vector] | None = None) -> None:
        self.profile = profile
        self.table = ChannelTable()
        longest = max((output.delay for output in profile.outputs), default=0.0)
        self.feeds = [Feed(source, self.table, profile.repair, longest) for source in profile.inputs]
        rest = rest_positions(bone_positions)
        self.outputs = [Output(output, profile, self.feeds, self.table, rest) for output in profile.outputs]
        self.due = math.inf  # when `due_outputs` next has something to do

    def receive(self, feed: Feed, packet: bytes, now: float) -> bool:
        self.due = min(self.due, now)
        return feed.receive(packet, now)

    def due_outputs(self, now: float) -> Iterator[Output]:
        """Yields an output once for each frame that it owes by `now`. The caller makes it emit."""
        due = math.inf
        for feed in self.feeds:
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
        index = self.feeds.index(feed)
        return max((output.cursor.repairers[index].losses for output in self.outputs), default=0)
