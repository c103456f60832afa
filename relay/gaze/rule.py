"""What a rule for choosing gaze targets provides."""

import numpy as np

from relay.core.kernel import F64, Flags, Ints
from relay.gaze.settings import MAX_PARTICIPANTS, GazeSettings

STEP = 0.05  # s between decisions
CAMERA = -1


class Rule:
    def __init__(self, settings: GazeSettings, delay: float) -> None:
        self.settings = settings
        self.ahead = 0  # steps by which the levels given to `step` run ahead of its decisions
        self.targets: Ints = np.full(MAX_PARTICIPANTS, CAMERA, dtype=np.int64)  # whom each person looks at
        self.speaking: Flags = np.zeros(MAX_PARTICIPANTS, dtype=np.bool_)

    def step(self, levels: F64, weights: F64, eligible: Flags) -> None:
        """Each argument has an entry per person. A level is NaN for someone who does not report."""
        raise NotImplementedError
