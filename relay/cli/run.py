import argparse

from relay.cli.common import reporting_failure
from relay.cli.session import add_dashboard_options, announce, require_a_source, session
from relay.daemon.prepare import prepare_file
from relay.host.folders import find_profile
from relay.host.last_profile import remember_profile


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("profiles", nargs="+", type=find_profile, metavar="PROFILE")
    add_dashboard_options(parser)


@reporting_failure()
def run(options: argparse.Namespace) -> None:
    profiles = [prepare_file(path) for path in options.profiles]
    for prepared in profiles:
        require_a_source(prepared.profile)
    with session(profiles, options, early=True) as daemon:
        remember_profile(options.profiles[0])
        announce(daemon)
        daemon.run()
