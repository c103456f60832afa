"""The voice's place on the timeline: viseme weights over time, from the analyser or from OSC."""

import math
from typing import Protocol

import numpy as np

from relay.core.kernel import F32, F64, kernel
from relay.core.track import Track, row_at
from relay.lips.clues import CLUE_COLUMNS, CLUES, HEARD_WIDTH, with_clues
from relay.lips.features import RATE
from relay.lips.knowledge import TAPS, TERMS
from relay.lips.network import LAGS
from relay.lips.visemes import FF, PP, VISEMES, VOWEL_VISEMES

_VISEMES = len(VISEMES)
_HOLD = HEARD_WIDTH  # the last column: seconds for which a row stands if no other follows
_VOWEL_COLUMNS = np.array(VOWEL_VISEMES)
_LAGS = np.array(LAGS)
_ANALYSED_HOLD = 0.15  # s
# Half the width of the smoothing window. Centred on the sound, it starts the mouth that much before it.
_WIDEST, _NARROWEST = 0.06, 0.015  # s
_STEPPED = 0.04  # s: the least for senders that switch between whole visemes
_CLUE_WINDOW = 0.05  # s, likewise half a width


@kernel
def _revise(rows: F32, row: int, opinions: F32) -> None:
    """Writes the newest frame, and replaces earlier ones with what hindsight says of them."""
    rows[row, _HOLD] = _ANALYSED_HOLD
    for head in range(len(_LAGS)):
        if row >= _LAGS[head]:
            for column in range(_HOLD):
                rows[row - _LAGS[head], column] = opinions[head, column]


@kernel
def _share_before(offset: float) -> float:
    """The integral of the smoothing window up to `offset`, in half-widths. Steps come out C2."""
    s = min(max((offset + 1) / 2, 0.0), 1.0)
    return s * s * s * (10 + s * (6 * s - 15))


@kernel
def _share_of(times: F64, rows: F32, count: int, row: int, centre: float, half: float) -> float:
    end = min(times[row] + rows[row, _HOLD], times[row + 1] if row + 1 < count else math.inf)
    return _share_before((end - centre) / half) - _share_before((times[row] - centre) / half)


@kernel
def _terms(times: F64, rows: F32, count: int, moments: F64, horizon: float, out: F64) -> None:
    for moment in range(len(moments)):
        for tap in range(len(TAPS)):
            centre = min(moments[moment] + TAPS[tap], horizon)
            first = max(row_at(times, count, centre - _CLUE_WINDOW), 0)
            for row in range(first, row_at(times, count, centre + _CLUE_WINDOW) + 1):
                share = _share_of(times, rows, count, row, centre, _CLUE_WINDOW)
                for clue in range(CLUES):
                    out[moment, tap * CLUES + clue] += share * rows[row, CLUE_COLUMNS[clue]]


@kernel
def _smoothed(times: F64, rows: F32, count: int, centre: float, half: float, winner: bool, out: F64) -> None:
    out[:] = 0
    for row in range(max(row_at(times, count, centre - half), 0), row_at(times, count, centre + half) + 1):
        share = _share_of(times, rows, count, row, centre, half)
        best, total = _VOWEL_COLUMNS[0], 0.0
        for column in _VOWEL_COLUMNS:
            best, total = column if rows[row, column] > rows[row, best] else best, total + rows[row, column]
        for viseme in range(1, _VISEMES):
            if not winner or viseme < _VISEMES - len(_VOWEL_COLUMNS):
                out[viseme] += share * rows[row, viseme]
        if winner:
            out[best] += share * min(total, 1.0)
    # Lips that close must really close, whatever vowel is mixed in.
    room = 1 - min(out[PP] + 0.7 * out[FF], 1.0)
    for viseme in range(FF + 1, _VISEMES):
        out[viseme] *= room


class Witness(Protocol):
    """Is shown all that a voice takes in, to record it."""

    def heard(self, time: float, frames: F32) -> None: ...

    def told(self, time: float, weights: F64, hold: float) -> None: ...


class Voice:
    def __init__(self, delay: float) -> None:
        self.track = Track(keep=delay + 5, width=HEARD_WIDTH + 1)
        self.witness: Witness | None = None
        self._narrowest = _NARROWEST

    def hear(self, time: float, visemes: F32) -> None:
        """Takes the analyser's frames; `time` is that of the last."""
        track = self.track
        if self.witness:
            self.witness.heard(time, visemes)
        for index, opinions in enumerate(visemes):
            # A row stands for the 10 ms around its frame.
            start = time - (len(visemes) - 0.5 - index) / RATE
            row = track.open_row(max(start, track.newest + 1e-4))
            _revise(track.rows, row, opinions)

    def set(self, time: float, weights: F64, hold: float) -> None:
        track = self.track
        if self.witness:
            self.witness.told(time, weights, hold)
        # Messages for single visemes come in a clump, which is one moment.
        row = track.count - 1 if time - track.newest < 2e-3 else track.open_row(time)
        track.rows[row] = *with_clues(weights), hold
        self._narrowest = _STEPPED

    def heard_near(self, time: float) -> bool:
        row = self.track.row_at(time)
        return row >= 0 and bool(time - self.track.times[row] < 2.0)

    def terms(self, times: F64, horizon: float = math.inf) -> F64:
        """For each time, the clues at each of TAPS. Those past the `horizon` are taken to stay as they last were."""
        out = np.zeros((len(times), TERMS))
        latest = horizon - _CLUE_WINDOW * (1 if self._narrowest == _STEPPED else 0.5)  # as in `read`
        _terms(self.track.times, self.track.rows, self.track.count, times, latest, out)
        return out

    def read(self, time: float, delay: float, winner: bool, out: F64) -> None:
        half = min(max(delay, self._narrowest), _WIDEST)
        # The analyser's rows are smooth enough to be held into the future; a stepped sender's are not.
        centre = time - max(half - delay, 0) * (self._narrowest == _STEPPED)
        _smoothed(self.track.times, self.track.rows, self.track.count, centre, half, winner, out)
