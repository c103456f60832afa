"""Reads a UDP socket, and knows how long it can be left unread."""

import math
import socket
from collections.abc import Callable, Iterator

from relay.daemon import system
from relay.daemon.system import clock

_TOGETHER = 0.002  # s within which datagrams count as sent in one go
_OVERHEAD = 1024  # bytes of the socket's buffer that a datagram takes besides its own
_MOST_UNREAD = 2**20  # bytes, so counted
_MEASURE_FOR, _STALLED = 0.1, 0.06  # s


class Datagrams:
    def __init__(self, udp: socket.socket, admits: Callable[[str], bool]) -> None:
        self._udp, self._admits = udp, admits
        self._stamped = system.stamp_arrivals(udp)
        self._room = min(udp.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF) / 4, _MOST_UNREAD)
        self._known_host = ""
        self._earliest = self._counting_since = clock()  # nothing unread arrived before `_earliest`
        self._latest = -math.inf
        self._bytes, self._seconds_to_fill = 0, 0.0

    def read(self, most: int) -> Iterator[tuple[list[bytes], float]]:
        """Runs of datagrams that came together, each with its time."""
        # In this order, being held up between the two makes an arrival seem late, which a sender's clock undoes.
        wall, now = system.wall_clock(), clock()
        run: list[bytes] = []
        began = -math.inf
        for _ in range(most):
            try:
                packet, host, stamp = system.receive(self._udp, self._stamped)
            except ConnectionResetError:  # Windows reports here that an earlier request found no one
                continue
            except OSError:
                break
            self._bytes += len(packet) + _OVERHEAD
            if host != self._known_host:
                if not self._admits(host):
                    continue
                self._known_host = host
            arrival = now + stamp - wall if stamp else now
            if arrival - began > _TOGETHER:
                if run:
                    yield run, self._latest
                # Stamps are on the wall clock, which can be set.
                run, began, self._latest = [], arrival, min(max(arrival, self._earliest, self._latest), now)
            run.append(packet)
        if run:
            yield run, self._latest
        self._earliest = now

    def can_wait(self, now: float) -> float:
        """In seconds. Not at all in a stall, since the burst that ends it could overflow the buffer."""
        if now - self._counting_since > _MEASURE_FOR:
            self._seconds_to_fill = (now - self._counting_since) * self._room / max(self._bytes, 1)
            self._counting_since, self._bytes = now, 0
        if not self._stamped or now - self._latest > _STALLED:
            self._counting_since, self._bytes, self._seconds_to_fill = now, 0, 0.0
        return self._seconds_to_fill
