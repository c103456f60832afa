import argparse
from pathlib import Path

from relay.cli.session import add_dashboard_options, announce, require_inputs, session
from relay.profile.load import load_profile


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("profiles", nargs="+", type=Path, metavar="PROFILE")
    add_dashboard_options(parser)


def run(options: argparse.Namespace) -> None:
    profiles = [load_profile(path) for path in options.profiles]
    for profile in profiles:
        require_inputs(profile)
    with session(profiles, options) as daemon:
        announce(daemon)
        daemon.run()
