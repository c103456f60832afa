import argparse

from relay.cli.session import require_a_source
from relay.core.text import printable
from relay.daemon.prepare import prepare, with_alternatives
from relay.daemon.wiring import check_wiring
from relay.desk.folders import find_profile
from relay.profile.load import load_profile
from relay.protocols import TRACKERS


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("profiles", nargs="+", type=find_profile, metavar="PROFILE")


def run(options: argparse.Namespace) -> None:
    profiles = [load_profile(path) for path in options.profiles]
    check_wiring(profiles)
    for path, profile in zip(options.profiles, profiles, strict=True):
        require_a_source(profile)
        with_alternatives(prepare(profile))
        print(printable(f"{path}: ok. Avatar `{profile.name}`, repair {profile.repair.method}"))
        for source in profile.inputs:
            unasked = TRACKERS[source.protocol].leased and not source.phone
            note = " (set `phone:`, or the app will not send)" if unasked else ""
            print(f"  in   {source.protocol} on {source.addresses()[0]}{note}")
        for output in profile.outputs:
            print(f"  out  {output.protocol} to {output.address()}, {output.delay:g} s behind")
        if not profile.outputs:
            print("  out  none (add `outputs:` to reach a renderer)")
