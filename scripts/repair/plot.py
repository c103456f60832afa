"""Draws all the fill methods side by side: on the synthetic performer, or on the real losses of a take."""

import argparse
from pathlib import Path
from typing import get_args

from relay import read_take, repair_take
from relay.offline.plot import plot_repairs, save
from relay.offline.synthetic import SCENARIOS, synthetic_take
from relay.repair.settings import Method


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--take", type=Path)
    parser.add_argument("--delay", type=float, default=3.0)
    options = parser.parse_args()
    take = read_take(options.take) if options.take else synthetic_take()
    repairs = {name: repair_take(take, method=name, delay=options.delay) for name in reversed(get_args(Method))}
    if options.take:
        figure = plot_repairs(repairs, f"{options.take.name}, {options.delay:g} s delay")
    else:
        title = f"A synthetic performer loses tracking ({options.delay:g} s delay)"
        figure = plot_repairs(repairs, title, ("headYaw", "jawOpen"), [scenario.title for scenario in SCENARIOS])
    save(figure, options.output)


if __name__ == "__main__":
    main()
