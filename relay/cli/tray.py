import argparse
import os
import sys

from relay.cli.common import on_stop_signal
from relay.cli.session import DASHBOARD, address, dashboard_address
from relay.core.errors import RelayError, needs_extra
from relay.daemon import system
from relay.daemon.prepare import prepare_file
from relay.desk.folders import find_profile


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "profiles", nargs="*", type=find_profile, metavar="PROFILE", help="to run, if relay is not running"
    )
    parser.add_argument("--dashboard", type=address, default=DASHBOARD, metavar="HOST:PORT")


def run(options: argparse.Namespace) -> None:
    try:
        from PySide6.QtWidgets import QApplication

        from relay.desk.tray import Tray
    except ImportError:
        raise needs_extra("The tray", "tray") from None
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise RelayError("There is no desktop here to show a tray icon on. Use `relay run`.")
    for path in options.profiles:
        prepare_file(path)
    application = QApplication([])
    application.setQuitOnLastWindowClosed(False)
    if not Tray.isSystemTrayAvailable():
        raise RelayError("This desktop has no tray. Use `relay run`, and the dashboard in a browser.")
    where = dashboard_address(options.dashboard)
    tray = Tray(f"http://{where}")
    if options.profiles and tray.ask("/api/status") is None:
        command = [sys.executable, "-m", "relay", "run", *map(str, options.profiles), "--dashboard", str(where)]
        system.background_process(command, piped=False)
    on_stop_signal(application.quit)
    tray.show()
    application.exec()
