"""Building blocks of the profile schema. Each stage declares its own settings with these."""

import re
from dataclasses import MISSING, field
from ipaddress import IPv6Address, ip_address
from typing import Any, NamedTuple


class Address(NamedTuple):
    host: str
    port: int  # 0 where the user gave only a host and the protocol has a usual port

    def __str__(self) -> str:
        host = f"[{self.host}]" if self.is_ipv6 else self.host
        return f"{host}:{self.port}" if self.port else host

    @property
    def is_ipv6(self) -> bool:
        return ":" in self.host

    @property
    def is_loopback(self) -> bool:
        try:
            return ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


def ipv6_address(spelling: str) -> Address:
    """[HOST]:PORT, [HOST] or HOST. Raises ValueError."""
    match = re.fullmatch(r"\[(.*)\](?:\s*:\s*(\d+))?", spelling)
    host, port = match.groups() if match else (spelling, None)
    if port and not 0 < int(port) < 65536:
        raise ValueError(spelling)
    parsed = IPv6Address(host)
    return Address(str(parsed.ipv4_mapped or parsed), int(port or 0))


def setting(default: Any, doc: str, low: float | None = None, high: float | None = None) -> Any:
    """A dataclass field with its description and range. `MISSING` makes it required; a class is a factory."""
    metadata = {"doc": doc, "low": low, "high": high}
    if default is not MISSING and isinstance(default, type):
        return field(default_factory=default, metadata=metadata)
    return field(default=default, metadata=metadata)


def secret(doc: str) -> Any:
    """A text setting that is never shown, logged or sent to the dashboard."""
    return field(default="", repr=False, metadata={"doc": doc, "low": None, "high": None})
