import argparse
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np

from relay.cli.common import add_delay, add_fps, refuse_overwriting, show_warnings
from relay.desk.folders import find_profile
from relay.profile.load import load_profile
from relay.profile.schema import MAX_DELAY
from relay.repair.settings import Method
from relay.takes.offline import repair_recording, repair_settings, repair_take
from relay.takes.recording import Recording, is_recording
from relay.takes.table import read_table, write_take
from relay.takes.take import Take


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("take", type=Path, metavar="TAKE")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.csv")
    parser.add_argument("--method", type=str.lower, choices=get_args(Method), help="default natural")
    add_delay(parser)
    parser.add_argument("--plot", type=Path, metavar="OUT.png", help="draw the longest gaps")
    parser.add_argument("--profile", type=find_profile, help="take the `repair:` settings from this profile")
    add_fps(parser)


def run(options: argparse.Namespace) -> None:
    refuse_overwriting(options.take, options.output, options.plot)
    profile = load_profile(options.profile) if options.profile else None
    settings = repair_settings(options.method, options.delay, profile)
    table = None if is_recording(options.take) else read_table(options.take, options.fps)

    def repaired(method: Method, delay: float) -> Take:
        if table:
            return repair_take(table, method=method, delay=delay, profile=profile)
        return repair_recording(Recording(options.take), replace(settings, method=method), delay)

    result = repaired(settings.method, options.delay)
    show_warnings(result.warnings)
    write_take(result, options.output)
    if options.plot:
        from relay.takes.plot import plot_repairs, save

        repairs: dict[str, Take] = {"none": repaired("none", MAX_DELAY), settings.method: result}
        save(plot_repairs(repairs, f"{options.take.name}, {options.delay:g} s delay"), options.plot)
    gaps = np.count_nonzero(np.diff(result.tracked.astype(int), prepend=1) < 0)
    filled = np.count_nonzero(~result.tracked)
    print(f"Wrote {len(result.times)} rows to {options.output}. Gaps: {gaps} ({filled} rows), {settings.method}.")
