"""All that is known of one performer's mouth, as sums over the speech that was both heard and tracked."""

from typing import NamedTuple, Self

import numpy as np

from relay.core.channels import SHAPES, VRM0_PRESETS, VRM1_PRESETS
from relay.core.kernel import F64
from relay.lips.clues import CLUES

CHANNELS = (*(name for name in SHAPES if name.startswith(("jaw", "mouth"))), *VRM0_PRESETS[:5], *VRM1_PRESETS[:5])
TAPS = np.arange(-4, 7) * 0.05  # s from a frame at which the voice is read. A mouth prepares for what comes next.
TERMS = len(TAPS) * CLUES
LAG_STEP = 0.025  # s
LAGS = np.arange(-20, 21) * LAG_STEP  # by which the sound may be later than the face, beyond what is usual
_LARGEST = 1e6


class Knowledge(NamedTuple):
    """Each sum is over time, in seconds, of a product of two deviations from their local means."""

    gram: F64  # term by term
    moments: F64  # term by channel
    energies: F64  # each channel by itself
    checks: F64  # for each channel, a forecast made before learning: by the truth, and by itself
    timing: F64  # for each lag, the usual mouth's opening by the tracked one, and each of those by itself
    seconds: F64  # of speech behind the first three, and behind the last two

    @classmethod
    def empty(cls) -> Self:
        channels = len(CHANNELS)
        shapes = (TERMS, TERMS), (TERMS, channels), (channels,), (2, channels), (3, len(LAGS)), (2,)
        return cls(*(np.zeros(shape) for shape in shapes))

    def add(self, other: "Knowledge") -> None:
        for own, more in zip(self, other, strict=True):
            own += more

    def is_sound(self) -> bool:
        if any(own.shape != usual.shape for own, usual in zip(self, self.empty(), strict=True)):
            return False
        squares = self.energies, self.checks[1], self.timing[1:], self.seconds
        if not (all((np.abs(own) < _LARGEST).all() for own in self) and all((own >= 0).all() for own in squares)):
            return False
        return bool(np.allclose(self.gram, self.gram.T) and np.linalg.eigvalsh(self.gram)[0] > -1e-6)

    def fade(self, lasting: float, recent: float) -> None:
        """Keeps those shares of the first three sums, and of the two that must follow a change quickly."""
        for own in (self.gram, self.moments, self.energies):
            own *= lasting
        for own in (self.checks, self.timing):
            own *= recent
        self.seconds[:] *= lasting, recent
