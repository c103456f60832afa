"""The paper's social force model and its subgoals.

dv/dt = (v0 e - v) / tau + sum of (lambda + (1 - lambda)(1 + cos phi) / 2) A exp((r - d) / B) n
"""

import math

import numpy as np

from relay.core.kernel import F64, Ints, background_kernel, kernel
from relay.walk.room import CELL, Fields
from relay.walk.search import least_along, sample

STEP = 0.05  # s
PERSON_RADIUS = 0.25  # m
_SLACK = CELL * 0.5**0.5  # the furthest that a point in a cell is from its centre
ARRIVED = 0.08  # m
STRENGTH, REACH, BEHIND, RELAXATION, SPEED, RADIUS = range(6)

_FELT_WITHIN = 20  # cells; obstacles further off are left out
_MOST_FELT = 16
_BEYOND_END, _SWITCH_WITHIN = 1.0, 2.0  # m: the paper's, which shrink to fit a room
_MOST_SUBGOALS = 6
_FORESIGHT = 3.0  # s for which people are taken to keep their velocity
_STALL_STEPS, _STALL_DISTANCE = 50, 0.12  # m


@kernel
def _push(dx: float, dz: float, touching: float, ex: float, ez: float, own: F64) -> tuple[float, float]:
    """From a body at (dx, dz) relative to the walker, who heads along (ex, ez)."""
    distance = max(math.hypot(dx, dz), 1e-6)
    view = own[BEHIND] + (1 - own[BEHIND]) * (1 + (dx * ex + dz * ez) / distance) / 2
    size = view * own[STRENGTH] * math.exp(min((touching - distance) / own[REACH], 5.0)) / distance
    return -size * dx, -size * dz


@kernel
def _from_obstacles(
    clusters: Ints, x: float, z: float, ex: float, ez: float, own: F64, felt: F64
) -> tuple[float, float]:
    """Each obstacle acts from its point nearest to the walker. A row of `felt` is its number and that point."""
    count, row, column = 0, int(x / CELL), int(z / CELL)
    for i in range(max(row - _FELT_WITHIN, 0), min(row + _FELT_WITHIN + 1, clusters.shape[0])):
        for j in range(max(column - _FELT_WITHIN, 0), min(column + _FELT_WITHIN + 1, clusters.shape[1])):
            if clusters[i, j]:
                at, dx, dz = 0, (i + 0.5) * CELL - x, (j + 0.5) * CELL - z
                while at < count and felt[at, 0] != clusters[i, j]:
                    at += 1
                if at < _MOST_FELT and (at == count or dx * dx + dz * dz < felt[at, 1] ** 2 + felt[at, 2] ** 2):
                    felt[at, 0], felt[at, 1], felt[at, 2] = clusters[i, j], dx, dz
                    count = max(count, at + 1)
    ax = az = 0.0
    for at in range(count):
        px, pz = _push(felt[at, 1], felt[at, 2], own[RADIUS] + _SLACK, ex, ez, own)
        ax, az = ax + px, az + pz
    return ax, az


@kernel
def _slide(spare: F64, x: float, z: float, vx: float, vz: float) -> tuple[float, float]:
    """The velocity without what would carry the walker into a wall or off the seen floor."""
    here, there = sample(spare, x, z), sample(spare, x + vx * STEP, z + vz * STEP)
    wanted = min(here + 0.004, 0.012)
    if there >= wanted:
        return vx, vz
    gx, gz = (
        sample(spare, x + CELL, z) - sample(spare, x - CELL, z),
        sample(spare, x, z + CELL) - sample(spare, x, z - CELL),
    )
    scale = (wanted - there) / STEP / max(math.hypot(gx, gz), 1e-6)
    return vx + scale * gx, vz + scale * gz


@background_kernel
def simulate(
    clusters: Ints, spare: F64, state: F64, subgoals: F64, people: F64, own: F64, guarded: bool, seconds: float
) -> tuple[F64, bool, F64]:
    """From `state` (x, z and velocity). Returns a place for every STEP, whether it arrived, and the last state.

    A row of `subgoals` is x, z and the distance at which to take the next. A `guarded` walker takes the next
    as soon as it is in plain view, slides along what is in the way, and is not kept from the goal by it.
    """
    route, felt = np.empty((int(seconds / STEP) + 2, 2)), np.empty((_MOST_FELT, 3))
    x, z, vx, vz = state
    aim, last = 0, len(subgoals) - 1
    for step in range(len(route) - 1):
        route[step, 0], route[step, 1] = x, z
        to_goal = math.hypot(subgoals[last, 0] - x, subgoals[last, 1] - z)
        if to_goal < ARRIVED:
            route[step + 1, 0], route[step + 1, 1] = subgoals[last, 0], subgoals[last, 1]
            return route[: step + 2], True, np.array([x, z, vx, vz])
        past = route[max(step - _STALL_STEPS, 0)]
        if step >= _STALL_STEPS and math.hypot(past[0] - x, past[1] - z) < _STALL_DISTANCE:
            return route[: step + 1], False, np.array([x, z, vx, vz])
        while aim < last:
            away = math.hypot(subgoals[aim, 0] - x, subgoals[aim, 1] - z)
            in_view = (
                guarded
                and away < subgoals[aim, 2]
                and least_along(spare, x, z, subgoals[aim + 1, 0], subgoals[aim + 1, 1]) > 0.03
            )
            if not (in_view or away < (0.12 if guarded else subgoals[aim, 2])):
                break
            aim += 1
        away = max(math.hypot(subgoals[aim, 0] - x, subgoals[aim, 1] - z), 1e-6)
        ex, ez, speed = (subgoals[aim, 0] - x) / away, (subgoals[aim, 1] - z) / away, math.hypot(vx, vz)
        hx, hz = (vx / speed, vz / speed) if speed > 0.05 else (ex, ez)
        ax, az = _from_obstacles(clusters, x, z, hx, hz, own, felt)
        if guarded:
            fade = min(to_goal / 0.8, 1.0)
            against = max(-(ax * ex + az * ez) - 0.4 * own[SPEED] / own[RELAXATION], 0.0)
            ax, az = fade * (ax + against * ex), fade * (az + against * ez)
        ahead = min(step * STEP, _FORESIGHT)
        for px, pz, pvx, pvz in people:
            if step * STEP <= _FORESIGHT or math.hypot(pvx, pvz) < 0.3:  # whoever is walking will be gone by then
                fx, fz = _push(px + pvx * ahead - x, pz + pvz * ahead - z, own[RADIUS] + PERSON_RADIUS, hx, hz, own)
                ax, az = ax + fx, az + fz
        wanted = own[SPEED] * min(0.3 + to_goal, 1.0)
        vx += STEP * ((wanted * ex - vx) / own[RELAXATION] + ax)
        vz += STEP * ((wanted * ez - vz) / own[RELAXATION] + az)
        limit = min(1.3 * own[SPEED] / max(math.hypot(vx, vz), 1e-9), 1.0)
        vx, vz = _slide(spare, x, z, limit * vx, limit * vz) if guarded else (limit * vx, limit * vz)
        x, z = x + STEP * vx, z + STEP * vz
    route[-1, 0], route[-1, 1] = x, z
    return route, False, np.array([x, z, vx, vz])


def paper_subgoals(fields: Fields, outlines: F64, start: F64, goal: F64, radius: float, depth: int = 0) -> F64:
    """An obstacle across the straight line gets a subgoal beyond its nearer end, and so on for each part.

    A row of `outlines` is an obstacle's number and a point of it.
    """
    length = float(np.linalg.norm(goal - start))
    along = (goal - start) / max(length, 1e-9)
    sideways = np.array([-along[1], along[0]])
    ahead, aside = (outlines[:, 1:] - start) @ along, (outlines[:, 1:] - start) @ sideways
    across = np.flatnonzero((ahead > 0) & (ahead < length) & (np.abs(aside) < radius))
    if len(across) and 2**depth <= _MOST_SUBGOALS:
        own = np.flatnonzero(outlines[:, 0] == outlines[across[ahead[across].argmin()], 0])
        ends = [(own[(sign * aside[own]).argmax()], sign) for sign in (1, -1)]
        for end, sign in sorted(ends, key=lambda entry: entry[1] * aside[entry[0]]):
            for beyond in np.linspace(_BEYOND_END, radius + 0.1, 5).tolist():
                subgoal = outlines[end, 1:] + sign * beyond * sideways
                if sample(fields.clearance, *subgoal) > 0.8 * beyond and sample(fields.footing, *subgoal) > 0:
                    before = paper_subgoals(fields, outlines, start, subgoal, radius, depth + 1)
                    before[-1, 2] = min(_SWITCH_WITHIN * beyond / _BEYOND_END, 0.3 * np.linalg.norm(subgoal - start))
                    return np.vstack([before, paper_subgoals(fields, outlines, subgoal, goal, radius, depth + 1)])
    return np.array([(*goal, ARRIVED)])
