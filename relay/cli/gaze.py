import argparse
from dataclasses import replace
from pathlib import Path
from typing import get_args

from relay.cli.common import add_delay, refuse_overwriting, show_warnings
from relay.formats.levels import read_levels, write_targets
from relay.gaze.settings import GazeSettings, Method
from relay.host.folders import find_profile
from relay.offline.gaze import gaze_targets
from relay.profile.load import load_profile


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("levels", type=Path, metavar="LEVELS.csv")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.csv")
    parser.add_argument("--method", type=str.lower, choices=get_args(Method), help="default natural")
    add_delay(parser)
    parser.add_argument("--plot", type=Path, metavar="OUT.png", help="draw a timeline")
    parser.add_argument("--profile", type=find_profile, help="take the `gaze:` settings from this profile")


def run(options: argparse.Namespace) -> None:
    refuse_overwriting(options.levels, options.output, options.plot)
    settings = load_profile(options.profile).gaze if options.profile else GazeSettings()
    settings = replace(settings, method=options.method or settings.method)
    table = read_levels(options.levels)
    targets = gaze_targets(table, settings, options.delay)
    write_targets(table, targets, options.output)
    if table.ignored:
        show_warnings([f"{options.levels}: {table.ignored} empty or non-finite levels were ignored."])
    if options.plot:
        from relay.offline.plot import save
        from relay.offline.plot_gaze import plot_gaze

        title = f"{options.levels.name}: {settings.method}, {options.delay:g} s delay"
        save(plot_gaze(table, targets, title), options.plot)
    print(f"Wrote {len(table.times)} rows to {options.output}.")
