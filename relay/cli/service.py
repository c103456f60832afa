import argparse
import os
import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from relay.core.errors import RelayError
from relay.core.files import make_folder, replacing
from relay.daemon.prepare import prepare_file
from relay.daemon.wiring import check_wiring
from relay.host.folders import find_profile, log_file
from relay.host.service import Service, service, tray_service
from relay.host.supervisor import stop_supervised


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("what", choices=["install", "print", "remove"])
    parser.add_argument("profiles", nargs="*", type=find_profile, metavar="PROFILE")
    parser.add_argument("--no-tray", action="store_true", help="do not start the tray at login too")


def run(options: argparse.Namespace) -> None:
    own, tray = service(options.profiles), tray_service()
    if options.what == "remove":
        _delete(tray)
        left = _stop(own)
        if not _delete(own):
            print("relay does not start at login, so there is nothing to remove.")
        else:
            print(f"Removed {own.path}. " + (f"To stop relay, run: {left}" if left else "What it started has stopped."))
        return
    if not options.profiles:
        raise RelayError(f"Name the profiles to run: relay service {options.what} PROFILE...")
    check_wiring([prepare_file(path).profile for path in options.profiles])
    if options.what == "print":
        print(own.text, end="")
        return
    _stop(own)  # or an earlier install would go on, with its own profiles
    write_service(own)
    left = _start(own)
    print(f"Wrote {own.path}. " + (f"To turn it on, run: {left}" if left else "relay starts now, and at each login."))
    if options.no_tray or not find_spec("PySide6"):
        _delete(tray)
        print(f"If it fails to start, the reason is in {log_file()}.")
    else:
        write_service(tray)
        print(f"Wrote {tray.path}. From the next login, the tray shows whether relay has started.")


def write_service(own: Service) -> None:
    make_folder(own.path.parent)
    if sys.platform == "win32":
        from relay.host.shortcuts import write_shortcut

        try:
            write_shortcut(own.path, own.shortcut_to)
        except OSError as error:
            raise RelayError(f"{own.path}: cannot write ({error.strerror}).") from None
        _old_script(own).unlink(missing_ok=True)
    else:
        with replacing(own.path) as file:
            file.write(own.text.encode())


def _old_script(own: Service) -> Path:
    """What an earlier relay installed on Windows."""
    return own.path.with_suffix(".vbs")


def _delete(own: Service) -> bool:
    found = [path for path in (own.path, _old_script(own)) if path.exists()]
    for path in found:
        path.unlink()
    return bool(found)


def _start(own: Service) -> str:
    if sys.platform == "win32":
        os.startfile(own.path)  # as a login does
    return _run_all(own.enable)


def _stop(own: Service) -> str:
    stop_supervised()
    return _run_all(own.disable) if own.path.exists() else ""


def _run_all(commands: Sequence[Sequence[str]]) -> str:
    """Returns the commands that are left to do, from the first that failed."""
    for index, command in enumerate(commands):
        try:
            subprocess.run(command, check=True, capture_output=True, timeout=30)
        except (OSError, subprocess.SubprocessError):
            return " && ".join(" ".join(left) for left in commands[index:])
    return ""
