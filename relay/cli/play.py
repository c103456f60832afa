import argparse
import threading
from pathlib import Path

from relay.cli.common import add_fps, on_stop_signal, show_warnings
from relay.core.errors import RelayError
from relay.core.settings import Address
from relay.daemon.player import TCP_ENDS, play
from relay.offline.sender import file_packets
from relay.profile.document import parse_address
from relay.protocols import TCP_LISTEN, TRACKERS
from relay.protocols.codec import largest_datagram


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("take", type=Path, metavar="TAKE")
    schemes = ", ".join([*TRACKERS, *(f"{name}+tcp" for name in TCP_ENDS)])
    parser.add_argument("--to", required=True, metavar="PROTOCOL://HOST:PORT", help=f"PROTOCOL is one of {schemes}")
    add_fps(parser)


def run(options: argparse.Namespace) -> None:
    scheme, _, place = options.to.partition("://")
    protocol, _, transport = scheme.lower().partition("+")
    try:
        host, port = parse_address(place.rstrip("/"))
        usual = TCP_LISTEN if transport else TRACKERS[protocol].listen[0]
        tcp_end = {"": b"", "tcp": TCP_ENDS.get(protocol)}[transport]
    except (ValueError, KeyError):
        tcp_end = None
    if tcp_end is None:
        raise RelayError(
            f"Cannot send to `{options.to}`. Write it like vmc://127.0.0.1:39540, with one of {', '.join(TRACKERS)}."
        )
    to = Address(host or "127.0.0.1", port or usual.port)
    packets = file_packets(options.take, protocol, options.fps, largest_datagram(to), show_warnings)
    stop = threading.Event()
    on_stop_signal(stop.set)
    print(f"Sent {play(packets, to, stop, tcp_end)} packets to {to} as {TRACKERS[protocol].title}.")
