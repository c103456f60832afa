"""A second network, which knows only Japanese, has a say in the vowels of quick speech.

English is labelled by phoneme, and its phonemes overlap the Japanese ones: an English IH is a Japanese e. A network
that has learned both therefore loses on running Japanese, where syllables are too short to show which it is hearing.
The two are blended by the pace of the syllables, which is also what sets that kind of speech apart.
"""

from collections.abc import Sequence

import numpy as np

from relay.core.kernel import F32, F64, kernel
from relay.lips.features import RATE
from relay.lips.network import SILENT, VOWEL, VOWELS, Network

_VOWELS = len(VOWELS)
_SLOW, _QUICK = 2.8, 3.5  # syllables a second, at which it has no say and all of its say
_MOST_SAY = 0.5
_MEMORY = 8.0  # s of speech
_FIRST_PACE, _FIRST_SECONDS = 3.0, 0.6  # assumed at the start, and how much speech that counts for


@kernel
def _blend(own: F32, other: F32, pace: F64) -> None:
    """`pace` has the syllables so far, their seconds, and the last frame's chance of being a vowel."""
    for frame in range(len(own)):
        doing = own[frame, -1, _VOWELS:]
        speaking = 1 - doing[SILENT]
        kept = 1 - speaking / (RATE * _MEMORY)
        pace[0] = kept * pace[0] + speaking * abs(doing[VOWEL] - pace[2]) / 2
        pace[1], pace[2] = kept * pace[1] + speaking / RATE, doing[VOWEL]
        say = _MOST_SAY * min(max((pace[0] / pace[1] - _SLOW) / (_QUICK - _SLOW), 0.0), 1.0)
        for head in range(own.shape[1]):
            total = 1e-12
            for vowel in range(_VOWELS):
                own[frame, head, vowel] = own[frame, head, vowel] ** (1 - say) * other[frame, head, vowel] ** say
                total += own[frame, head, vowel]
            for vowel in range(_VOWELS):
                own[frame, head, vowel] /= total


class SecondOpinion:
    def __init__(self, layers: Sequence[F32]) -> None:
        self._network = Network(layers)
        self._pace = np.array([_FIRST_PACE * _FIRST_SECONDS, _FIRST_SECONDS, 0.0])

    def revise(self, features: F32, probabilities: F32) -> None:
        """Changes the first network's `probabilities` in place."""
        _blend(probabilities, self._network.push(features), self._pace)
