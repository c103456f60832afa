"""Listens on the trackers' usual ports for the set-up, and recognises an app from its packets."""

import socket
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from relay.core.errors import RelayError
from relay.core.settings import Address
from relay.daemon import network
from relay.host.system import clock
from relay.protocols import TRACKERS, identify
from relay.protocols.codec import MAX_DATAGRAM

_LEASE = 3.0  # s after the page last asked, when the ports are given back
_FRESH = 2.0  # s for which an app stays listed
_LOOK_EVERY = 0.1  # s
_MOST_AT_ONCE = 2000  # datagrams
_PORTS = sorted({address.port for tracker in TRACKERS.values() for address in tracker.listen})


def recognise(packet: bytes, port: int) -> str | None:
    """Apps that share a format are told apart by their spelling, or else by the port."""
    protocol = identify(packet)
    if protocol == "ifacialmocap" and (port == TRACKERS["facemotion3d"].listen[-1].port or b"eyeBlinkLeft&" in packet):
        return "facemotion3d"
    return None if protocol == "vmc" and b"/VMC/" not in packet else protocol


class Scout:
    def __init__(self, in_use: Callable[[], Collection[int]]) -> None:
        """`in_use` gives the ports of the inputs and the renderers, which are left alone."""
        self._in_use = in_use
        self._lock = threading.Lock()
        self._sockets: dict[int, socket.socket] = {}
        self._heard: dict[int, tuple[float, dict[str, Any]]] = {}
        self._until = 0.0
        self._listening = False

    def look(self) -> dict[str, Any]:
        """Keeps listening for a while. Returns what has been heard, and the ports that other programs hold."""
        with self._lock:
            self._until, taken, leave = clock() + _LEASE, [], self._in_use()
            for port in (port for port in _PORTS if port not in leave and port not in self._sockets):
                try:
                    self._sockets[port] = network.listen(Address("0.0.0.0", port), "the set-up")
                except RelayError:
                    taken.append(port)
            if not self._listening:
                self._listening = True
                threading.Thread(target=self._listen, name="scout", daemon=True).start()
            fresh = (own for port, (at, own) in self._heard.items() if clock() - at < _FRESH and port not in leave)
            return {"found": list(fresh), "taken": taken}

    @contextmanager
    def paused(self) -> Iterator[None]:
        """With every port free, for an input to take one."""
        with self._lock:
            self._close()
            yield

    def _close(self) -> None:
        while self._sockets:
            self._sockets.popitem()[1].close()

    def _listen(self) -> None:
        while True:
            with self._lock:
                if clock() > self._until:
                    self._listening = False
                    return self._close()
                latest = {port: _latest(udp) for port, udp in self._sockets.items()}
            for port, (packet, host) in latest.items():
                if packet and (protocol := recognise(packet, port)):  # the first time, this may have to compile
                    with self._lock:
                        self._heard[port] = clock(), {"protocol": protocol, "port": port, "sender": host}
            time.sleep(_LOOK_EVERY)


def _latest(udp: socket.socket) -> tuple[bytes, str]:
    """The longest of the datagrams that wait, since some apps also send short ones that say little."""
    longest = b"", ""
    with suppress(OSError):
        for _ in range(_MOST_AT_ONCE):
            packet, sender = udp.recvfrom(MAX_DATAGRAM)
            longest = max(longest, (packet, sender[0]), key=lambda own: len(own[0]))
    return longest
