import argparse

from relay.cli.session import add_dashboard_options, announce, require_a_source, session
from relay.daemon.prepare import prepare_file
from relay.desk.folders import find_profile


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("profiles", nargs="+", type=find_profile, metavar="PROFILE")
    add_dashboard_options(parser)


def run(options: argparse.Namespace) -> None:
    profiles = [prepare_file(path) for path in options.profiles]
    for prepared in profiles:
        require_a_source(prepared.profile)
    with session(profiles, options) as daemon:
        announce(daemon)
        daemon.run()
