"""Decides the moments that an output shows: each input frame's own time, and a steady beat through holes."""

import math
from bisect import bisect_right
from collections.abc import Sequence

from relay.daemon.feed import Feed
from relay.repair.settings import RepairSettings

_SLOWEST_BEAT, _FASTEST_BEAT = 1 / 24, 1 / 144  # s
_FREE_BEAT = 1 / 60  # s
MOST_BACKLOG = 0.25  # s: after a stall or sleep, older frames are skipped rather than sent in a rush
_INSTANT = 1e-6  # s
_SHORTEST_WITH_LEAD, _LEAD_SHARE, _MOST_LEAD = 1.0, 1 / 12, 0.25  # s, of the delay, s


def lead_time(delay: float, repair: RepairSettings) -> float:
    """How long before its deadline a frame may be made. The stages see that much less of what is to come.

    It lets the daemon make several frames in one go, on warm caches, and plan a fill without being late.
    The published methods are defined on the whole delay, so they get none.
    """
    return min(_LEAD_SHARE * delay, _MOST_LEAD) if delay >= _SHORTEST_WITH_LEAD and repair.method == "natural" else 0.0


class Pacer:
    def __init__(self, feeds: Sequence[Feed], silence: float, now: float) -> None:
        self.time = now - _INSTANT  # the last moment shown
        self.free_running = False  # beat even before any input has started
        self._feeds, self._silence = feeds, silence
        self._shown: list[float] = []  # each feed's latest frame so far
        self._messages_sent = [feed.messages_gone + len(feed.messages) for feed in feeds]
        self._beat: float | None = None  # set while in a hole
        self.rewire(feeds, silence, 0.0)

    def rewire(self, feeds: Sequence[Feed], silence: float, leap: float) -> None:
        """Follows a change of inputs, or a `leap` in time. No message is lost or sent twice."""
        sent = dict(zip(self._feeds, self._messages_sent, strict=True))
        self._feeds, self._silence = feeds, silence
        self._messages_sent = [sent.get(feed, 0) for feed in feeds]
        self.time += leap
        rows = [feed.track.row_at(self.time) for feed in feeds]
        self._shown = [float(f.track.times[row]) if row >= 0 else -math.inf for f, row in zip(feeds, rows, strict=True)]

    def next_moment(self, delay: float, filling: bool) -> tuple[float, float]:
        """The next moment to show and when to show it; infinity when nothing is in sight."""
        coming = message = math.inf
        latest, lead = -math.inf, None
        for index, feed in enumerate(self._feeds):
            track, shown = feed.track, self._shown[index]
            if track.newest > shown:
                coming = min(coming, float(track.times[track.row_at(shown + _INSTANT / 2) + 1]))
            if shown > latest:
                latest, lead = shown, track
            waiting = max(self._messages_sent[index] - feed.messages_gone, 0)
            if waiting < len(feed.messages):
                message = min(message, feed.message_times[waiting])
        moment = coming
        earliest = -math.inf
        if lead is not None and coming - latest >= self._silence - 5e-4:
            if self._beat is None:
                self._beat = min(max(lead.period(lead.row_at(latest)), _FASTEST_BEAT), _SLOWEST_BEAT)
            if coming == math.inf:
                moment = self.time + self._beat
                # It is only a hole once the input has been quiet for long enough. A lost face still sends frames.
                earliest = lead.last_arrival + (1.5 * self._beat if filling else self._silence)
            elif (beats := round((coming - self.time) / self._beat)) > 1:
                moment = self.time + (coming - self.time) / beats
        elif lead is None and self.free_running:
            moment = min(coming, self.time + _FREE_BEAT)
        else:
            self._beat = None
        if message < moment - _SLOWEST_BEAT:  # otherwise it rides with the next frame
            moment, earliest = message, -math.inf
        moment = max(moment, self.time + _INSTANT)
        return max(moment, earliest - delay), max(moment + delay, earliest)

    def advance(self, moment: float, latest_allowed: float) -> tuple[float, list[bytes]]:
        """Moves on to `moment`, or further if far behind. Returns where, and the messages due by then."""
        if latest_allowed - moment > MOST_BACKLOG:
            moment = latest_allowed
        self.time = moment
        messages: list[bytes] = []
        for index, feed in enumerate(self._feeds):
            row = feed.track.row_at(moment)
            if row >= 0:
                self._shown[index] = float(feed.track.times[row])
            if feed.messages:
                first = max(self._messages_sent[index] - feed.messages_gone, 0)
                end = max(bisect_right(feed.message_times, moment), first)
                for batch in feed.messages[first:end]:
                    messages += batch
                self._messages_sent[index] = feed.messages_gone + end
        return moment, messages
