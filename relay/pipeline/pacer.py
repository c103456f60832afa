"""Decides the moments that an output shows: each input frame's own time, and a steady beat through holes.

| State     | When                                              | The next moment is                            |
| --------- | ------------------------------------------------- | --------------------------------------------- |
| waiting   | no input has started                              | the first frame's, whenever that comes        |
| free      | the same, but a stage needs no tracker            | a sixtieth of a second on                     |
| following | the next frame is less than `silence` away        | that frame's                                  |
| in a hole | it is further, or none is in sight (`_beat` set)  | one beat on; once the hole's end is in sight, |
|           |                                                   | beats are spread evenly up to it              |

In every state, time only moves forward, a message to pass on gets a moment of its own if no frame is near, and an
output that is more than `MOST_BACKLOG` behind skips ahead.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence

from relay.core.track import Track
from relay.pipeline.feed import Feed
from relay.repair.settings import RepairSettings

_SLOWEST_BEAT, _FASTEST_BEAT = 1 / 24, 1 / 144  # s
_FREE_BEAT, _MEASURE_EVERY = 1 / 60, 0.5  # s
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
        self._measured = -math.inf, _FREE_BEAT  # when a beat was last measured, and that beat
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
            if lead is None or not feed.settings.backup:  # a backup sets the pace only until another input has started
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
                self._beat = self._usual_beat(lead, latest, is_sure=coming < math.inf)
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

    def _usual_beat(self, track: Track, latest: float, is_sure: bool) -> float:
        """With no delay every frame may be the last before a hole, and measuring each time would cost much."""
        if is_sure or track.count < 32 or not 0 <= latest - self._measured[0] < _MEASURE_EVERY:
            self._measured = latest, min(max(track.period(track.row_at(latest)), _FASTEST_BEAT), _SLOWEST_BEAT)
        return self._measured[1]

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
