"""A value that moves to each new target along a cubic, so that hand-overs are C1 even when interrupted."""

import math

from relay.core.hermite import segment


class Fader:
    def __init__(self, value: float = 0.0) -> None:
        self.target = value
        self._start, self._span, self._position, self._velocity = -math.inf, 1.0, value, 0.0

    def aim(self, target: float, time: float, seconds: float) -> None:
        if target != self.target:
            self._position, self._velocity = self._state(time)
            self.target, self._start, self._span = target, time, seconds

    def at(self, time: float) -> float:
        return self._state(time)[0]

    def _state(self, time: float) -> tuple[float, float]:
        if time >= self._start + self._span:
            return self.target, 0.0
        return segment(self._position, self._velocity, self.target, 0.0, self._span, max(time - self._start, 0.0))
