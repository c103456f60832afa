import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import get_args

import numpy as np

from relay.cli.common import add_delay, add_fps, refuse_overwriting, show_warnings
from relay.core.track import MAX_DELAY
from relay.formats.recording import Recording, is_recording
from relay.formats.table import read_table
from relay.formats.take import Take
from relay.host.folders import find_profile
from relay.offline.repair import repair_recording, repair_settings, repair_take, replay_recording, streamed_replay
from relay.offline.rewrite import FORMATS, choose_format, write_repaired
from relay.profile.load import load_profile
from relay.repair.settings import Method


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("take", type=Path, metavar="TAKE")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.csv")
    parser.add_argument("--format", type=str.lower, choices=FORMATS, help="default table, or relay for OUT.relay")
    parser.add_argument("--method", type=str.lower, choices=get_args(Method), help="default natural, or as recorded")
    parser.add_argument("--audio", type=Path, metavar="FILE", help="the voice from the first row on, to move the mouth")
    add_delay(parser)
    parser.add_argument("--plot", type=Path, metavar="OUT.png", help="draw the longest gaps")
    parser.add_argument("--profile", type=find_profile, help="take `repair:` and `lips:` from this profile")
    add_fps(parser)


def run(options: argparse.Namespace) -> None:
    refuse_overwriting(options.take, options.output, options.plot)
    if options.audio:
        refuse_overwriting(options.audio, options.output, options.plot)
    chosen = choose_format(options.output, options.format)
    profile = load_profile(options.profile) if options.profile else None
    settings = repair_settings(options.method, options.delay, profile)
    table = None if is_recording(options.take) else read_table(options.take, options.fps)
    if table:
        result = repair_take(table, method=options.method, delay=options.delay, profile=profile, audio=options.audio)
    else:
        result = replay_recording(Recording(options.take), options.method, options.delay, profile, options.audio)
    label = settings.method if table or options.method or profile else "as recorded"
    show_warnings(result.warnings)
    again = partial(streamed_replay, options.take, options.method, options.delay, profile, options.audio)
    write_repaired(result, options.take, options.output, chosen, again)
    if options.plot:
        from relay.offline.plot import plot_repairs, save

        if table:
            unfilled = repair_take(table, method="none", delay=MAX_DELAY, profile=profile)
        else:
            unfilled = repair_recording(Recording(options.take), replace(settings, method="none"), MAX_DELAY)
        repairs: dict[str, Take] = {"none": unfilled, settings.method: result}
        save(plot_repairs(repairs, f"{options.take.name}, {options.delay:g} s delay"), options.plot)
    gaps = np.count_nonzero(np.diff(result.tracked.astype(int), prepend=1) < 0)
    filled = np.count_nonzero(~result.tracked)
    print(f"Wrote {len(result.times)} rows to {options.output}. Gaps: {gaps} ({filled} rows), {label}.")
