"""Where the headset and other people are, from OSC messages."""

import math
from collections.abc import Sequence

import numpy as np

from relay.core.kernel import F64
from relay.walk.messages import DEVICE_SCALE, HEADSET, PERSON, TRACKER
from relay.walk.people import People

STALE = 0.5  # s
_FROZEN = 1.0  # s; a worn headset always trembles, and a sender that has lost it repeats its last pose
_FURTHEST = 1000.0  # m


class Poses:
    """Everything here is in the tracking space."""

    def __init__(self, trackers: Sequence[str] = ()) -> None:
        self.headset = np.array([0, 0, 0, 0, 0, 0, 1.0])  # position and quaternion
        self.people, self._walker = People(), People()
        self._trackers = trackers
        self._heard = self._moved = self._at_device_scale = -math.inf

    def hear(self, address: str, arguments: Sequence[object], now: float) -> None:
        numbers = np.array([own for own in arguments[1:8] if isinstance(own, int | float)], dtype=np.float64)
        if len(numbers) < 3 or not isinstance(name := arguments[0], str) or not (np.abs(numbers) < _FURTHEST).all():
            return
        # The avatar's scale is not the room's, so those poses count only while there are no others.
        if address.endswith(DEVICE_SCALE):
            address, self._at_device_scale = address.removesuffix(DEVICE_SCALE), now
        elif address != PERSON and now - self._at_device_scale < STALE:
            return
        if address == PERSON or (address == TRACKER and name in self._trackers):
            self.people.report(name, numbers[[0, 2]], now)
        elif address == HEADSET and len(numbers) == 7 and numbers[3:].any():
            self._moved = self._moved if np.array_equal(numbers, self.headset) else now
            self.headset, self._heard = numbers, now
            self._walker.report("", numbers[[0, 2]], now)

    def is_fresh(self, now: float) -> bool:
        return now - self._heard < STALE and now - self._moved < _FROZEN

    def velocity(self, now: float) -> F64:
        velocity: F64 = self._walker.at(now)[:, 2:].sum(axis=0)
        return velocity

    def from_camera(self, points: F64, offset: Sequence[float]) -> F64:
        """From the frame of a camera that looks where the headset does, whose y is down."""
        from scipy.spatial.transform import Rotation

        turn = Rotation.from_quat(self.headset[3:]).as_matrix()
        placed: F64 = (points * (1, -1, 1) + offset) @ turn.T + self.headset[:3]
        return placed
