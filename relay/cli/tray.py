import argparse
import os
import sys
import threading

from relay.cli.common import on_stop_signal, reporting_failure
from relay.cli.session import address, dashboard_address
from relay.core.errors import RelayError, broken_library, needs_extra
from relay.daemon.prepare import prepare_file
from relay.host import system
from relay.host.folders import find_profile, lock_file

_LOOK_EVERY = 250  # ms


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "profiles", nargs="*", type=find_profile, metavar="PROFILE", help="to run, if relay is not running"
    )
    parser.add_argument("--dashboard", type=address, metavar="HOST:PORT", help="default: wherever relay has it")
    parser.add_argument("--at-login", action="store_true", help="wait for the desktop's tray, and add no second icon")


def run(options: argparse.Namespace) -> None:
    try:
        from PySide6.QtCore import QLockFile, QTimer
        from PySide6.QtWidgets import QApplication

        from relay.dashboard.tray import Tray
    except ModuleNotFoundError:
        raise needs_extra("The tray", "tray") from None
    except ImportError as error:
        raise broken_library("The tray", error) from None
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise RelayError("There is no desktop here to show a tray icon on. Use `relay run`.")
    with reporting_failure():
        for path in options.profiles:
            prepare_file(path)
    asked_to_stop = threading.Event()  # Qt forgets a request to quit that comes before its loop runs
    on_stop_signal(asked_to_stop.set)
    only_one = QLockFile(str(lock_file("tray")))
    only_one.setStaleLockTime(0)  # it is stale only once its process has ended
    taken = not only_one.tryLock(0) and only_one.error() == QLockFile.LockError.LockFailedError
    if taken and options.at_login:
        return
    if sys.platform == "win32":  # or Qt asks for the accent colour, and crashes where there is none, as in Wine
        QApplication.setDesktopSettingsAware(False)
    application = QApplication([])
    application.setQuitOnLastWindowClosed(False)
    if not (options.at_login or Tray.isSystemTrayAvailable()):  # Qt shows the icon once there is a tray
        raise RelayError("This desktop has no tray. Use `relay run`, and the dashboard in a browser.")
    where = options.dashboard and dashboard_address(options.dashboard)
    tray = Tray(f"http://{where}/" if where else None)
    if options.profiles and tray.ask("/api/status") is None:
        command = [sys.executable, "-m", "relay", "run", *map(str, options.profiles)]
        system.background_process(command + (["--dashboard", str(where)] if where else []), piped=False)
    watch = QTimer()
    watch.timeout.connect(lambda: application.quit() if asked_to_stop.is_set() else None)
    watch.start(_LOOK_EVERY)
    tray.show()
    application.exec()
