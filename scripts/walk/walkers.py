"""Ways to walk a trip: ours, the paper's rule alone, and two other projects'. Each gives a place for every STEP."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import ndimage

from relay.core.kernel import F64
from relay.walk import forces
from relay.walk.check import FOOTING
from relay.walk.forces import STEP
from relay.walk.planner import NoRoute, Planner
from relay.walk.room import CELL, FREE, OBSTACLE, Room
from relay.walk.settings import WalkSettings
from scripts.walk.trips import RADIUS, Trip, people_at

NEAR = 0.3  # m from the goal that count as arriving
REPLAN_SECONDS: list[float] = []
_REPLAN = 4  # steps
_SPEED = WalkSettings().forces.speed
_WALL_PUSH = 100.0  # N; the best of 20, 100, 500 and its default of 2000, which stalls in a furnished room
Walker = Callable[[Trip], F64]


def _follow(trip: Trip, advance: Callable[[F64, float], F64]) -> F64:
    """`advance` takes the places so far and the time, and gives the next few."""
    places = trip.start[None]
    while np.linalg.norm(places[-1] - trip.goal) > NEAR and len(places) * STEP < 12 + 3 * trip.shortest:
        places = np.vstack([places, advance(places, (len(places) - 1) * STEP)])
    return places


def _state(places: F64) -> F64:
    return np.concatenate([places[-1], (places[-1] - places[max(len(places) - 2, 0)]) / STEP])


def ours(trip: Trip, settings: WalkSettings | None = None) -> F64:
    planner = Planner(trip.site.room, settings or WalkSettings())

    def advance(places: F64, now: float) -> F64:
        people, began = people_at(trip.crowd, now), time.thread_time()
        try:
            return planner.plan(places[-1], trip.goal, _state(places)[2:], people).places[1 : _REPLAN + 1]
        except NoRoute:
            return np.repeat(places[-1:], _REPLAN, axis=0)
        finally:
            REPLAN_SECONDS.append(time.thread_time() - began)

    return _follow(trip, advance)


def paper(trip: Trip, settings: WalkSettings | None = None) -> F64:
    planner, fields = Planner(trip.site.room, settings or WalkSettings()), trip.site.room.fields

    def advance(places: F64, now: float) -> F64:
        subgoals = forces.paper_subgoals(fields, planner.outlines, places[-1], trip.goal, RADIUS)
        people, own = people_at(trip.crowd, now), planner.parameters
        return forces.simulate(fields.clusters, planner.spare, _state(places), subgoals, people, own, False, 1.0)[0][
            1 : _REPLAN + 1
        ]

    return _follow(trip, advance)


_FLOORS: dict[int, Any] = {}


def _floor(room: Room, start: F64) -> Any:
    """The free floor that `start` is on, as a polygon with holes."""
    import shapely

    if id(room) not in _FLOORS:
        # Our walker may overhang floor that was not seen, so theirs may too.
        near = ndimage.distance_transform_edt(room.cells != FREE) * CELL <= (1 - FOOTING) * RADIUS + CELL
        edges = np.argwhere(np.diff(near & (room.cells != OBSTACLE), axis=1, prepend=False, append=False)).reshape(
            -1, 2, 2
        )
        strips = shapely.box(edges[:, 0, 0], edges[:, 0, 1], edges[:, 0, 0] + 1, edges[:, 1, 1])
        _FLOORS[id(room)] = shapely.transform(
            shapely.union_all(strips).buffer(-0.1, join_style="mitre").simplify(0.7), lambda xy: xy * CELL
        )
    return min(shapely.get_parts(_FLOORS[id(room)]), key=shapely.Point(start).distance)


def orca(trip: Trip) -> F64:
    import pyrvo
    import shapely

    simulator = pyrvo.RVOSimulator(STEP, 5.0, 20, 2.5, 1.0, RADIUS + 0.03, 1.3 * _SPEED)
    floor = shapely.orient_polygons(_floor(trip.site.room, trip.start), exterior_cw=True)
    for ring in shapely.get_rings(floor):
        simulator.add_obstacle([tuple(point) for point in ring.coords[:-1]])
    simulator.process_obstacles()

    def advance(places: F64, now: float) -> F64:
        simulator.clear_agents()
        for index, (x, z, vx, vz) in enumerate(np.vstack([_state(places), people_at(trip.crowd, now)]).tolist()):
            simulator.add_agent((x, z))
            simulator.set_agent_velocity(index, (vx, vz))
        wanted = (trip.goal - places[-1]) / np.linalg.norm(trip.goal - places[-1]) * _SPEED
        simulator.set_agent_pref_velocity(0, tuple(wanted))
        simulator.do_step()
        place = simulator.get_agent_position(0)
        return np.array([(place.x, place.y)])

    return _follow(trip, advance)


def jupedsim(trip: Trip) -> F64:
    """Its social force model steered by its own navigation mesh."""
    import jupedsim as jps
    import shapely

    floor = _floor(trip.site.room, trip.start)
    if not floor.buffer(-RADIUS / 2).contains(shapely.Point(trip.start)):
        return trip.start[None]
    simulation = jps.Simulation(model=jps.SocialForceModel(), geometry=floor, dt=STEP / 5)
    stage = simulation.add_waypoint_stage(tuple(trip.goal), 0.05)
    common = {
        "journey_id": simulation.add_journey(jps.JourneyDescription([stage])),
        "stage_id": stage,
        "radius": RADIUS,
    }
    walker = simulation.add_agent(
        jps.SocialForceModelAgentParameters(
            position=tuple(trip.start), desired_speed=_SPEED, obstacle_scale=_WALL_PUSH, **common
        )
    )
    inside = floor.buffer(-RADIUS)

    def advance(places: F64, now: float) -> F64:
        try:
            # It cannot replay people, so each is put in as a heavy agent for one step.
            others = []
            for x, z, vx, vz in people_at(trip.crowd, now).tolist():
                if inside.contains(shapely.Point(x, z)) and np.hypot(x - places[-1, 0], z - places[-1, 1]) < 2:
                    own = jps.SocialForceModelAgentParameters(
                        position=(x, z), velocity=(vx, vz), mass=1e6, reaction_time=1e3, **common
                    )
                    try:
                        others.append(simulation.add_agent(own))
                    except RuntimeError:  # overlapping someone
                        continue
            simulation.iterate(5)
            for other in others:
                simulation.mark_agent_for_removal(other)
            if others:
                simulation.iterate(1)
        except RuntimeError:  # pushed through a wall: the trip is over
            return np.repeat(places[-1:], 1000, axis=0)
        return np.array([simulation.agent(walker).position])

    return _follow(trip, advance)
