"""Who takes part, and their levels and positions on the timeline."""

import math
from collections import deque
from collections.abc import Sequence

from relay.core.kernel import F32, F64, kernel
from relay.core.rotations import Vector
from relay.core.track import Track, row_at
from relay.gaze.settings import MAX_PARTICIPANTS, GazeSettings

LEVEL, OWN_LEVEL = "/relay/v1/level", "/relay/v1/voice"
POSITION, JOIN, LEAVE = "/relay/v1/position", "/relay/v1/join", "/relay/v1/leave"
_VRCHAT_VOICE = "/avatar/parameters/Voice"
SELF = 0  # the avatar's own performer is the first participant

_KEEP = 15.0  # s
_GONE = 5.0  # s without a report
_SIDEWAYS, _FORWARD = 1.0, 0.8  # m: where someone `left` or `right` is. A little ahead keeps the face in view.
_CAMERA_DISTANCE = 2.0  # m
_LONGEST_NAME = 64


@kernel
def _level(times: F64, rows: F32, count: int, start: float, end: float, hold: float) -> float:
    last = row_at(times, count, end)
    if last < 0 or end - times[last] > max(_GONE, hold):
        return math.nan
    if end - times[last] > hold:
        return 0.0
    first, power = min(row_at(times, count, start) + 1, last), 0.0
    for row in range(first, last + 1):
        power += rows[row, 0] ** 2
    return math.sqrt(power / (last + 1 - first))


class Levels:
    """One voice's RMS level over time. Avatars in one daemon share these."""

    def __init__(self, hold: float = 0.4) -> None:
        self._track, self._hold = Track(_KEEP, width=1), hold

    def report(self, time: float, level: float) -> None:
        row = self._track.open_row(time)
        self._track.rows[row] = level

    def between(self, start: float, end: float) -> float:
        """Zero once reports have stopped, and NaN once their sender counts as gone."""
        track = self._track
        return _level(track.times, track.rows, track.count, start, end, self._hold)


class Participant:
    def __init__(self, name: str, place: Vector, weight: float = 1.0, levels: Levels | None = None) -> None:
        self.name, self.weight, self.levels = name, weight, levels or Levels()
        self.last_left = -math.inf
        self._places: deque[tuple[float, Vector | None]] = deque([(-math.inf, place)], maxlen=2048)

    def move(self, time: float, place: Vector | None) -> None:
        """None takes them out of the scene."""
        while len(self._places) > 1 and self._places[1][0] < time - _KEEP:
            self._places.popleft()
        self._places.append((time, place))
        self.last_left = time if place is None else -math.inf

    def place(self, time: float) -> Vector | None:
        return next((place for since, place in reversed(self._places) if since <= time), self._places[0][1])


def relative(settings: GazeSettings, sideways: float, forward: float) -> Vector:
    x, y, z = settings.position
    sine, cosine = math.sin(math.radians(settings.facing)), math.cos(math.radians(settings.facing))
    return x + sideways * cosine + forward * sine, y, z + forward * cosine - sideways * sine


class Participants:
    def __init__(self, name: str, settings: GazeSettings, own_levels: Levels) -> None:
        self.ignored = 0
        self.camera = settings.camera or relative(settings, 0.0, _CAMERA_DISTANCE)
        self.people = [Participant(name, settings.position, levels=own_levels)]
        self._settings = settings
        for own in settings.participants:
            self.people.append(Participant(own.name, own.position or self._beside(own.side), own.weight))

    def find(self, name: object) -> Participant | None:
        return next((person for person in self.people if person.name == name), None)

    def receive(self, address: str, arguments: Sequence[object], time: float) -> bool:
        """False if the address is not ours. Unknown names and bad numbers are counted and ignored."""
        if address in (OWN_LEVEL, _VRCHAT_VOICE):
            address, arguments = LEVEL, [self.people[SELF].name, *arguments]
        if address not in (LEVEL, POSITION, JOIN, LEAVE):
            return False
        name, *rest = arguments or [None]
        numbers = [float(n) for n in rest if isinstance(n, int | float) and abs(n) < 1e6]
        person = self.find(name)
        place = (numbers[0], numbers[1], numbers[2]) if len(numbers) == len(rest) == 3 else None
        if rest in (["left"], ["right"]):
            place = self._beside(str(rest[0]))
        if address == JOIN and isinstance(name, str) and (place or not rest):
            person = person or self._admit(name, time)
            if person:
                return self._moved(person, time, place or person.place(time) or self._beside(None))
        elif person and address == LEVEL and numbers and numbers[0] >= 0:
            person.levels.report(time, min(numbers[0], 1.0))
            return True
        elif person and address == POSITION and place:
            return self._moved(person, time, place)
        elif person and address == LEAVE and person is not self.people[SELF]:
            return self._moved(person, time, None)
        self.ignored += 1
        return True

    def _moved(self, person: Participant, time: float, place: Vector | None) -> bool:
        person.move(time, place)
        return True

    def _admit(self, name: str, time: float) -> Participant | None:
        if not 0 < len(name) <= _LONGEST_NAME:
            return None
        person = Participant(name, self._beside(None))
        for seat, old in enumerate(self.people):
            if -math.inf < old.last_left < time - _KEEP:  # every output has seen them go
                self.people[seat] = person
                return person
        if len(self.people) == MAX_PARTICIPANTS:
            return None
        self.people.append(person)
        return person

    def _beside(self, side: str | None) -> Vector:
        """The avatar faces the viewers, so their left is its right. With no side given, sides alternate."""
        on_left = side == "left" or (side is None and len(self.people) % 2 == 1)
        return relative(self._settings, _SIDEWAYS if on_left else -_SIDEWAYS, _FORWARD)
