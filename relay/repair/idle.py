"""The breath and slow sway of an avatar whose performer is away."""

import math
import random

from relay.core.channels import POSE, Group
from relay.core.kernel import F64
from relay.repair.coordinates import Coordinates

_BREATH = 4.2  # s
# Pose, coordinate (position xyz, then rotation xyz), size in metres or degrees, and period in seconds.
_WAVES = {
    Group.HEAD: (
        ("Head", 3, 0.5, _BREATH),
        ("Head", 3, 0.7, 9.7),
        ("Head", 4, 1.3, 11.3),
        ("Head", 4, 0.5, 5.9),
        ("Head", 5, 0.8, 8.3),
        ("HeadTravel", 0, 0.003, 8.3),
        ("HeadTravel", 1, 0.002, _BREATH),
    ),
    Group.BODY: (("Chest", 3, 0.7, _BREATH), ("Spine", 5, 0.5, 9.1)),
}


class Idle:
    def __init__(self, coordinates: Coordinates, seed: int) -> None:
        phases = random.Random(seed)
        self._waves = [
            (coordinates.column(POSE[pose]) + axis, size, 2 * math.pi / period, phases.uniform(0, 2 * math.pi))
            for pose, axis, size, period in _WAVES.get(coordinates.group, ())
        ]

    def add(self, point: F64, age: float, away: float) -> None:
        """Scaled by `away`, which is smooth and ends at zero, so the joins stay C1."""
        for column, size, frequency, phase in self._waves:
            point[column] += away * size * math.sin(frequency * age + phase)
