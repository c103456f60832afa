import argparse
import subprocess
from collections.abc import Sequence

from relay.core.errors import RelayError
from relay.core.files import make_folder, replacing
from relay.daemon.prepare import prepare_file
from relay.daemon.wiring import check_wiring
from relay.desk.folders import find_profile
from relay.desk.service import service


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("what", choices=["install", "print", "remove"])
    parser.add_argument("profiles", nargs="*", type=find_profile, metavar="PROFILE")


def run(options: argparse.Namespace) -> None:
    own = service(options.profiles)
    if options.what == "remove":
        if not own.path.exists():
            print("relay does not start at login, so there is nothing to remove.")
            return
        _run_all(own.disable)
        own.path.unlink()
        print(f"Removed {own.path}.")
        return
    if not options.profiles:
        raise RelayError(f"Name the profiles to run: relay service {options.what} PROFILE...")
    check_wiring([prepare_file(path).profile for path in options.profiles])
    if options.what == "print":
        print(own.text, end="")
        return
    make_folder(own.path.parent)
    with replacing(own.path) as file:
        file.write(own.text.encode(own.encoding))
    failed = _run_all(own.enable)
    print(f"Wrote {own.path}. " + (f"To turn it on, run: {failed}" if failed else "relay now starts at login."))


def _run_all(commands: Sequence[Sequence[str]]) -> str:
    """Returns the commands that are left to do, from the first that failed."""
    for index, command in enumerate(commands):
        try:
            subprocess.run(command, check=True, capture_output=True, timeout=30)
        except (OSError, subprocess.SubprocessError):
            return " && ".join(" ".join(left) for left in commands[index:])
    return ""
