"""What a performer's mouth is learned from: the visemes, and a little more of the sound. All are zero in silence."""

import numpy as np

from relay.core.kernel import F64
from relay.lips.visemes import PP, VISEMES, VOWEL_VISEMES

TIMBRES = 6  # the broadest ripples of the mel spectrum
# These columns follow the visemes in all that the analyser gives and a voice keeps.
SPEAKING, LOUDNESS, BITING, HISSING, ROUNDING, FIRST_TIMBRE = range(len(VISEMES), len(VISEMES) + 6)
HEARD_WIDTH = FIRST_TIMBRE + TIMBRES
CLUE_COLUMNS = np.array([SPEAKING, *VOWEL_VISEMES, PP, *range(LOUDNESS, HEARD_WIDTH)])
CLUES = len(CLUE_COLUMNS)

_FROM_VISEMES = np.zeros((len(VISEMES), HEARD_WIDTH))
_FROM_VISEMES[:, : len(VISEMES)] = np.eye(len(VISEMES))
_FROM_VISEMES[1:, SPEAKING] = 1
_FROM_VISEMES[1:, LOUDNESS] = 0.5
_FROM_VISEMES[VOWEL_VISEMES, LOUDNESS] = 0.9
for _viseme, _column in (("FF", BITING), ("SS", HISSING), ("CH", ROUNDING), ("RR", ROUNDING)):
    _FROM_VISEMES[VISEMES.index(_viseme), _column] = 1


def with_clues(visemes: F64) -> F64:
    """A whole row for a sender that gives only visemes."""
    return np.minimum(visemes @ _FROM_VISEMES, 1)
