"""Options and checks that several commands share."""

import argparse
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from relay.core import text
from relay.core.errors import RelayError
from relay.core.track import MAX_DELAY
from relay.host import log, stopping, system

_TRAY_PATIENCE = 3.0  # s


def between(low: float, high: float) -> Callable[[str], float]:
    def number(spelling: str) -> float:
        value = text.number(spelling)
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"must be between {low:g} and {high:g}")
        return value

    return number


positive = between(0.001, 1e7)


def add_delay(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--delay", type=between(0, MAX_DELAY), default=3.0, help="as an output's delay, in seconds; default 3"
    )


def add_fps(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--fps", type=between(1, 1000), help="the frame rate of a table with no time column")


def on_stop_signal(stop: Callable[[], None]) -> None:
    stopping.on_stop_request(stop)


@contextmanager
def reporting_failure() -> Iterator[None]:
    """Started at login or from the tray, relay has no terminal to say why it stopped."""
    try:
        yield
    except Exception as error:
        log.report_failure(f"relay could not run: {error if isinstance(error, RelayError) else repr(error)}")
        raise


@contextmanager
def tray_beside(wanted: bool) -> Iterator[None]:
    """After a failure the tray stays, to show the reason."""
    tray = system.background_process(system.relay_command("tray", "--at-login"), piped=False) if wanted else None
    yield
    if tray and tray.poll() is None:
        stopping.stop_process(tray.pid, _TRAY_PATIENCE)


def refuse_overwriting(source: Path, *outputs: Path | None) -> None:
    for output in outputs:
        if output and output.exists() and source.exists() and output.samefile(source):
            raise RelayError(f"{output} is the input itself, which would be lost. Choose another name.")


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in dict.fromkeys(warnings):
        print(f"relay: note: {warning}", file=sys.stderr)
