"""One input's sockets: takes packets in, and asks the phone for its stream where that is needed."""

import ipaddress
import math
import socket
from collections.abc import Callable, Sequence
from contextlib import suppress

from relay.core.errors import RelayError
from relay.core.settings import Address
from relay.daemon import network
from relay.daemon.datagrams import Datagrams
from relay.host.system import clock
from relay.pipeline.feed import Feed
from relay.profile.schema import InputSettings
from relay.protocols import TRACKERS
from relay.protocols.ifacialmocap import StreamSplitter

Readers = dict[socket.socket, Callable[[socket.socket], None]]
Deliver = Callable[[Sequence[bytes], float], None]  # packets that were waiting together, and the time

_RENEW = 1.0  # s between requests
_TCP_PATIENCE = 3.0  # s of silence before a connection is asked for again
_MOST_AT_ONCE = 256  # packets, so that a flood here cannot starve other inputs
_MOST_AFTER_REST = 2048
_SHORTEST_REST = 0.02  # s


def check_families(settings: InputSettings) -> None:
    own, phone = settings.addresses()[0], settings.phone
    if phone and own.host != "::" and network.family_of(own) != network.family_of(phone):
        raise RelayError(f"Only one of {phone} and {own} is an IPv6 address. Listen on [::]:{own.port} to take both.")


class Receiver:
    def __init__(self, settings: InputSettings, readers: Readers, deliver: Deliver, purpose: str = "") -> None:
        """Adds its sockets to `readers`."""
        self.settings = settings
        self.tracker = TRACKERS[settings.protocol]
        self.feed: Feed | None = None  # knows whether packets are good, and what a handshake has to say
        self.refused = 0
        self.last_refused = ""
        self._readers, self.deliver = readers, deliver
        self._allowed = [ipaddress.ip_network(entry, strict=False) for entry in settings.allow]
        self._connection: socket.socket | None = None
        self._splitter = StreamSplitter()
        self._sockets: list[socket.socket] = []
        self._tcp = settings.transport == "tcp"
        self._phone = settings.phone_address()
        self._last_sender: Address | None = None
        check_families(settings)
        try:
            for address in settings.addresses():
                self._sockets.append(network.listen(address, purpose or self.tracker.title, self._tcp))
                readers[self._sockets[-1]] = self._accept if self._tcp else self._read_datagrams
        except BaseException:
            self._phone = None
            self.close()
            raise
        self._datagrams = {} if self._tcp else {own: Datagrams(own, self._admits) for own in self._sockets}
        if self._tcp:
            self._sockets.append(network.udp_socket(network.family_of(self._phone) if self._phone else socket.AF_INET))
        self._asker = self._sockets[-1 if self._tcp else 0]
        self._next_request = -math.inf

    def keep_stream_alive(self, now: float) -> None:
        """Renews a lease, and repeats a request during silence since the app may have restarted."""
        if self.feed is None:
            return
        quiet = now - self.feed.last_good_time > (_TCP_PATIENCE if self._connection else _RENEW)
        if self._phone and now >= self._next_request and (quiet or self.tracker.leased):
            self._next_request = now + _RENEW
            port = self.settings.addresses()[0].port
            for request in (self.tracker.tcp_request,) if self._tcp else self.tracker.requests(port):
                self._ask(request)
        for message in self.feed.decoder.to_sender(now):
            self._ask(message)

    def rest(self, now: float, seconds: float) -> float:
        """Takes sockets out of `readers` where they can wait, for up to `seconds`. Returns when to `collect`."""
        until = math.inf
        for udp, datagrams in self._datagrams.items():
            if (wait := min(seconds, datagrams.can_wait(now))) >= _SHORTEST_REST:
                del self._readers[udp]
                until = min(until, now + wait)
        return until

    def collect(self) -> None:
        """Ends a rest."""
        for udp, datagrams in self._datagrams.items():
            if udp not in self._readers:
                self._readers[udp] = self._read_datagrams
                for packets, arrival in datagrams.read(_MOST_AFTER_REST):
                    self.deliver(packets, arrival)

    def close(self) -> None:
        for message in self.feed.decoder.farewell() if self.feed else ():
            self._ask(message)
        if self._phone and self._tcp:
            self._ask(self.tracker.tcp_stop)
        self._hang_up()
        for own in self._sockets:
            self._readers.pop(own, None)
            own.close()

    def _ask(self, request: bytes) -> None:
        # A stream that was started on the phone still waits for its handshake to be answered.
        phone = self._phone or (self._last_sender if self.feed and self.feed.last_good_time > -math.inf else None)
        if phone:
            with suppress(OSError):  # Wi-Fi may be down for now; the next request tries again
                self._asker.sendto(request, network.socket_address(phone, self._asker.family))

    def _admits(self, host: str) -> bool:
        host = host.removeprefix("::ffff:")  # an IPv4 sender, as [::] sees it
        if self._allowed and not any(ipaddress.ip_address(host) in allowed for allowed in self._allowed):
            self.refused += 1
            self.last_refused = host
            return False
        self._last_sender = Address(host, self.tracker.phone_port)
        return True

    def _read_datagrams(self, udp: socket.socket) -> None:
        for packets, arrival in self._datagrams[udp].read_ready(_MOST_AT_ONCE):
            self.deliver(packets, arrival)

    def _accept(self, listener: socket.socket) -> None:
        try:
            connection, (host, *_) = listener.accept()
        except OSError:
            return
        if not self._admits(host):
            connection.close()
            return
        self._hang_up()  # a restarted app never closed its old connection
        connection.setblocking(False)
        self._connection, self._splitter = connection, StreamSplitter()
        self._readers[connection] = self._read_stream

    def _read_stream(self, connection: socket.socket) -> None:
        try:
            data = connection.recv(65536)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if not data:
            self._hang_up()
        if packets := self._splitter.feed(data):
            self.deliver(packets, clock())

    def _hang_up(self) -> None:
        if self._connection:
            self._readers.pop(self._connection, None)
            self._connection.close()
            self._connection = None
