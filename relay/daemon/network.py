"""Opening sockets, with errors that name the likely cause."""

import errno
import socket
from contextlib import suppress
from functools import lru_cache
from typing import Any, Self

import ifaddr

from relay.core.errors import RelayError
from relay.core.settings import Address
from relay.host import ports, system

_BUFFER = 2**21  # bytes: seconds of frames, should the loop ever be held up

_EVERYWHERE = {"0.0.0.0": "127.0.0.1", "::": "::1"}  # and where sending to that arrives

SocketAddress = tuple[Any, ...]


@lru_cache(maxsize=256)  # so that the frame loop never waits for a name
def _look_up(host: str) -> str:
    """IPv4 where a name has both, since most renderers listen only there."""
    if ":" in host:
        socket.getaddrinfo(host, None, socket.AF_INET6, flags=socket.AI_NUMERICHOST)  # checks its zone
        return host
    found = socket.getaddrinfo(host, None, type=socket.SOCK_DGRAM)
    return str(min(found, key=lambda entry: entry[0] != socket.AF_INET)[4][0])


def resolve(address: Address) -> Address:
    try:
        return Address(_look_up(address.host), address.port)
    except (OSError, UnicodeError):
        raise RelayError(f"Cannot find the host `{address.host}`. Check its spelling, or use its IP address.") from None


def family_of(address: Address) -> socket.AddressFamily:
    return socket.AF_INET6 if resolve(address).is_ipv6 else socket.AF_INET


@lru_cache(maxsize=256)
def socket_address(address: Address, family: socket.AddressFamily) -> SocketAddress:
    """As a socket of that family takes it: a link-local address has its zone apart."""
    host, port = resolved = resolve(address)
    if family == socket.AF_INET:
        return resolved
    numeric = host if resolved.is_ipv6 else f"::ffff:{host}"
    return socket.getaddrinfo(numeric, port, family, socket.SOCK_DGRAM, flags=socket.AI_NUMERICHOST)[0][4]


class Sender:
    """Sends datagrams to addresses of either family."""

    def __init__(self) -> None:
        self._sockets: dict[socket.AddressFamily, socket.socket] = {}
        self._ways: dict[Address, tuple[socket.socket, SocketAddress]] = {}

    def sendto(self, datagram: bytes, to: Address) -> None:
        udp, address = self._ways.get(to) or self._find_way(to)
        udp.sendto(datagram, address)

    def _find_way(self, to: Address) -> tuple[socket.socket, SocketAddress]:
        family = family_of(to)
        if family not in self._sockets:
            self._sockets[family] = udp_socket(family)
        self._ways[to] = self._sockets[family], socket_address(to, family)
        return self._ways[to]

    def close(self) -> None:
        for own in self._sockets.values():
            own.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def udp_socket(family: socket.AddressFamily = socket.AF_INET) -> socket.socket:
    udp = socket.socket(family, socket.SOCK_DGRAM)
    udp.setblocking(False)
    for option in (socket.SO_RCVBUF, socket.SO_SNDBUF):  # macOS refuses datagrams above its 9 kB default
        with suppress(OSError):
            udp.setsockopt(socket.SOL_SOCKET, option, _BUFFER)
    return udp


def listen(address: Address, purpose: str, tcp: bool = False) -> socket.socket:
    """`[::]` takes IPv4 as well."""
    family = family_of(address)
    try:
        listener = socket.socket(family) if tcp else udp_socket(family)
    except OSError as error:
        raise RelayError(f"Cannot listen on {address} for {purpose}: {error.strerror}. Try an IPv4 address.") from None
    try:
        if family == socket.AF_INET6:
            listener.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, False)
        if tcp:
            system.prepare_tcp_listener(listener)
        else:
            ports.keep_to_ourselves(listener)
        if ports.is_held(*resolve(address), tcp):
            raise OSError(errno.EADDRINUSE, "in use")
        listener.bind(socket_address(address, family))
        if tcp:
            listener.listen()
            listener.setblocking(False)
    except OSError as error:
        listener.close()
        if system.is_port_taken(error):
            cause = (
                f"port {address.port} is already in use. Another relay, or the renderer's own receiver, "
                "probably has it. Turn that off, or choose another port here and in the sender."
            )
        elif error.errno == errno.EADDRNOTAVAIL:
            cause = f"{address.host} is not an address of this PC. Use 0.0.0.0 for a phone, 127.0.0.1 otherwise."
        else:
            cause = f"{error.strerror}. Choose another port, above 1024."
        raise RelayError(f"Cannot listen on {address} for {purpose}: {cause}") from None
    return listener


def _can_bind(address: Address, kind: socket.SocketKind = socket.SOCK_DGRAM) -> bool:
    family = family_of(address)
    try:
        with socket.socket(family, kind) as probe:
            probe.bind(socket_address(address, family))
    except OSError:
        return False
    return True


def is_local(host: str) -> bool:
    return _can_bind(Address(host, 0))


def reaches(destination: Address, listener: Address) -> bool:
    if destination.port != listener.port:
        return False
    to, on = resolve(destination), resolve(listener).host
    takes_any = on == "::" or (on == "0.0.0.0" and not to.is_ipv6)
    return on in (to.host, _EVERYWHERE.get(to.host)) or (takes_any and is_local(to.host))


def is_listened_on(address: Address, tcp: bool) -> bool | None:
    """Whether a program on this PC has the port; None for another PC. Nothing is sent to it."""
    if not is_local(address.host):
        return None
    kind = socket.SOCK_STREAM if tcp else socket.SOCK_DGRAM
    return ports.is_held(*resolve(address), tcp) or not _can_bind(address, kind)


def own_addresses() -> list[str]:
    """This PC's addresses on its networks, to type into a phone: home networks first."""
    found = [ip.ip for adapter in ifaddr.get_adapters() for ip in adapter.ips if isinstance(ip.ip, str)]
    usable = (ip for ip in found if not ip.startswith(("127.", "169.254.")))
    return sorted(usable, key=lambda ip: not ip.startswith("192.168."))
