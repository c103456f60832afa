"""How a look is carried out: the eyes jump, the head follows, and now and then the eyes wander."""

import math
import random

from relay.core.fader import Fader
from relay.core.hermite import smoothstep
from relay.gaze.settings import GazeSettings

Angles = tuple[float, float]  # pitch and yaw, in degrees

_SACCADE, _SACCADE_PER_DEGREE = 0.025, 0.0024  # s (Lee, Badler and Badler, 2002)
_HEAD_LAG = 0.07  # s after the eyes
_HEAD_TURN, _HEAD_TURN_PER_DEGREE = 0.35, 0.008  # s
# Mean seconds of looking and of glancing away, when listening and when speaking (the same source).
_GLANCES = {False: (7.9, 0.43), True: (3.1, 0.93)}
_BLINK = 0.2  # s


class Motion:
    def __init__(self, settings: GazeSettings, name: str) -> None:
        self._settings = settings
        self._random = random.Random(f"{settings.seed} {name}")  # avatars with one seed must not act in unison
        self._line, self._head = (Fader(), Fader()), (Fader(), Fader())
        self._aim: Angles = (0.0, 0.0)
        self._head_follows = math.inf
        self.glance: Angles = (0.0, 0.0)
        self._glance_changes = self._blink_at = -math.inf

    def update(self, aim: Angles, time: float, speaking: bool) -> tuple[Angles, Angles]:
        """The line of sight, and the turn to add to the head."""
        settings = self._settings
        if aim != self._aim:
            self._head_follows = min(self._head_follows, time + _HEAD_LAG)
            if math.dist(aim, self._aim) > 10:  # a new target gets a proper look first
                self.glance, self._glance_changes = (0.0, 0.0), time + self._random.uniform(2, 5)
            self._aim = aim
        if settings.glances and settings.method == "natural":
            self._wander(time, speaking)
        # Beyond what head and eyes can reach together, the line is not followed.
        reach = settings.head_limit + settings.eye_limit
        line = [clamp(angle, reach) + glance for angle, glance in zip(aim, self.glance, strict=True)]
        _move(self._line, line, time, _SACCADE, _SACCADE_PER_DEGREE)
        if time >= self._head_follows:
            self._head_follows = math.inf
            turn = [clamp(settings.head_share * angle, settings.head_limit) for angle in aim]
            _move(self._head, turn, time, _HEAD_TURN, _HEAD_TURN_PER_DEGREE)
        pitch, yaw = (clamp(fader.at(time), settings.head_limit) for fader in self._head)
        return (self._line[0].at(time), self._line[1].at(time)), (pitch, yaw)

    def eyelids(self, time: float) -> float:
        """Blinks, for an avatar that no tracker blinks."""
        if time > self._blink_at + _BLINK:
            self._blink_at = time + self._random.uniform(1.5, 6)
        share = (time - self._blink_at) / _BLINK
        return smoothstep(share / 0.35) * smoothstep((1 - share) / 0.65)

    def _wander(self, time: float, speaking: bool) -> None:
        if time < self._glance_changes:
            return
        looking, away = _GLANCES[speaking]
        if self.glance != (0.0, 0.0) or self._glance_changes == -math.inf:
            self.glance, self._glance_changes = (0.0, 0.0), time + looking * self._random.uniform(0.5, 1.5)
        else:
            size, direction = (
                self._random.uniform(5, 11),
                self._random.choice((0, 0, 2, 2, 1, 1, 0.5, 1.5, 3)) * math.pi / 2,
            )
            self.glance = size * math.sin(direction), size * math.cos(direction)
            self._glance_changes = time + away * self._random.uniform(0.7, 1.3)


def clamp(angle: float, limit: float) -> float:
    return min(max(angle, -limit), limit)


def _move(faders: tuple[Fader, Fader], to: list[float], time: float, seconds: float, per_degree: float) -> None:
    if to != [fader.target for fader in faders]:
        seconds += per_degree * math.dist(to, [fader.at(time) for fader in faders])
        for fader, target in zip(faders, to, strict=True):
            fader.aim(target, time, seconds)
