"""Scores routes beside the paper's rule, JuPedSim and ORCA. See docs/walking.md."""

import argparse
import time
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from relay.core.kernel import F64
from relay.walk.forces import PERSON_RADIUS, STEP
from relay.walk.mapping import build_map
from relay.walk.settings import ForceSettings, WalkSettings
from scripts.walk import walkers
from scripts.walk.trips import (
    RADIUS,
    Trip,
    clutter,
    crossings,
    people_at,
    real_sites,
    synthetic_room,
    synthetic_sites,
    trips_in,
)


def outcome(trip: Trip, walker: walkers.Walker) -> tuple[bool, float, float, float]:
    """Whether it arrived, its length over the shortest, and the least gap to an obstacle and to a person."""
    places = walker(trip)
    left = float(np.linalg.norm(places[-1] - trip.goal))
    length = np.linalg.norm(np.diff(places, axis=0), axis=1).sum() + left
    crowds = (
        people_at(trip.crowd, step * STEP)[:, :2] - place for step, place in enumerate(places if trip.crowd else ())
    )
    to_people = min((np.linalg.norm(own, axis=1).min(initial=9) for own in crowds), default=9) - RADIUS - PERSON_RADIUS
    return left <= walkers.NEAR, length / trip.shortest, trip.site.obstacles.query(places)[0].min() - RADIUS, to_people


def outcomes(trips: list[Trip], walker: walkers.Walker) -> F64:
    return np.array([outcome(trip, walker) for trip in trips], dtype=np.float64).T


def report(title: str, trips: list[Trip], ways: dict[str, walkers.Walker]) -> None:
    print(f"{title}: {len(trips)} trips")
    for name, walker in ways.items():
        arrived, lengths, to_obstacles, to_people = outcomes(trips, walker)
        line = f"  {name:<9} arrive {arrived.mean():6.1%}  touch an obstacle {np.count_nonzero(to_obstacles < 0):3}"
        line += f"  length {lengths[arrived > 0].mean():.2f}"
        if trips[0].crowd:
            line += f"  touch a person {np.count_nonzero(to_people < 0):3}"
            line += f"  median closest approach {np.median(to_people):.2f} m"
        print(line, flush=True)


def tune() -> None:
    random = np.random.default_rng(1)  # other rooms and crossings than those that are scored
    rooms = [trip for site in synthetic_sites(4, random) for trip in trips_in(site, 6, random)]
    trips, merits = rooms + crossings(16, random), {}
    for strength, reach, behind in product((1.0, 2.5, 5.0), (0.1, 0.2, 0.4), (0.1, 0.5)):
        settings = WalkSettings(forces=replace(ForceSettings(), strength=strength, reach=reach, behind=behind))
        arrived, lengths, to_obstacles, to_people = outcomes(trips, partial(walkers.ours, settings=settings))
        closest = np.minimum(np.minimum(to_obstacles, to_people), 0.3).mean()
        # A tenth more of length is worth 10 cm more of closest approach.
        merits[strength, reach, behind] = closest - lengths.mean() + 5 * arrived.mean() - 2 * np.mean(to_people < 0)
        print(
            f"A {strength} B {reach} lambda {behind}: length {lengths.mean():.3f}, closest {closest:.3f} m", flush=True
        )
    print("best A, B and lambda:", max(merits, key=merits.__getitem__))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tune", action="store_true", help="search A, B and lambda instead")
    parser.add_argument("--only", nargs="+", default=["relay", "paper", "jupedsim", "pyrvo"])
    options = parser.parse_args()
    if options.tune:
        tune()
        return
    random = np.random.default_rng(0)
    ways: dict[str, walkers.Walker] = {
        "relay": walkers.ours,
        "paper": walkers.paper,
        "jupedsim": walkers.jupedsim,
        "pyrvo": walkers.orca,
    }
    ways = {name: ways[name] for name in options.only}
    real = [trip for site in real_sites() for trip in trips_in(site, 50, random)]
    generated = [trip for site in synthetic_sites(24, random) for trip in trips_in(site, 15, random)]
    for title, trips in (("real scans", real), ("synthetic rooms", generated), ("pedestrians", crossings(100, random))):
        report(title, trips, ways)
    if walkers.REPLAN_SECONDS:
        print(
            "replan: median {:.1f} ms, 99th percentile {:.1f} ms".format(
                *1000 * np.percentile(walkers.REPLAN_SECONDS, [50, 99])
            )
        )
    size = np.array([8, 7, 2.5])
    cloud = synthetic_room(size, clutter(size, random), random, density=4600)[0]
    began = time.process_time()
    _ = build_map(cloud).fields
    print(f"{len(cloud):,} points map in {time.process_time() - began:.2f} s")


if __name__ == "__main__":
    main()
