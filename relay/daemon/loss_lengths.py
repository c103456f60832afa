"""How long an input's losses of the face have been, for the stream's summary."""

import math
from collections import Counter, deque
from itertools import accumulate
from typing import Any

import numpy as np

from relay.core.channels import Group
from relay.core.track import LOST, MAX_DELAY, SAME
from relay.pipeline.feed import Feed
from relay.pipeline.pacer import lead_time
from relay.repair.settings import RepairSettings

EVERY = 1.0  # s
_HINDSIGHT = 3.0  # s: a loss can be recognised well after it began
_SLOW_SENDER_PERIODS = 3.5
_BANDS = (0.25, 0.5, 1.0, 3.0, MAX_DELAY)  # s, the longest of each
_AWAY_READINGS = 10  # enough to span the hindsight
_DELAY_STEP = 0.05  # s


class LossLengths:
    """Read from the input and not from the fills, whose length depends on the delay and the method."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._hundredths: Counter[int] = Counter()  # how many losses had each length
        self._read = -math.inf
        self._last_usable: float | None = None
        self._marked_lost = False  # since then
        self._away: deque[float] = deque(maxlen=_AWAY_READINGS)  # when the `away` action was on

    def read(self, now: float, silence: float) -> None:
        track = self._feed.track
        if self._feed.away:
            self._away.append(now)
        first, end = track.row_at(self._read) + 1, track.row_at(now - _HINDSIGHT) + 1
        if end <= first:
            return
        self._read = float(track.times[end - 1])
        times, marks = track.times[first:end], track.marks[first:end, Group.FACE]
        usable = np.flatnonzero(marks <= SAME)
        lost_so_far = np.cumsum(marks == LOST) + self._marked_lost
        if len(usable):
            starts = np.append(self._last_usable or times[usable[0]], times[usable[:-1]])
            lengths = times[usable] - starts
            marked = np.diff(lost_so_far[usable], prepend=0) > 0
            silent = lengths >= max(silence, _SLOW_SENDER_PERIODS * track.period(end - 1))
            counted = (marked | silent) & (lengths > 0)
            for time in self._away:
                counted &= (time < starts) | (time > times[usable])
            self._hundredths.update(np.ceil(100 * lengths[counted].round(3)).astype(int).tolist())
            self._last_usable = float(times[usable[-1]])
        self._marked_lost = bool(lost_so_far[-1] > (lost_so_far[usable[-1]] if len(usable) else 0))

    def summary(self, repair: RepairSettings) -> dict[str, Any]:
        """Losses that no delay could span are `breaks`, and are in no other figure."""
        everything = sorted((length / 100, count) for length, count in self._hundredths.items())
        losses = [(length, count) for length, count in everything if length <= MAX_DELAY]
        total = sum(count for _, count in losses)

        def quantile(share: float) -> float | None:
            reached = accumulate(count for _, count in losses)
            return next((own[0] for own, count in zip(losses, reached, strict=True) if count >= share * total), None)

        nine_in_ten = quantile(0.9)
        return {
            "count": total,
            "breaks": sum(count for _, count in everything) - total,
            "seconds": round(sum(length * count for length, count in losses), 2),
            "median": quantile(0.5),
            "longest": quantile(1.0),
            "bands": [
                {"up_to": high, "count": sum(count for length, count in losses if low < length <= high)}
                for low, high in zip((0.0, *_BANDS), _BANDS, strict=False)
            ],
            "covering_delay": None if nine_in_ten is None else _delay_that_sees(nine_in_ten, repair),
        }


def _delay_that_sees(length: float, repair: RepairSettings) -> float:
    """The shortest at which a loss's end is in view as its start goes on air."""
    delays = (round(step * _DELAY_STEP, 2) for step in range(round(MAX_DELAY / _DELAY_STEP)))
    return next((delay for delay in delays if delay - lead_time(delay, repair) >= length), MAX_DELAY)
