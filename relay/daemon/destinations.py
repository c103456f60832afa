"""Where an avatar's datagrams go: to each output's renderer, or to whoever asks an output that poses as a phone."""

import socket
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from relay.core.errors import PacketError, RelayError
from relay.core.settings import Address
from relay.daemon import network
from relay.daemon.receiver import Readers
from relay.host.system import clock, wall_clock
from relay.profile.schema import OutputSettings
from relay.protocols import vtubestudio

_MOST_LEASES = 32  # as on the phone
_MOST_AT_ONCE = 64  # requests
_PATIENCE = 10.0  # s


class PhonePort:
    """Takes the requests that a renderer sends to the VTube Studio app."""

    def __init__(self, address: Address, readers: Readers) -> None:
        self._address, self._readers = address, readers
        self._socket = network.listen(address, "the vts_phone output")
        self._leases: dict[tuple[object, ...], float] = {}  # when each ends, by socket address
        self._wanted_until = clock()
        readers[self._socket] = self._read

    @property
    def problem(self) -> str:
        if clock() - self._wanted_until < _PATIENCE:
            return ""
        host = self._address.host if self._address.is_loopback else "this PC's address"
        return f"no renderer is asking for the vts_phone output. Choose VTube Studio there, with {host} as the phone."

    def send(self, datagram: bytes) -> None:
        now = clock()
        for renderer, end in self._leases.items():
            if now < end:
                with suppress(OSError):
                    self._socket.sendto(datagram, renderer)

    def close(self) -> None:
        self._readers.pop(self._socket, None)
        self._socket.close()

    def _read(self, udp: socket.socket) -> None:
        now = clock()
        self._leases = {renderer: end for renderer, end in self._leases.items() if now < end}
        for _ in range(_MOST_AT_ONCE):
            try:
                packet, (host, _, *scope) = udp.recvfrom(4096)
                ports, seconds = vtubestudio.read_request(packet)
            except (PacketError, ConnectionResetError):  # Windows reports here that a renderer has gone
                continue
            except OSError:
                return
            for renderer in ((host, port, *scope) for port in ports):
                if renderer in self._leases or len(self._leases) < _MOST_LEASES:
                    self._leases[renderer] = self._wanted_until = now + seconds


class Route(NamedTuple):
    pushed_to: Address | None
    port: PhonePort | None = None
    is_stamped: bool = False  # with the time of day, which the pipeline does not know

    def __str__(self) -> str:
        return str(self.pushed_to)


class Destinations:
    def __init__(self, readers: Readers) -> None:
        self._readers = readers
        self._ports: dict[Address, PhonePort] = {}
        self._sender = network.Sender()

    def open(self, outputs: Sequence[OutputSettings]) -> None:
        """If a port cannot be opened, raises RelayError with the old ones open again."""
        before = list(self._ports)
        try:
            self._listen_on([address for output in outputs if (address := output.request_address())])
        except RelayError:
            self._listen_on(before)
            raise

    def problems(self) -> list[str]:
        return [port.problem for port in self._ports.values() if port.problem]

    def route(self, output: OutputSettings) -> Route:
        asked_on = output.request_address()
        pushed_to = network.resolve(output.address()) if output.pushes else None
        return Route(pushed_to, self._ports[asked_on] if asked_on else None, output.protocol == "vts_phone")

    def sendto(self, datagram: bytes, to: Route | Address) -> None:
        """Raises OSError, like a socket."""
        pushed_to, port, is_stamped = to if isinstance(to, Route) else Route(to)
        if is_stamped:
            datagram = vtubestudio.restamped(datagram, wall_clock())
        if port:
            port.send(datagram)
        if pushed_to:
            self._sender.sendto(datagram, pushed_to)

    def close(self) -> None:
        self._listen_on(())
        self._sender.close()

    def _listen_on(self, addresses: Sequence[Address]) -> None:
        for address in self._ports.keys() - set(addresses):
            self._ports.pop(address).close()
        for address in addresses:
            if address not in self._ports:
                self._ports[address] = PhonePort(address, self._readers)
