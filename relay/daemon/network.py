"""Opening sockets, with errors that name the likely cause."""

import errno
import socket
from contextlib import suppress
from functools import lru_cache

import ifaddr

from relay.core.errors import RelayError
from relay.core.settings import Address
from relay.daemon import system

_BUFFER = 2**21  # bytes: seconds of frames, should the loop ever be held up


_look_up = lru_cache(maxsize=256)(socket.gethostbyname)  # so that the frame loop never waits for a name


def resolve(address: Address) -> Address:
    try:
        return Address(_look_up(address.host), address.port)
    except (OSError, UnicodeError):
        raise RelayError(f"Cannot find the host `{address.host}`. Check its spelling, or use its IP address.") from None


def udp_socket() -> socket.socket:
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp.setblocking(False)
    for option in (socket.SO_RCVBUF, socket.SO_SNDBUF):  # macOS refuses datagrams above its 9 kB default
        with suppress(OSError):
            udp.setsockopt(socket.SOL_SOCKET, option, _BUFFER)
    return udp


def listen(address: Address, purpose: str, tcp: bool = False) -> socket.socket:
    resolved = resolve(address)
    listener = socket.socket() if tcp else udp_socket()
    try:
        if tcp:
            system.prepare_tcp_listener(listener)
        listener.bind(resolved)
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


def is_local(host: str) -> bool:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        try:
            probe.bind((host, 0))
        except OSError:
            return False
    return True


def reaches(destination: Address, listener: Address) -> bool:
    if destination.port != listener.port:
        return False
    to, on = resolve(destination).host, resolve(listener).host
    return to == on or (on == "0.0.0.0" and is_local(to)) or (to, on) == ("0.0.0.0", "127.0.0.1")


def is_listened_on(address: Address, tcp: bool) -> bool | None:
    """Whether a program on this PC has the port; None for another PC. Nothing is sent to it."""
    if not is_local(resolve(address).host):
        return None
    with socket.socket(type=socket.SOCK_STREAM if tcp else socket.SOCK_DGRAM) as probe:
        try:
            probe.bind(resolve(address))
        except OSError:
            return True
    return False


def own_addresses() -> list[str]:
    """This PC's addresses on its networks, to type into a phone: home networks first."""
    found = [ip.ip for adapter in ifaddr.get_adapters() for ip in adapter.ips if isinstance(ip.ip, str)]
    usable = (ip for ip in found if not ip.startswith(("127.", "169.254.")))
    return sorted(usable, key=lambda ip: not ip.startswith("192.168."))
