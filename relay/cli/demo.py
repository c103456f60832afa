import argparse
import socket
import threading
from collections.abc import Iterator
from itertools import count

from relay.cli.common import positive
from relay.cli.session import add_dashboard_options, address, announce, session
from relay.core.settings import Address
from relay.daemon.console import Console
from relay.daemon.player import play
from relay.daemon.prepare import Prepared
from relay.profile.schema import VERSION, VMC_RECEIVER, InputSettings, OutputSettings, Profile
from relay.takes.sender import Timed, take_packets
from relay.takes.synthetic import LOOP, SCENARIOS, synthetic_take

_DELAY = 3.0


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seconds", type=positive, default=LOOP + _DELAY, help="default: all four losses, once")
    parser.add_argument("--to", type=address, default=VMC_RECEIVER, metavar="HOST:PORT", help="a VMC renderer")
    add_dashboard_options(parser)


def run(options: argparse.Namespace) -> None:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        listen = Address(*probe.getsockname())
    source, output = InputSettings("ifacialmocap", listen), OutputSettings(to=options.to, delay=_DELAY)
    packets = list(take_packets(synthetic_take(), "ifacialmocap"))
    with session([Prepared(Profile(VERSION, "synthetic", (source,), (output,)))], options) as daemon:
        announce(daemon)
        daemon.console.say(f"A synthetic performer is playing. A VMC renderer on {output.address()} will show it.")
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
    print(f"Synthetic demo over: {avatar.feeds[0].frames} frames in, {frames} out, losses filled: {losses}.")


def _narrated(packets: list[Timed], console: Console) -> Iterator[Timed]:
    for lap in count():
        coming = list(SCENARIOS)
        for time, packet in packets:
            if coming and time >= coming[0].start:
                scenario = coming.pop(0)
                console.say(f"Tracking lost for {scenario.length:g} s: {scenario.title}.")
            yield lap * LOOP + time, packet
