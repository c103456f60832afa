"""Ports that are taken although binding them succeeds.

Windows lets one program have a port on 0.0.0.0 while another has it on 127.0.0.1. The second then gets the packets.
"""

import socket
import sys
from contextlib import suppress

import psutil

_BIND_OVERLAPS = sys.platform == "win32"


def is_held(host: str, port: int, tcp: bool) -> bool:
    """From the system's table, since a trial bind to 0.0.0.0 would bring up the firewall's question."""
    if not (_BIND_OVERLAPS and port):
        return False
    try:
        sockets = psutil.net_connections("tcp" if tcp else "udp")
    except (OSError, psutil.Error):
        return False
    listeners = (own.laddr for own in sockets if not tcp or own.status == psutil.CONN_LISTEN)
    return any(own and own.port == port and _overlap(host, own.ip) for own in listeners)


def _overlap(ours: str, theirs: str) -> bool:
    """Our `::` takes IPv4 too. Theirs may not, so it counts only against IPv6."""
    if ours in (theirs, "::"):
        return True
    return (":" in ours) == (":" in theirs) and bool({ours, theirs} & {"0.0.0.0", "::"})


def keep_to_ourselves(udp: socket.socket) -> None:
    """Before binding: no program that starts later can then take our packets."""
    if sys.platform == "win32":
        with suppress(OSError):
            udp.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
