"""Maps senders' clocks onto ours, which removes the network's jitter and puts late packets back in order.

The packet that took least time shows the offset between two clocks, so we keep the smallest
`arrival - sender_time`, and let it creep upward to follow drift. A clock is used only while it behaves like one.
After any of these its frames are timed by their arrival, until it has been good for `_GOOD_FOR`:

- it stands still, or gives different frames the same time, again and again
- it leaps ahead of the time that has passed, or steps back further than a network reorders
- its frames are spaced less evenly than their arrivals
- it keeps falling behind
"""

import math
import statistics
from collections import deque
from itertools import pairwise

_CREEP = 1e-3  # s per s: five times the drift of a poor crystal
_RESTART = 2.0  # s: a sender this far out of step has restarted, wrapped or slept, or is another sender
_LATE = 0.05  # s
_LATE_FOR = 0.25  # s of steady lateness that mean the sender's clock paused, not that Wi-Fi stalled
_LEAP = 0.12  # s
_STUCK_REPEATS = 3
_GOOD_FOR = 30.0  # s
_WINDOW = 32  # frames
_MOST_CLOCKS = 4


def _unevenness(times: list[float]) -> float:
    """How far a typical step is from the usual one, as a share of it."""
    steps = [later - earlier for earlier, later in pairwise(sorted(times))]
    usual = statistics.median(steps)
    return statistics.median(abs(step - usual) for step in steps) / max(usual, 1e-3)


class SenderClock:
    def __init__(self) -> None:
        # Set when frames stamped since [0] turn out to belong [1] seconds later. The reader clears it.
        self.correction: tuple[float, float] | None = None
        self.offset = math.inf
        self.arrival = -math.inf  # of its latest frame
        self.trusted = True
        self._latest = -math.inf  # sender's time
        self._recent: deque[tuple[float, float, int]] = deque(maxlen=_WINDOW)  # sender's time, arrival, fingerprint
        self._frames = self._repeats = self._strays = 0
        self._misbehaved = -math.inf
        self._late: tuple[float, float, float] | None = None  # since (stamp), since (arrival), least lateness
        self._last_pause = -math.inf

    def stamp(self, sender_time: float, arrival: float, fingerprint: int = 0) -> float | None:
        """When the frame was captured, on our clock; None for a packet that came twice, or far too late."""
        elapsed, self.arrival = arrival - self.arrival, arrival
        transit = arrival - sender_time
        if sender_time <= self._latest and elapsed < _LATE_FOR:
            same = [own for time, _, own in self._recent if time == sender_time]
            self._repeats = (
                self._repeats + 1 if same and (sender_time == self._latest or fingerprint not in same) else 0
            )
            if self._repeats >= _STUCK_REPEATS or (same and fingerprint not in same):
                self.distrust(arrival)
            elif same and self.trusted:
                return None
            elif self._latest - sender_time > _LEAP and self._is_erratic():
                self.distrust(arrival)
            elif self._latest - sender_time > _LEAP and self.trusted and not self._has_a_hole_at(sender_time):
                self._strays += 1
                if self._strays < _STUCK_REPEATS:
                    return None
                self.distrust(arrival)
        else:
            self._repeats = self._strays = 0
            if self._frames and min(self.offset - transit, sender_time - self._latest - elapsed) > _LEAP:
                self.distrust(arrival)
        self._recent.append((sender_time, arrival, fingerprint))
        self._frames += 1
        if self._frames % _WINDOW == _WINDOW // 2:
            self._compare_evenness(arrival)
        self.trusted = arrival - self._misbehaved > _GOOD_FOR
        if transit - self.offset > _RESTART or (not self.trusted and transit - self.offset > _LATE_FOR):
            self.offset, self._latest, self._late = transit, sender_time, None
            if not self.trusted:
                self.distrust(arrival)
            return arrival
        self.offset = min(self.offset + _CREEP * min(elapsed, 1.0), transit)
        if sender_time > self._latest or elapsed >= _LATE_FOR:
            self._latest = sender_time
            if self.trusted:
                self._notice_pause(sender_time + self.offset, arrival)
        return sender_time + self.offset if self.trusted else arrival

    def distrust(self, now: float) -> None:
        self._misbehaved, self.trusted = now, False

    def _is_erratic(self) -> bool:
        """One packet that the network held up comes among others that are evenly spaced."""
        times = sorted(time for time, _, _ in self._recent)
        return len(times) < 8 or _unevenness(times) > 0.25

    def _has_a_hole_at(self, sender_time: float) -> bool:
        """A packet that the network held up has left one. A clock that has gone back has not."""
        times = sorted(time for time, _, _ in self._recent)
        usual = statistics.median(later - earlier for earlier, later in pairwise(times))
        return sender_time > times[0] and min(abs(time - sender_time) for time in times) > 0.6 * usual

    def _compare_evenness(self, now: float) -> None:
        times, arrivals, _ = map(list, zip(*self._recent, strict=True))
        if _unevenness(times) > max(0.25, 2 * _unevenness(arrivals)):
            self.distrust(now)

    def _notice_pause(self, stamp: float, arrival: float) -> None:
        lateness = arrival - stamp
        if lateness < _LATE:
            self._late = None
            return
        since, began, least = self._late or (stamp, arrival, lateness)
        least = min(least, lateness)
        self._late = since, began, least
        if arrival - began >= _LATE_FOR and stamp - since >= _LATE_FOR / 4:
            self.offset += least
            self.correction, self._late = (since, least), None
            if arrival - self._last_pause < 4 * _LATE_FOR:  # it keeps falling behind: not counting seconds
                self.distrust(arrival)
            self._last_pause = arrival


class SenderClocks:
    """One for each sender on a port. Packets do not say who sent them, but each sender's clock has its own offset."""

    def __init__(self) -> None:
        self._clocks: list[SenderClock] = []

    def clock_of(self, sender_time: float, arrival: float) -> SenderClock:
        transit = arrival - sender_time
        for clock in self._clocks:
            if abs(transit - clock.offset) < _RESTART:
                return clock
        self._clocks = [clock for clock in self._clocks if arrival - clock.arrival < _GOOD_FOR]
        new = SenderClock()
        if len(self._clocks) == _MOST_CLOCKS:  # not so many senders, but one whose clock is all over the place
            self._clocks.remove(min(self._clocks, key=lambda clock: clock.arrival))
            for clock in (*self._clocks, new):
                clock.distrust(arrival)
        self._clocks.append(new)
        return new
