"""Starts the daemon for the commands that run it."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import TYPE_CHECKING

from relay.cli.common import on_stop_signal
from relay.core.errors import RelayError
from relay.core.settings import Address
from relay.daemon.compiling import on_compiling
from relay.daemon.console import Console
from relay.daemon.first_start import start_early
from relay.daemon.loop import Daemon
from relay.daemon.prepare import Prepared
from relay.daemon.reloading import Reloader
from relay.host import log, running, system
from relay.host.folders import log_file
from relay.lips.visemes import vowel_shapes
from relay.profile.document import parse_address
from relay.profile.save import save_settings
from relay.profile.schema import Profile

if TYPE_CHECKING:
    from relay.dashboard.server import Dashboard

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
def session(
    profiles: Sequence[Prepared],
    options: argparse.Namespace | None = None,
    dashboard: "Dashboard | None" = None,
    early: bool = False,
) -> Iterator[Daemon]:
    """With `options`, follows edits of the profiles and serves the dashboard, which may be open already.

    With `early`, a first start carries the stream while it compiles.
    """
    with ExitStack() as stack:
        console = Console(log_file())
        stack.callback(console.close)
        stops: list[bool] = []
        on_stop_signal(lambda: stops.append(True))  # an exception would be unwelcome inside numba's compiler

        def while_compiling() -> None:
            console.warn("slow", "Compiling for this PC. Only the first start is slow.", 0)
            if stops:
                raise SystemExit

        with on_compiling(while_compiling):
            daemon = stack.enter_context(start_early(profiles, console) if early else Daemon(profiles, console))
        on_stop_signal(daemon.stop)
        if stops:
            daemon.stop()
        if options:
            reloader = Reloader(daemon)
            stack.callback(reloader.close)
            if not options.no_dashboard:
                dashboard = dashboard or stack.enter_context(open_dashboard(profiles, options.dashboard))
                dashboard.service.attach(daemon, reloader)
                daemon.dashboard_url = dashboard.url
        log.clear_failure()
        yield daemon
        log.clear_failure()  # that of a second start, which this run made fail
        _save_what_was_learned(daemon)


def _save_what_was_learned(daemon: Daemon) -> None:
    for live in daemon.avatars:
        learner, path = live.avatar.learner, live.prepared.path
        if learner and learner.revision and path:
            save_settings(path, {("lips", "learned"): vowel_shapes(learner.vowels)})


def dashboard_address(chosen: Address) -> Address:
    return Address(chosen.host or DASHBOARD.host, chosen.port or DASHBOARD.port)


@contextmanager
def open_dashboard(profiles: Sequence[Prepared], chosen: Address | None) -> Iterator["Dashboard"]:
    from relay.dashboard.server import Dashboard
    from relay.dashboard.service import Service

    wanted, service = dashboard_address(chosen or DASHBOARD), Service(profiles)
    try:
        dashboard = Dashboard(wanted, service)
    except RelayError:
        if chosen:
            raise
        dashboard = Dashboard(Address(wanted.host, 0), service)  # a second relay takes any free port
    with closing(dashboard), running.listed(dashboard.url):
        yield dashboard


def announce(daemon: Daemon) -> None:
    routes = []
    for live in daemon.avatars:
        profile = live.profile
        sources = ", ".join(f"{source.protocol} {source.addresses()[0]}" for source in profile.inputs)
        targets = ", ".join(f"{out.protocol} {out.address()} ({out.delay:g} s)" for out in profile.outputs)
        routes.append(f"{profile.name}: {sources or 'no tracker'} -> {targets or 'no output'}")
    daemon.console.say("ready  " + "; ".join(routes))
    if daemon.dashboard_url:
        daemon.console.say(f"dashboard: {daemon.dashboard_url}", secret="token" in daemon.dashboard_url)
    system.notify_service_manager("READY=1")
