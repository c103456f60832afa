"""The 50 cubes around and ahead of the avatar, each 1 while it touches scenery.

The Unity package's RelaySensors has the same layout, and trained models depend on it.
"""

import math
from dataclasses import MISSING, dataclass

import numpy as np

from relay.core.kernel import F32, F64, kernel
from relay.core.rotations import Vector
from relay.core.settings import setting

MESSAGE = "/relay/v1/sensors"
SIDE = 0.2  # m. Lengths here are for the model's 1.6 m skeleton, and grow with the avatar.
LAYER_TOPS = (1.2, 1.31, 1.42, 1.53, 1.64)
# Eight columns from just behind the avatar to 1.3 m ahead, and one on each side of the head's way.
_COLUMNS = [(0.0, round(-0.2 + SIDE * step, 1)) for step in range(8)] + [(-SIDE, 0.3), (SIDE, 0.3)]
CENTRES = np.array([(x, top - SIDE / 2, z) for x, z in _COLUMNS for top in LAYER_TOPS])
COUNT = len(CENTRES)
_STALE = 0.5  # s


@dataclass(frozen=True)
class Box:
    min: Vector = setting(MISSING, "One corner, in metres.", -1e5, 1e5)
    max: Vector = setting(MISSING, "The opposite corner.", -1e5, 1e5)


@dataclass(frozen=True)
class Scene:
    version: int = setting(1, "The format of this file.", 1, 1)
    boxes: tuple[Box, ...] = setting((), "What the avatar has to duck under.")

    def corners(self) -> F64:
        return np.sort(np.array([(box.min, box.max) for box in self.boxes]).reshape(-1, 2, 3), axis=1)


@kernel
def sense(boxes: F64, x: float, z: float, heading: float, scale: float, out: F32) -> None:
    """The cubes go round with the avatar, but keep the scene's axes."""
    sine, cosine, half = math.sin(math.radians(heading)), math.cos(math.radians(heading)), scale * SIDE / 2
    for cube in range(COUNT):
        across, up, ahead = CENTRES[cube, 0] * scale, CENTRES[cube, 1] * scale, CENTRES[cube, 2] * scale
        centre = x + across * cosine + ahead * sine, up, z + ahead * cosine - across * sine
        for box in range(len(boxes)):
            inside = True
            for axis in range(3):
                inside &= bool(boxes[box, 0, axis] - half < centre[axis] < boxes[box, 1, axis] + half)
            if inside:
                out[cube] = 1
                break


class Reported:
    """What the renderer last said. It tested the avatar that it shows, so no delay is added."""

    def __init__(self) -> None:
        self._values, self._time = np.zeros(COUNT, dtype=np.float32), -math.inf

    def set(self, values: list[float], now: float) -> None:
        if len(values) != COUNT:
            raise ValueError(f"expected {COUNT} numbers")
        self._values[:], self._time = np.array(values) > 0.5, now

    def read(self, now: float, out: F32) -> None:
        out[:] = self._values if now - self._time < _STALE else 0
