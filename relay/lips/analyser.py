"""Turns sound into viseme weights, for any speaker and with no calibration."""

from pathlib import Path

import numpy as np

from relay.core.kernel import F32, kernel
from relay.lips.features import Levels, Spectrum, below_peak
from relay.lips.network import CLOSED, CONSONANT, LAGS, SHIPPED, VOWEL, VOWELS, Network
from relay.lips.visemes import PP, VISEMES, VOWEL_VISEMES

_VOWELS = len(VOWELS)
_COLUMNS = np.array(VOWEL_VISEMES)
_LAGS = np.array(LAGS)
_CONSONANT_OPENING = 0.45  # during a consonant the mouth is already on its way to the next vowel
_SOFTEST_OPENING = 0.45  # of a vowel this far below the recent peak:
_SOFT = 30.0  # dB
_INAUDIBLE = 54.0  # dB
_DOUBT = 0.1  # an opening below this is the network's uncertainty, not a movement


@kernel
def _visemes(probabilities: F32, quietness: F32, out: F32) -> None:
    """`quietness` starts LAGS[-1] frames before the first of `probabilities`."""
    for frame in range(len(out)):
        for head in range(len(_LAGS)):
            own = probabilities[frame, head]
            softness = min(max(quietness[frame + _LAGS[-1] - _LAGS[head]] - 6, 0.0) / _SOFT, 1.0)
            opening = own[_VOWELS + VOWEL] + _CONSONANT_OPENING * own[_VOWELS + CONSONANT]
            opening = max(opening - _DOUBT, 0.0) / (1 - _DOUBT) * (1 - softness * (1 - _SOFTEST_OPENING))
            heard = quietness[frame + _LAGS[-1] - _LAGS[head]] < _INAUDIBLE
            for vowel in range(_VOWELS):
                out[frame, head, _COLUMNS[vowel]] = heard * opening * own[vowel]
            out[frame, head, PP] = heard * max(own[_VOWELS + CLOSED] - _DOUBT, 0.0) / (1 - _DOUBT)


class Analyser:
    def __init__(self, rate: int, model: Path = SHIPPED) -> None:
        self._spectrum, self._levels, self._network = Spectrum(rate), Levels(), Network(model)
        self._quietness = np.full(LAGS[-1], _INAUDIBLE, dtype=np.float32)

    @property
    def frames(self) -> int:
        return self._spectrum.frames

    def push(self, samples: F32) -> F32:
        """The visemes of the frames that these samples complete, by frame and read-out."""
        features = self._levels.push(self._spectrum.push(samples))
        self._quietness = np.concatenate([self._quietness[-LAGS[-1] :], below_peak(features)])
        visemes = np.zeros((len(features), len(LAGS), len(VISEMES)), dtype=np.float32)
        _visemes(self._network.push(features), self._quietness, visemes)
        return visemes
