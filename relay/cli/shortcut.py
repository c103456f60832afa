import argparse
import sys

from relay.cli.service import write_service
from relay.core.errors import RelayError
from relay.host.service import menu_entry


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--remove", action="store_true", help="take it out of the menu again")


def run(options: argparse.Namespace) -> None:
    if sys.platform == "darwin":
        raise RelayError("macOS has no such menu. Run `relay start`, or `relay service install` to start at login.")
    entry = menu_entry()
    if options.remove:
        entry.path.unlink(missing_ok=True)
        print("relay is no longer in the menu.")
    else:
        write_service(entry)
        print(f"Wrote {entry.path}. relay is now in the menu of applications.")
