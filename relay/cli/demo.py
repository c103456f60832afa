import argparse
import socket
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import count
from pathlib import Path

from relay.cli.common import positive
from relay.cli.session import add_dashboard_options, address, announce, open_dashboard, session
from relay.core.settings import Address
from relay.daemon.console import Console
from relay.daemon.player import play
from relay.daemon.prepare import prepare_file
from relay.offline.sender import Timed, take_packets
from relay.offline.synthetic import LOOP, SCENARIOS, synthetic_take
from relay.profile.schema import VMC_RECEIVER

_DELAY = 3.0
_PROFILE = """\
version: 1
name: synthetic
inputs:
  - {{protocol: ifacialmocap, listen: "{listen}"}}
outputs:
  - {{to: "{to}", delay: {delay}}}
"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seconds", type=positive, default=2 * LOOP + _DELAY, help="default: all four losses, twice")
    parser.add_argument("--to", type=address, default=VMC_RECEIVER, metavar="HOST:PORT", help="a VMC renderer")
    add_dashboard_options(parser)


def run(options: argparse.Namespace) -> None:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        listen = Address(*probe.getsockname())
    packets = list(take_packets(synthetic_take(), "ifacialmocap"))
    with ExitStack() as stack:
        # A real file, so that the dashboard's controls can be tried.
        path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "synthetic.yaml")
        path.write_text(_PROFILE.format(listen=listen, to=options.to, delay=_DELAY), "utf-8")
        profiles, dashboard = [prepare_file(path)], None
        if not options.no_dashboard:
            dashboard = stack.enter_context(open_dashboard(profiles, options.dashboard))
            dashboard.service.demo_seconds = options.seconds
        daemon = stack.enter_context(session(profiles, options, dashboard))
        announce(daemon)
        where = "Open the dashboard to see it raw and repaired. " if daemon.dashboard_url else ""
        daemon.console.say(f"A synthetic performer is playing. {where}A VMC renderer on {options.to} shows it too.")
        stop = threading.Event()
        performer = threading.Thread(target=play, args=(_narrated(packets, daemon.console), listen, stop))
        performer.start()
        try:
            daemon.run(options.seconds)
        finally:
            stop.set()
            performer.join()
        avatar = daemon.avatars[0].avatar
    frames, losses = avatar.outputs[0].frames, avatar.losses(avatar.feeds[0])
    print("To use your own tracker and avatar, run `relay start`.")
    print(f"Synthetic demo over: {avatar.feeds[0].frames} frames in, {frames} out, losses filled: {losses}.")


def _narrated(packets: list[Timed], console: Console) -> Iterator[Timed]:
    for lap in count():
        coming = list(SCENARIOS)
        for time, packet in packets:
            if coming and time >= coming[0].start:
                scenario = coming.pop(0)
                console.say(f"Tracking lost for {scenario.length:g} s: {scenario.title}.")
            yield lap * LOOP + time, packet
