import argparse
import asyncio

from relay.core.errors import RelayError
from relay.devices.obs.journal import Journal, journalled_addresses, name_all, say_left
from relay.devices.obs.marks import Holder
from relay.devices.obs.restoring import known_passwords, put_back
from relay.host import log
from relay.host.folders import find_profile
from relay.profile.devices import OBS
from relay.profile.load import load_profile


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("what", choices=["restore"])
    parser.add_argument(
        "profiles", nargs="*", type=find_profile, metavar="PROFILE", help="with OBS's address and password, if needed"
    )


def run(options: argparse.Namespace) -> None:
    named = [load_profile(path).obs.server() for path in options.profiles]
    failures = []
    for address in dict.fromkeys([*named, *journalled_addresses()] or [OBS]):
        holder, passwords = Holder.this_run(address), known_passwords(address, options.profiles)
        restored, left, obstacle = asyncio.run(put_back(address, passwords, holder, from_any_pc=True))
        in_use = Journal(address).notes.keys() - set(left)
        if restored:
            print(f"Put back {name_all(restored)} in OBS at {address}.")
        if in_use:
            print(f"A relay that is running is delaying {name_all(in_use)}, and puts that back when it stops.")
        if left:
            failures += [obstacle, *say_left(left)]
        elif not (restored or in_use):
            print(f"relay knows of nothing left changed in OBS at {address}.")
            if obstacle:
                print(f"It could not look: {obstacle}")
    if failures:
        raise RelayError(" ".join(filter(None, failures)))
    log.clear_failure()
