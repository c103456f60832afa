"""Other people in the room: found in depth frames, and followed with their velocity."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from relay.core.kernel import F64
from relay.walk.room import CELL, Room

_GONE = 1.0  # s without a sighting
_LONGEST_STRIDE = 0.8  # m between sightings of one person
_VELOCITY_TIME, _FASTEST = 0.25, 3.0  # s, and m/s
_MOST_PEOPLE = 64
_BODY_HEIGHTS, _LEAST_TOP = (0.3, 2.1), 0.8  # m; children count
_KNOWN = 0.15  # m from a mapped obstacle within which a point is that obstacle
_OWN_BODY = 0.55  # m around the headset: the walker's hands
_GRID, _FEWEST_POINTS, _WIDEST = 0.1, 25, 0.9  # m, points and m


@dataclass
class _Person:
    place: F64
    velocity: F64
    seen: float


class People:
    def __init__(self) -> None:
        self._known: dict[str | int, _Person] = {}
        self._unnamed = 0

    def report(self, name: str | int, place: F64, time: float) -> None:
        person = self._known.get(name)
        if person is None or time - person.seen > _GONE:
            if person or len(self._known) < _MOST_PEOPLE:
                self._known[name] = _Person(place, np.zeros(2), time)
        elif (elapsed := time - person.seen) > 0.02:
            measured = (place - person.place) / elapsed
            measured *= min(_FASTEST / max(float(np.linalg.norm(measured)), 1e-9), 1.0)
            person.velocity += -np.expm1(-elapsed / _VELOCITY_TIME) * (measured - person.velocity)
            person.place, person.seen = place, time

    def sighted(self, places: F64, time: float) -> None:
        """People without names, each taken for the one who was expected nearest."""
        expected = {n: p.place + p.velocity * (time - p.seen) for n, p in self._known.items() if isinstance(n, int)}
        for place in places:
            distances = {name: float(np.linalg.norm(own - place)) for name, own in expected.items()}
            name = min(distances, key=distances.__getitem__, default=None)
            if name is None or distances[name] > _LONGEST_STRIDE:
                name = self._unnamed = self._unnamed + 1
            expected.pop(name, None)
            self.report(name, place, time)

    def at(self, time: float) -> F64:
        """A row for each: x, z and velocity."""
        self._known = {name: person for name, person in self._known.items() if time - person.seen <= _GONE}
        rows = [(*(p.place + p.velocity * (time - p.seen)), *p.velocity) for p in self._known.values()]
        return np.array(rows, dtype=np.float64).reshape(-1, 4)


def find_people(room: Room, points: F64, walker: F64) -> F64:
    """Where person-sized things stand that are not on the map. `points` are x, height and z on it."""
    points = points[(points[:, 1] > _BODY_HEIGHTS[0]) & (points[:, 1] < _BODY_HEIGHTS[1])]
    cells = np.floor(points[:, [0, 2]] / CELL).astype(int)
    inside = ((cells >= 0) & (cells < room.cells.shape)).all(axis=1)
    points, cells = points[inside], cells[inside]
    apart = np.linalg.norm(points[:, [0, 2]] - walker, axis=1) > _OWN_BODY
    points = points[apart & (room.fields.clearance[tuple(cells.T)] > _KNOWN)]
    coarse = tuple((points[:, [0, 2]] / _GRID).astype(int).T)
    counts = np.zeros((np.array(room.cells.shape) * CELL / _GRID).astype(int) + 1)
    np.add.at(counts, coarse, 1)
    labels, found = ndimage.label(counts >= 3, np.ones((3, 3)))
    places = []
    for own in (points[labels[coarse] == label] for label in range(1, found + 1)):
        if len(own) >= _FEWEST_POINTS and own[:, 1].max() > _LEAST_TOP:
            # Something wider than one person is several, side by side.
            flat = own[:, [0, 2]]
            along = flat @ np.linalg.eigh(np.cov(flat.T))[1][:, 1]
            places += [
                np.median(flat[part], axis=0)
                for part in np.array_split(along.argsort(), int(np.ptp(along) / _WIDEST) + 1)
            ]
    return np.reshape(places, (-1, 2)).astype(np.float64)
