"""Reads a UDP socket, and knows how long it can be left unread."""

import math
import socket
from collections.abc import Callable, Iterator

from relay.host import system
from relay.host.system import clock

_TOGETHER = 0.002  # s within which datagrams count as sent in one go
_OVERHEAD = 1024  # bytes of the socket's buffer that a datagram takes besides its own
_MOST_UNREAD = 2**20  # bytes, so counted
_HABIT = 30  # datagrams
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
        self._singles = 0  # datagrams in a row that came on their own

    def read_ready(self, most: int) -> Iterator[tuple[list[bytes], float]]:
        """For a socket that will be reported again if more waits. Asking in vain costs as much as a read does."""
        expects_one = self._singles > _HABIT and _TOGETHER < clock() - self._latest < _STALLED
        return self.read(1 if expects_one else most)

    def read(self, most: int) -> Iterator[tuple[list[bytes], float]]:
        """Runs of datagrams that came together, each with its time."""
        # In this order, being held up between the two makes an arrival seem late, which a sender's clock undoes.
        wall, now = system.wall_clock(), clock()
        run: list[bytes] = []
        began = emptied_at = -math.inf
        for _ in range(most):
            try:
                packet, host, stamp = system.receive(self._udp, self._stamped)
            except ConnectionResetError:  # Windows reports here that an earlier request found no one
                continue
            except OSError:
                emptied_at = now
                break
            self._bytes += len(packet) + _OVERHEAD
            if host != self._known_host:
                if not self._admits(host):
                    continue
                self._known_host = host
            arrival = now + stamp - wall if stamp else clock()  # it may have come since `now`
            self._singles = self._singles + 1 if arrival - self._latest > _TOGETHER else 0
            if arrival - began > _TOGETHER:
                if run:
                    yield run, self._latest
                # Stamps are on the wall clock, which can be set.
                run, began, self._latest = [], arrival, min(max(arrival, self._earliest, self._latest), clock())
            run.append(packet)
        if run:
            yield run, self._latest
        self._earliest = max(self._earliest, emptied_at)

    def can_wait(self, now: float) -> float:
        """In seconds. Not at all in a stall, since the burst that ends it could overflow the buffer."""
        if now - self._counting_since > _MEASURE_FOR:
            self._seconds_to_fill = (now - self._counting_since) * self._room / max(self._bytes, 1)
            self._counting_since, self._bytes = now, 0
        if not self._stamped or now - self._latest > _STALLED:
            self._counting_since, self._bytes, self._seconds_to_fill = now, 0, 0.0
        return self._seconds_to_fill
