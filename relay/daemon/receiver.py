"""One input's sockets: takes packets in, and asks the phone for its stream where that is needed."""

import ipaddress
import math
import socket
from collections.abc import Callable
from contextlib import suppress

from relay.core.settings import Address
from relay.daemon import network
from relay.daemon.system import clock
from relay.profile.schema import InputSettings
from relay.protocols import TRACKERS
from relay.protocols.codec import Decoder
from relay.protocols.ifacialmocap import StreamSplitter

Readers = dict[socket.socket, Callable[[socket.socket], None]]

_RENEW = 1.0  # s between requests
_TCP_PATIENCE = 3.0  # s of silence before a connection is asked for again
_MOST_AT_ONCE = 256  # packets, so that a flood here cannot starve other inputs


class Receiver:
    def __init__(
        self, settings: InputSettings, readers: Readers, deliver: Callable[[bytes, float], bool], purpose: str = ""
    ) -> None:
        """Adds its sockets to `readers`. `deliver` says whether a packet was good."""
        self.settings = settings
        self.tracker = TRACKERS[settings.protocol]
        self.decoder: Decoder | None = None  # for a protocol with a handshake
        self.refused = 0
        self.last_refused = ""
        self.last_bad_packet = b""
        self._readers, self.deliver = readers, deliver
        self._allowed = [ipaddress.IPv4Network(entry, strict=False) for entry in settings.allow]
        self._known_host = ""
        self._last_good = -math.inf
        self._connection: socket.socket | None = None
        self._splitter = StreamSplitter()
        self._sockets: list[socket.socket] = []
        self._tcp = settings.transport == "tcp"
        phone = settings.phone
        self._phone = phone and network.resolve(Address(phone.host, phone.port or self.tracker.phone_port))
        try:
            for address in settings.addresses():
                self._sockets.append(network.listen(address, purpose or self.tracker.title, self._tcp))
                readers[self._sockets[-1]] = self._accept if self._tcp else self._read_datagrams
        except BaseException:
            self._phone = None
            self.close()
            raise
        if self._tcp:
            self._sockets.append(network.udp_socket())
        self._asker = self._sockets[-1 if self._tcp else 0]
        self._next_request = -math.inf

    def keep_stream_alive(self, now: float) -> None:
        """Renews a lease, and repeats a request during silence since the app may have restarted."""
        quiet = now - self._last_good > (_TCP_PATIENCE if self._connection else _RENEW)
        if self._phone and now >= self._next_request and (quiet or self.tracker.leased):
            self._next_request = now + _RENEW
            port = self.settings.addresses()[0].port
            for request in (self.tracker.tcp_request,) if self._tcp else self.tracker.requests(port):
                self._ask(request)
        for message in self.decoder.to_sender(now) if self.decoder else ():
            self._ask(message)

    def close(self) -> None:
        for message in self.decoder.farewell() if self.decoder else ():
            self._ask(message)
        if self._phone and self._tcp:
            self._ask(self.tracker.tcp_stop)
        self._hang_up()
        for own in self._sockets:
            self._readers.pop(own, None)
            own.close()

    def _ask(self, request: bytes) -> None:
        if self._phone:
            with suppress(OSError):  # Wi-Fi may be down for now; the next request tries again
                self._asker.sendto(request, self._phone)

    def _admits(self, host: str) -> bool:
        if self._allowed and not any(ipaddress.IPv4Address(host) in allowed for allowed in self._allowed):
            self.refused += 1
            self.last_refused = host
            return False
        self._known_host = host
        return True

    def _hand_over(self, packet: bytes) -> None:
        now = clock()
        if self.deliver(packet, now):
            self._last_good = now
        else:
            self.last_bad_packet = packet

    def _read_datagrams(self, udp: socket.socket) -> None:
        for _ in range(_MOST_AT_ONCE):
            try:
                packet, (host, _) = udp.recvfrom(65536)
            except ConnectionResetError:  # Windows reports here that an earlier request found no one
                continue
            except OSError:
                return
            if host == self._known_host or self._admits(host):
                self._hand_over(packet)

    def _accept(self, listener: socket.socket) -> None:
        try:
            connection, (host, _) = listener.accept()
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
        for packet in self._splitter.feed(data):
            self._hand_over(packet)

    def _hang_up(self) -> None:
        if self._connection:
            self._readers.pop(self._connection, None)
            self._connection.close()
            self._connection = None
