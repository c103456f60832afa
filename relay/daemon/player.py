"""Sends timed packets in real time."""

import socket
import threading
from collections.abc import Iterable

from relay.core.errors import RelayError
from relay.core.settings import Address
from relay.daemon import network
from relay.host import system
from relay.host.system import clock
from relay.protocols.ifacialmocap import FACEMOTION_TCP_END, TCP_END

TCP_ENDS = {"ifacialmocap": TCP_END, "facemotion3d": FACEMOTION_TCP_END}


def play(packets: Iterable[tuple[float, bytes]], to: Address, stop: threading.Event, tcp_end: bytes = b"") -> int:
    """Over UDP, or over TCP with `tcp_end` after each frame. Returns how many packets went."""
    destination, sent, start = network.resolve(to), 0, None
    family = network.family_of(to)
    try:
        with (
            socket.create_connection(destination, 5) if tcp_end else network.udp_socket(family) as link,
            system.fine_timers(),
        ):
            link.settimeout(5)
            for time, packet in packets:
                start = clock() - time if start is None else start
                if stop.wait(max(start + time - clock(), 0)):
                    break
                if tcp_end:
                    link.sendall(packet + tcp_end)
                else:
                    link.sendto(packet, network.socket_address(to, family))
                sent += 1
    except OSError as error:
        raise RelayError(f"Cannot send to {to}: {error.strerror or error}. Check that it is listening.") from None
    return sent
