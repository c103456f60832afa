"""Learns how one performer's mouth follows their voice, from short stretches in which both are known.

The mouth is a linear function of the clues at eleven moments around each frame. Three things keep that useful on
little data. The fit starts from the usual mouth, at this performer's size. It prefers weights that are smooth in
time and near the frame. And each stretch is forecast before it is learned, so a channel is trusted only as far as
such forecasts have come true: with someone else's voice in the microphone, that is not at all.
"""

from functools import cache

import numpy as np

from relay.core.kernel import F64
from relay.lips.clues import CLUES, TIMBRES
from relay.lips.knowledge import CHANNELS, LAG_STEP, LAGS, TAPS, TERMS, Knowledge
from relay.lips.usual_mouth import OPENING, ROUNDING
from relay.lips.voice import Voice

REACH = float(LAGS[-1] + TAPS[-1])  # s of sound after a stretch that learning it needs

# How the usual mouth's opening and rounding show in each channel: how closely, and how far before any is seen to move.
_KIN = {
    ("jawOpen", "A", "aa"): (0, 0.7, 0.07),
    ("mouthLowerDown", "E", "ee"): (0, 0.4, 0.0),
    ("mouthUpperUp", "mouthStretch", "I", "ih"): (0, 0.3, 0.0),
    ("mouthPucker", "mouthFunnel", "U", "O", "ou", "oh"): (1, 0.4, 0.03),
}
_KINSHIP, _FIRST_SIZES = np.zeros((2, len(CHANNELS))), np.zeros(len(CHANNELS))
for _at, _name in enumerate(name.removesuffix("Left").removesuffix("Right") for name in CHANNELS):
    for _kind, _closeness, _size in (row for stems, row in _KIN.items() if _name in stems):
        _KINSHIP[_kind, _at], _FIRST_SIZES[_at] = _closeness, _size

_STIFFNESS = 3.0  # s of speech that the starting weights count for
_USUAL_FREEDOM = 0.5  # how much more easily a channel takes on the usual mouth's patterns
_FIRST_SECONDS = 0.3  # of speech that the first sizes count for
_BENEFIT_OF_DOUBT = 4.0  # s of forecasts that count as having come true
_LONG_MEMORY, _SHORT_MEMORY = 600.0, 60.0  # s of speech
_RECALLED = 120.0, 10.0  # s at most that another run counts for: the microphone or the camera may have moved
_USUAL_LAG_SPREAD = 0.12  # s
_SYLLABLE = 0.2  # s: one independent piece of evidence
_OTHER_LAG = 0.12  # s: what was learned at a lag this far off is of little use
_LEAST_SPEECH = 0.05  # share of a stretch
_MEAN_MEMORY = 4.0  # s


def smoothness_prior() -> F64:
    """The covariance of one channel's weights, before any evidence."""
    near = np.sqrt(0.03 + np.exp(-0.5 * (TAPS / 0.12) ** 2))
    return np.kron(np.outer(near, near) * np.exp(-np.abs(TAPS[:, None] - TAPS) / 0.04), np.eye(CLUES)) / _STIFFNESS


@cache
def _usual_mouth() -> tuple[F64, F64]:
    """Weights for the usual opening and rounding, each of unit variance in speech; and the prior's precision."""
    without_timbre = np.array([OPENING, ROUNDING]) / 1000
    usual = np.pad(without_timbre, ((0, 0), (0, 0), (0, TIMBRES))).reshape(2, TERMS).T
    return usual, np.linalg.inv(smoothness_prior() + _USUAL_FREEDOM * usual @ usual.T)


class MouthModel:
    def __init__(self) -> None:
        self._usual, self._precision = _usual_mouth()
        self.revision = 0  # counts what has been learned here
        self.recalls = 0
        self.mean_terms, self.mean_mouth = np.zeros(TERMS), np.zeros(len(CHANNELS))  # of the last few seconds
        self._watched = 0.0  # s behind those means
        self.forget()

    @property
    def seconds(self) -> float:
        """Of speech that it has learned from."""
        return float(self._known.seconds[0])

    def knowledge(self) -> Knowledge:
        return Knowledge(*(own.copy() for own in self._known))

    def forget(self) -> None:
        self._known = Knowledge.empty()
        self.lag = 0.0  # s by which the sound is late
        self._fit()

    def recall(self, knowledge: Knowledge, whole: bool = False) -> None:
        """Adds what another run knew. Unless `whole`, it counts for so little that today's evidence can win."""
        older = Knowledge(*(own.copy() for own in knowledge))
        if not whole:
            older.fade(*np.minimum(_RECALLED / (older.seconds + 1e-9), 1))
        self._known.add(older)
        self.recalls += 1
        self.lag = self._likeliest_lag()
        self._fit()

    def learn(self, voice: Voice, times: F64, mouths: F64) -> None:
        """Takes a few seconds of tracked frames, with a column for each of CHANNELS."""
        span, known = float(times[-1] - times[0]), self._known
        terms, mouths = voice.terms(times + self.lag), np.clip(np.nan_to_num(mouths), 0, 1)
        self._watched = self._watched * np.exp(-span / _MEAN_MEMORY) + span
        self.mean_terms = self.mean_terms + span / self._watched * (terms.mean(axis=0) - self.mean_terms)
        self.mean_mouth = self.mean_mouth + span / self._watched * (mouths.mean(axis=0) - self.mean_mouth)
        if speaking(terms.mean(axis=0)) < _LEAST_SPEECH:
            return
        scale = np.sqrt(span / len(times))
        terms, mouths = ((own - own.mean(axis=0)) * scale for own in (terms, mouths))
        forecast = terms @ self._fitted
        known.fade(np.exp(-span / _LONG_MEMORY), np.exp(-span / _SHORT_MEMORY))
        checks = np.array([forecast * mouths, forecast**2]).sum(axis=1)
        timing, seconds = self._timing(voice, times, mouths, scale), np.full(2, span)
        known.add(Knowledge(terms.T @ terms, terms.T @ mouths, (mouths**2).sum(axis=0), checks, timing, seconds))
        lag, before = self._likeliest_lag(), self.lag
        still_valid = np.exp(-(((lag - before) / _OTHER_LAG) ** 2))
        known.fade(still_valid, 1.0)
        self.lag = lag
        self.revision += 1
        self._fit()

    def _timing(self, voice: Voice, times: F64, mouths: F64, scale: float) -> F64:
        grid = np.arange(times[0] + LAGS[0], times[-1] + LAGS[-1] + LAG_STEP, LAG_STEP)
        usual = np.interp(times + LAGS[:, None], grid, voice.terms(grid) @ self._usual[:, 0])
        usual = (usual - usual.mean(axis=1, keepdims=True)) * scale
        tracked = mouths @ _KINSHIP[0]
        return np.array([usual @ tracked, (usual**2).sum(axis=1), np.full(len(LAGS), tracked @ tracked)])

    def _likeliest_lag(self) -> float:
        shared, usual, tracked = self._known.timing
        explained = np.minimum(np.maximum(shared, 0) ** 2 / (usual * tracked + 1e-12), 0.9)
        odds = -self._known.seconds[1] / _SYLLABLE * np.log1p(-explained) - (LAGS / _USUAL_LAG_SPREAD) ** 2
        near = np.abs(LAGS - LAGS[odds.argmax()]) < 2.5 * LAG_STEP  # a mean over two peaks would fit neither
        return float(np.average(LAGS[near], weights=np.exp((odds[near] - odds.max()) / 2)))

    def _fit(self) -> None:
        known = self._known
        heard = float(self._usual[:, 0] @ known.gram @ self._usual[:, 0])  # s of ordinary speech that it amounts to
        variances = (known.energies + _FIRST_SECONDS * _FIRST_SIZES**2) / (heard + _FIRST_SECONDS) + 1e-12
        start = self._usual @ _KINSHIP * np.sqrt(variances)
        self._fitted = start + np.linalg.solve(known.gram + self._precision, known.moments - known.gram @ start)
        (came_true, forecast), seconds = known.checks, known.seconds[1]
        trust = (seconds * came_true / (forecast + 1e-12) + _BENEFIT_OF_DOUBT) / (seconds + _BENEFIT_OF_DOUBT)
        trust = np.clip(trust, 0, 1)
        self.weights: F64 = self._fitted * trust  # term by channel; replaced whole, so a fill can keep its own
        # The share of each channel's movement that the voice has been seen to account for.
        recent = variances * (seconds + _FIRST_SECONDS)
        self.explained: F64 = np.clip(trust * came_true / recent, 0, 1)


def speaking(terms: F64) -> float:
    """0..1: how much voice one row of terms has."""
    return float(terms[::CLUES].mean())
