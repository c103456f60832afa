"""Starts the daemon for the commands that run it."""

import argparse
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from relay.cli.common import on_stop_signal
from relay.core.errors import RelayError
from relay.core.settings import Address
from relay.daemon import system
from relay.daemon.console import Console
from relay.daemon.loop import Daemon
from relay.daemon.prepare import Prepared
from relay.daemon.reloading import Reloader
from relay.desk.folders import log_file
from relay.lips.visemes import vowel_shapes
from relay.profile.document import parse_address
from relay.profile.save import save_settings
from relay.profile.schema import Profile

DASHBOARD = Address("127.0.0.1", 39580)


def address(spelling: str) -> Address:
    return parse_address(spelling)


def add_dashboard_options(parser: argparse.ArgumentParser) -> None:
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--dashboard", type=address, metavar="HOST:PORT", help=f"default {DASHBOARD}")
    choice.add_argument("--no-dashboard", action="store_true", help="serve nothing over HTTP")


def require_a_source(profile: Profile) -> None:
    if not (profile.inputs or profile.voice.is_audio or profile.voice.osc or profile.gaze.is_on):
        raise RelayError(f"Profile `{profile.name}` has no `inputs:`. Add a tracker; `relay init` shows how.")


@contextmanager
def session(profiles: Sequence[Prepared], options: argparse.Namespace | None = None) -> Iterator[Daemon]:
    """With `options`, follows edits of the profiles and serves the dashboard."""
    with ExitStack() as stack:
        console = Console(log_file())
        stack.callback(console.close)
        stops: list[bool] = []
        on_stop_signal(lambda: stops.append(True))  # an exception would be unwelcome inside numba's compiler
        notice = threading.Timer(3.0, console.warn, ("slow", "Compiling for this PC. Only the first start is slow.", 0))
        notice.start()
        try:
            daemon = stack.enter_context(Daemon(profiles, console))
        finally:
            notice.cancel()
        on_stop_signal(daemon.stop)
        if stops:
            daemon.stop()
        if options:
            reloader = Reloader(daemon)
            stack.callback(reloader.close)
            if not options.no_dashboard:
                _serve(daemon, reloader, options.dashboard, stack)
        yield daemon
        _save_what_was_learned(daemon)


def _save_what_was_learned(daemon: Daemon) -> None:
    for live in daemon.avatars:
        learner, path = live.avatar.timeline.learner, live.prepared.path
        if learner and learner.revision and path:
            save_settings(path, {("lips", "learned"): vowel_shapes(learner.vowels)})


def dashboard_address(chosen: Address) -> Address:
    return Address(chosen.host or DASHBOARD.host, chosen.port or DASHBOARD.port)


def _serve(daemon: Daemon, reloader: Reloader, chosen: Address | None, stack: ExitStack) -> None:
    from relay.dashboard.server import Dashboard

    wanted = dashboard_address(chosen or DASHBOARD)
    try:
        dashboard = Dashboard(wanted, daemon, reloader)
    except RelayError:
        if chosen:
            raise
        dashboard = Dashboard(Address(wanted.host, 0), daemon, reloader)  # a second relay takes any free port
    stack.callback(dashboard.close)
    daemon.dashboard_url = dashboard.url


def announce(daemon: Daemon) -> None:
    routes = []
    for live in daemon.avatars:
        profile = live.avatar.profile
        sources = ", ".join(f"{source.protocol} {source.addresses()[0]}" for source in profile.inputs)
        targets = ", ".join(f"{out.protocol} {out.address()} ({out.delay:g} s)" for out in profile.outputs)
        routes.append(f"{profile.name}: {sources or 'no tracker'} -> {targets or 'no output'}")
    daemon.console.say("ready  " + "; ".join(routes))
    if daemon.dashboard_url:
        daemon.console.say(f"dashboard: {daemon.dashboard_url}", secret="token" in daemon.dashboard_url)
    system.notify_service_manager("READY=1")
