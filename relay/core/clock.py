"""Maps a sender's clock onto ours, which removes the network's jitter.

The packet that took least time shows the offset between the clocks, so we keep the smallest
`arrival - sender_time`, and let it creep upward to follow drift.
"""

import math
from collections import deque

_CREEP = 1e-3  # s per s: five times the drift of a poor crystal
_RESTART = 2.0  # s: a sender this far out of step has restarted, wrapped or slept
_LATE = 0.05  # s
_LATE_FOR = 0.25  # s of steady lateness that mean the sender's clock paused, not that Wi-Fi stalled
_STUCK_REPEATS = 3
_TRUST_AFTER = 120  # advancing frames


class SenderClock:
    def __init__(self) -> None:
        # Set when frames stamped since [0] turn out to belong [1] seconds later. The reader clears it.
        self.correction: tuple[float, float] | None = None
        self._offset = math.inf
        self._latest = -math.inf  # sender's time
        self._arrival = -math.inf
        self._recent: deque[float] = deque(maxlen=32)
        self._repeats = 0
        self._distrust = 0
        self._late: tuple[float, float, float] | None = None  # since (stamp), since (arrival), least lateness
        self._last_pause = -math.inf

    @property
    def trusted(self) -> bool:
        return self._distrust == 0

    def stamp(self, sender_time: float, arrival: float) -> float | None:
        """When the frame was captured, on our clock; None for a packet that came twice."""
        elapsed, self._arrival = arrival - self._arrival, arrival
        if sender_time <= self._latest and sender_time in self._recent and elapsed < _LATE_FOR:
            self._repeats = self._repeats + 1 if sender_time == self._latest else 0
            if self._repeats >= _STUCK_REPEATS:
                self._distrust = _TRUST_AFTER
            return None if self.trusted else arrival
        self._repeats = 0
        self._recent.append(sender_time)
        transit = arrival - sender_time
        if self._distrust or transit - self._offset > _RESTART:
            self._distrust = max(self._distrust - 1, 0)
            self._offset, self._latest, self._late = transit, sender_time, None
            return arrival
        self._offset = min(self._offset + _CREEP * min(elapsed, 1.0), transit)
        if sender_time > self._latest or elapsed >= _LATE_FOR:
            self._latest = sender_time
            self._notice_pause(sender_time + self._offset, arrival)
        return sender_time + self._offset

    def _notice_pause(self, stamp: float, arrival: float) -> None:
        lateness = arrival - stamp
        if lateness < _LATE:
            self._late = None
            return
        since, began, least = self._late or (stamp, arrival, lateness)
        least = min(least, lateness)
        self._late = since, began, least
        if arrival - began >= _LATE_FOR and stamp - since >= _LATE_FOR / 4:
            self._offset += least
            self.correction, self._late = (since, least), None
            if arrival - self._last_pause < 4 * _LATE_FOR:  # it keeps falling behind: not counting seconds
                self._distrust = 30 * _TRUST_AFTER
            self._last_pause = arrival
