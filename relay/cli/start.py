import argparse
import threading
import webbrowser
from itertools import count
from pathlib import Path

from relay.cli.common import on_stop_signal, reporting_failure, tray_beside
from relay.cli.session import address, announce, open_dashboard, session
from relay.core.errors import RelayError
from relay.core.text import printable
from relay.daemon.compiling import on_compiling
from relay.daemon.prepare import Prepared, blank_profile, prepare_file
from relay.dashboard.client import running_avatars
from relay.dashboard.server import Dashboard
from relay.host import log
from relay.host.folders import find_profile
from relay.host.last_profile import last_profile, remember_profile
from relay.profile.load import load_profile

_RETRY = 2.0  # s


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("profile", nargs="?", type=find_profile, metavar="PROFILE", help="default: the last one")
    parser.add_argument("--no-browser", action="store_true", help="only print the dashboard's address")
    parser.add_argument("--dashboard", type=address, metavar="HOST:PORT", help="where to serve it")
    parser.add_argument("--tray", action="store_true", help="show the tray icon too, if its extra is installed")
    parser.set_defaults(no_dashboard=False)


@reporting_failure()
def run(options: argparse.Namespace) -> None:
    if options.profile:
        load_profile(options.profile)  # whoever names a profile is at a terminal, and is told there
    path = (options.profile or last_profile()).absolute()
    for other in running_avatars():
        if other.runs(path) or not (options.profile or options.dashboard):
            print(f"relay is already running. Its dashboard is at {other.url}")
            if not options.no_browser:
                webbrowser.open(other.url)
            return
    with open_dashboard([_editable(path)], options.dashboard) as dashboard, tray_beside(options.tray):
        print(f"relay is starting. Its dashboard is at {dashboard.url}", flush=True)
        if not options.no_browser:  # on a thread, since some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=(dashboard.url,), name="browser", daemon=True).start()
        _run_when_possible(path, options, dashboard)


def _editable(path: Path) -> Prepared:
    """What the set-up works on. A profile that cannot be read is left as it is, and a new one is begun beside it."""
    try:
        return Prepared(load_profile(path), path=path) if path.exists() else blank_profile(path)
    except RelayError:
        names = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
        return blank_profile(next(own for own in names if not own.exists()))


def _run_when_possible(path: Path, options: argparse.Namespace, dashboard: Dashboard) -> None:
    """There may be no terminal to leave an error in. So the page shows it, and can put it right."""
    service, running = dashboard.service, False

    def while_compiling() -> None:
        service.starting.update(compiling=True, problem="")
        if service.quitting.is_set():  # nothing is open yet, and what has been compiled is kept
            raise SystemExit

    while True:
        try:
            prepared = prepare_file(path) if path.exists() else blank_profile(path)
            with on_compiling(while_compiling), session([prepared], options, dashboard, early=True) as daemon:
                running = True
                remember_profile(path)
                announce(daemon)
                return daemon.run()
        except RelayError as error:
            if running:
                raise
            is_news = str(error) != service.starting["problem"]
            service.starting.update(problem=str(error), unreadable=service.editors[0].saved.path != path)
            if is_news:
                print(printable(f"relay cannot start yet, and keeps trying: {error}"), flush=True)
                log.report_failure(f"relay could not run: {error}")
        on_stop_signal(service.quitting.set)
        if service.quitting.wait(_RETRY):
            return None
        if (edited := service.editors[0].saved.path) and edited.exists():
            path = edited
        service.edit([_editable(path)])
