"""What a walker is told at each moment. No sockets or threads: it is told the time."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from relay.core.kernel import F64
from relay.walk import check, messages
from relay.walk.forces import PERSON_RADIUS
from relay.walk.people import find_people
from relay.walk.planner import NO_ONE, NoRoute, Planner
from relay.walk.poses import STALE, Poses
from relay.walk.room import OBSTACLE, Room
from relay.walk.settings import WalkSettings

_ARRIVED = 0.3  # m
_HAZARD_RANGE = 2.0  # m


class Hazard(NamedTuple):
    kind: str = "none"
    x: float = 0.0
    z: float = 0.0
    distance: float = _HAZARD_RANGE


@dataclass
class Guidance:
    """Places are on the map."""

    state: Literal["idle", "go", "stop", "arrived"]
    reason: str = ""
    walker: F64 | None = None
    hazard: Hazard = field(default_factory=Hazard)
    people: F64 = field(default_factory=lambda: NO_ONE)
    route: F64 = field(default_factory=lambda: np.zeros((0, 2)))
    waypoints: F64 = field(default_factory=lambda: np.zeros((0, 2)))


class Guide:
    def __init__(self, room: Room, settings: WalkSettings) -> None:
        self.poses = Poses(settings.trackers)
        self._room, self._settings = room, settings
        self._planner = Planner(room, settings)
        self._saw_depth = -math.inf
        self._reached: object = None

    def see(self, points: F64, now: float) -> None:
        """Takes a depth frame, as points in the camera's frame."""
        if not self.poses.is_fresh(now) or len(points) < 100:  # a covered lens sees nobody, too
            return
        room, seen = self._room, self.poses.from_camera(points, self._settings.camera_offset)
        seen[:, [0, 2]] = room.from_tracking(seen[:, [0, 2]])
        found = find_people(room, seen, room.from_tracking(self.poses.headset[[0, 2]]))
        self.poses.people.sighted(room.in_tracking(found), now)
        self._saw_depth = now

    def advise(self, goal: F64 | None, now: float) -> Guidance:
        """An arrival holds for as long as `goal` is the same object, so that stepping away draws no route back."""
        if not self.poses.is_fresh(now):
            return Guidance("stop", "The headset's pose is missing or frozen.")
        room, tracked = self._room, self.poses.people.at(now)
        walker, turn = room.from_tracking(self.poses.headset[[0, 2]]), room.to_tracking[:2, :2]
        people = np.column_stack([room.from_tracking(tracked[:, :2]), tracked[:, 2:] @ turn])
        guidance = Guidance("idle", "", walker, self._hazard(walker, people), people)
        if self._settings.camera and now - self._saw_depth > STALE:
            guidance.state, guidance.reason = "stop", "The depth camera sends no picture."
        elif goal is not None and goal is self._reached:
            guidance.state = "arrived"
        elif goal is not None:
            try:
                route = self._planner.plan(walker, goal, self.poses.velocity(now) @ turn, people)
            except NoRoute as error:
                guidance.state, guidance.reason = "stop", str(error)
                return guidance
            if route.length < _ARRIVED:
                guidance.state, self._reached = "arrived", goal
                return guidance
            guidance.state, guidance.route = "go", _thinned(route.places)
            # A subgoal only pulls; a waypoint has to lie on the route that was checked.
            passed = np.linalg.norm(route.places[:, None] - route.subgoals[:, :2], axis=2).argmin(axis=0)
            guidance.waypoints = route.places[np.unique(passed)[: messages.MOST_POINTS]]
        return guidance

    def _hazard(self, walker: F64, people: F64) -> Hazard:
        distance, x, z = check.nearest(self._room.cells, OBSTACLE, float(walker[0]), float(walker[1]), _HAZARD_RANGE)
        hazards = [Hazard(), Hazard("obstacle", x, z, distance)]
        for own in people[:, :2].tolist():
            hazards.append(Hazard("person", own[0], own[1], max(math.dist(own, walker) - PERSON_RADIUS, 0.0)))
        return min(hazards, key=lambda own: own.distance)


def _thinned(places: F64) -> F64:
    """Every other place, which is 9 cm apart or so. A longer route is cut short, since a chord may cut a corner."""
    return np.vstack([places[:-1:2], places[-1:]])[: messages.MOST_POINTS]
