"""Plans a route again and again, as the walker and other people move."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from relay.core.errors import RelayError
from relay.core.kernel import F64
from relay.walk import check, forces, search
from relay.walk.room import CELL, OBSTACLE, UNSEEN, Room
from relay.walk.settings import WalkSettings

NO_ONE = np.zeros((0, 4))
_WITHIN_REACH = 0.35  # m from a goal beside furniture at which the walker can stand instead
_LOYALTY = 0.15, 0.25  # another way round has to be shorter by this share, and this many metres
_ON_ROUTE = 0.1  # m
_WATCHED = 2.2  # s ahead in which a route has to clear people
_SPACE, _SPACE_COST = 0.45, 14.0  # m that are wanted between bodies, and m of detour worth each one
_STANDING = 0.3  # m/s
_SIDESTEPS = np.radians([35, -35, 70, -70, 110, -110, 150, -150])
_SIDESTEP = 1.1  # m
_ANY_DISTANCE = 1e3


class NoRoute(RelayError):
    pass


@dataclass
class Route:
    places: F64  # on the map, one for every `forces.STEP`
    subgoals: F64
    cost: float = 0.0

    @property
    def length(self) -> float:
        return float(np.linalg.norm(np.diff(self.places, axis=0), axis=1).sum())


class Planner:
    def __init__(self, room: Room, settings: WalkSettings) -> None:
        self.room, self._settings = room, settings
        own = settings.forces
        self.parameters = np.array([own.strength, own.reach, own.behind, own.relaxation, own.speed, settings.radius])
        self.spare = search.spare_room(room.fields, settings.radius)
        cells = np.argwhere(room.fields.clusters)
        self.outlines = np.column_stack([room.fields.clusters[tuple(cells.T)], (cells + 0.5) * CELL])
        self._last: Route | None = None

    def standing_place(self, place: F64, what: str) -> F64:
        """The place itself, or the nearest one where a body fits."""
        kind = self.room.cell_at(place)
        if kind not in (OBSTACLE, UNSEEN) and search.sample(self.spare, *place.tolist()) >= 0:
            return place
        cell = search.nearest_standing(self.spare, place[0], place[1], _WITHIN_REACH)
        if kind == OBSTACLE or (kind == UNSEEN and self._is_covered(place)):
            raise NoRoute(f"The {what} is inside furniture or a wall. Choose a place on the open floor beside it.")
        if kind == UNSEEN:
            raise NoRoute(f"The {what} is on floor that the scan did not see. Scan there, or choose another place.")
        if cell[0] < 0:
            raise NoRoute(f"The {what} is too close to furniture, or to the scan's edge, for a body to fit there.")
        nearest: F64 = (np.array(cell) + 0.5) * CELL
        return nearest

    def plan(self, start: F64, goal: F64, velocity: F64 | None = None, people: F64 = NO_ONE) -> Route:
        """A row of `people` is a place and a velocity. Raises NoRoute, with the reason, if none is safe."""
        goal = self.standing_place(goal, "goal")
        # A walker who has been led into a tight spot is led on through it.
        on_route = self._last is not None and np.linalg.norm(self._last.places - start, axis=1).min() < _ON_ROUTE
        entry = start if on_route else self.standing_place(start, "start")
        state = np.concatenate([start, np.zeros(2) if velocity is None else velocity])
        last = self._last if self._last and np.allclose(self._last.places[-1], goal) else None
        self._last = None
        routes = [route for route in self._candidates(state, entry, goal, people, last) if route]
        if routes and self._settings.method == "natural" and len(people):
            routes += self._sidesteps(min(routes, key=lambda route: route.cost), state, people)
        touching = self._settings.radius + forces.PERSON_RADIUS
        for route in sorted(routes, key=lambda own: own.cost):
            clear = check.nearest_approach(route.places, forces.STEP, people, _WATCHED) > touching
            if clear and check.is_safe(self.room.cells, route.places, self._settings.radius):
                self._last = route
                return route
        if len(people) and (routes or self._by_search(self.spare, entry, goal) is not None):
            raise NoRoute("Someone is in the way.")
        raise NoRoute(
            f"There is no safe route: every way is narrower than {2 * self._settings.radius:g} m, or was not seen."
        )

    def _candidates(self, state: F64, entry: F64, goal: F64, people: F64, last: Route | None) -> Iterator[Route | None]:
        radius, start = self._settings.radius, state[:2]
        by_paper = forces.paper_subgoals(self.room.fields, self.outlines, start, goal, radius)
        yield self._walked(state, by_paper, people, guarded=False)
        if self._settings.method == "forces":
            return
        if last and (kept := self._walked(state, _still_ahead(last, start), people)):
            kept.cost -= _LOYALTY[0] * kept.length + _LOYALTY[1]
            yield kept
        if last and (apart := np.linalg.norm(last.places - start, axis=1)).min() < _ON_ROUTE:
            # Forces that found a way once may not find it from half a step further on.
            rest = np.vstack([start, last.places[min(int(apart.argmin()) + 1, len(apart) - 1) :]])
            yield self._rated(rest, _still_ahead(last, start), people, -_LOYALTY[1])
        still = np.ascontiguousarray(people[np.hypot(people[:, 2], people[:, 3]) < _STANDING, :2])
        spare = search.without(self.spare, still, radius + forces.PERSON_RADIUS + 0.05) if len(still) else self.spare
        found = self._by_search(spare, entry, goal)
        if found is not None:
            subgoals = np.column_stack([found, np.full(len(found), _ANY_DISTANCE if spare is self.spare else 0.5)])
            yield self._walked(state, subgoals, people)
            # Where even guided forces cut a corner, the search's own line is the route.
            yield self._rated(
                _evenly(np.vstack([start, entry, found]), self._settings.forces.speed), subgoals, people, 2.0
            )

    def _by_search(self, spare: F64, entry: F64, goal: F64) -> F64 | None:
        first, last = (search.nearest_standing(spare, own[0], own[1], _WITHIN_REACH) for own in (entry, goal))
        path = search.find_path(spare, first, last) if min(first[0], last[0]) >= 0 else np.zeros((0, 2))
        return search.corners(spare, np.vstack([entry, path, goal])) if len(path) else None

    def _sidesteps(self, best: Route, state: F64, people: F64) -> list[Route]:
        """Forces react only to who is already near. These give way to who is coming."""
        if self._crowding(best.places, people) == 0:
            return []
        heading = math.atan2(*(best.places[min(15, len(best.places) - 1)] - state[:2])[::-1])
        routes = []
        for angle in (heading + _SIDESTEPS).tolist():
            aside = state[:2] + _SIDESTEP * np.array([math.cos(angle), math.sin(angle)])
            if search.least_along(self.spare, state[0], state[1], aside[0], aside[1]) > 0:
                routes.append(self._walked(state, np.vstack([(*aside, 0.35), best.subgoals]), people))
        return [route for route in routes if route]

    def _walked(self, state: F64, subgoals: F64, people: F64, guarded: bool = True) -> Route | None:
        metres = np.linalg.norm(np.diff(np.vstack([state[:2], subgoals[:, :2]]), axis=0), axis=1).sum()
        seconds = 4 + 2 * float(metres) / self._settings.forces.speed
        clusters = self.room.fields.clusters
        places, arrived, _ = forces.simulate(
            clusters, self.spare, state, subgoals, people, self.parameters, guarded, seconds
        )
        return self._rated(places, subgoals, people) if arrived else None

    def _rated(self, places: F64, subgoals: F64, people: F64, penalty: float = 0.0) -> Route:
        route = Route(places, subgoals)
        route.cost = route.length + penalty + _SPACE_COST * self._crowding(places, people)
        return route

    def _crowding(self, places: F64, people: F64) -> float:
        gap = (
            check.nearest_approach(places, forces.STEP, people, _WATCHED) - self._settings.radius - forces.PERSON_RADIUS
        )
        return max(_SPACE - gap, 0.0)

    def _is_covered(self, place: F64) -> bool:
        """A scan sees only the outside of furniture: unseen floor with obstacles on every side is its inside."""
        ends = (place + 1.2 * np.array(way) for way in ((1, 0), (-1, 0), (0, 1), (0, -1)))
        return all(
            search.least_along(self.room.fields.clearance, *place.tolist(), *end.tolist()) < CELL for end in ends
        )


def _still_ahead(route: Route, place: F64) -> F64:
    """The subgoals that a walker who is now at `place` has not yet passed."""
    progress = np.linalg.norm(route.places - place, axis=1).argmin()
    passed_at = np.linalg.norm(route.places[:, None] - route.subgoals[:, :2], axis=2).argmin(axis=0)
    ahead = passed_at > progress + 2
    ahead[-1] = True
    subgoals: F64 = route.subgoals[ahead]
    return subgoals


def _evenly(points: F64, speed: float) -> F64:
    """A place for every step along these points, each of which is kept."""
    counts = np.ceil(np.linalg.norm(np.diff(points, axis=0), axis=1) / (speed * forces.STEP)).astype(int).tolist()
    legs = [np.linspace(a, b, count, endpoint=False) for a, b, count in zip(points, points[1:], counts, strict=False)]
    return np.vstack([*legs, points[-1:]])
