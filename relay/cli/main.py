"""The `relay` command. Each subcommand is a module with `configure` and `run`, imported only when chosen."""

import argparse
import gc
import io
import os
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from relay import __version__
from relay.core.errors import RelayError
from relay.host import system

_COMMANDS = {
    "start": "open the dashboard and run the last profile, or the set-up if there is none",
    "run": "relay trackers to renderers, one avatar per profile",
    "demo": "run the daemon on a synthetic performer who loses tracking",
    "init": "write a profile for a tracker and a renderer",
    "check": "validate profiles",
    "play": "send a take in real time, as a tracker would",
    "record": "run a profile and save what arrives",
    "repair": "fill the gaps in a take",
    "lipsync": "turn an audio file into a take of mouth shapes",
    "gaze": "work out who looks at whom from a table of voice levels",
    "body": "give a file of upper-body motion a whole body",
    "mime": "show a clip on the renderer, and record your seated mime of it",
    "train": "teach the body model your own mimes",
    "map": "make a room's map for the walking guide, with its destinations",
    "route": "find a safe way across a scanned room",
    "doctor": "check ports, packets, audio, MIDI and OBS, with a remedy for each",
    "obs": "put back whatever relay left changed in OBS",
    "tray": "show the state in the system tray",
    "service": "start relay at login",
    "shortcut": "put relay in the menu of applications",
    "calibrate": "measure the performer and save the result in a profile",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise RelayError(f"{message}. See `{self.prog} --help`.")


def _complain(problem: str, unseen: bool) -> None:
    print(f"relay: {problem}", file=sys.stderr)
    if unseen:
        from relay.host import log

        log.report_failure(f"relay could not run: {problem}")


def main(arguments: Sequence[str] | None = None) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, beside a game
    gc.set_threshold(20_000)  # importing numba would otherwise set off hundreds of collections
    unseen = system.supply_streams()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = sys.argv[1:] if arguments is None else arguments
    if unseen and not arguments:  # there is nowhere to show the help
        arguments = ["start", "--tray"]
    parser = _Parser(
        prog="relay",
        description="Keeps a VTuber's avatar moving when tracking drops.",
        epilog="To begin, run `relay start`. It opens the set-up in your browser.",
    )
    parser.add_argument("--version", action="version", version=f"relay {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND")
    try:
        for name, summary in _COMMANDS.items():
            command = commands.add_parser(name, help=summary, description=summary)
            if arguments and arguments[0] == name:
                module = import_module(f"relay.cli.{name}")
                module.configure(command)
                command.set_defaults(run=module.run)
        options = parser.parse_args(arguments)
        if "run" not in options:
            parser.print_help()
            return 0
        options.run(options)
    except RelayError as error:
        _complain(str(error), unseen)
        return 2
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        _complain(f"Internal error in {place.name}, line {place.lineno}: {error!r}. Please report it.", unseen)
        return 1
    return 0
