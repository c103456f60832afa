import argparse
import math
from pathlib import Path

from relay.cli.common import positive
from relay.cli.session import add_dashboard_options, announce, session
from relay.core.errors import RelayError
from relay.daemon.prepare import prepare_file
from relay.formats.recording import Recorder
from relay.host.folders import find_profile


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("profile", type=find_profile, metavar="PROFILE")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="TAKE", help="such as take.relay")
    parser.add_argument("--seconds", type=positive, default=math.inf, help="default: until Ctrl+C")
    add_dashboard_options(parser)


def run(options: argparse.Namespace) -> None:
    prepared = prepare_file(options.profile)
    profile = prepared.profile
    if not profile.inputs:
        raise RelayError(f"{options.profile} has no `inputs:`, so there is nothing to record.")
    with session([prepared], options) as daemon:
        recorder = daemon.avatars[0].recorder = Recorder(options.output, profile.inputs)
        announce(daemon)
        if options.output.suffix.lower() == ".csv":
            daemon.console.say("A recording is not a table, whatever its name. `relay repair` makes one from it.")
        daemon.run(options.seconds)
    if recorder.problem:
        raise RelayError(recorder.problem)
    dropped = f" The disk was too slow for {recorder.dropped} more." if recorder.dropped else ""
    print(f"Saved {recorder.packets} packets in {options.output}.{dropped}")
