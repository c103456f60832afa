"""Building blocks of the profile schema. Each stage declares its own settings with these."""

from dataclasses import MISSING, field
from typing import Any, NamedTuple


class Address(NamedTuple):
    host: str
    port: int  # 0 where the user gave only a host and the protocol has a usual port

    def __str__(self) -> str:
        return f"{self.host}:{self.port}" if self.port else self.host


def setting(default: Any, doc: str, low: float | None = None, high: float | None = None) -> Any:
    """A dataclass field with its description and range. `MISSING` makes it required; a class is a factory."""
    metadata = {"doc": doc, "low": low, "high": high}
    if default is not MISSING and isinstance(default, type):
        return field(default_factory=default, metadata=metadata)
    return field(default=default, metadata=metadata)


def secret(doc: str) -> Any:
    """A text setting that is never shown, logged or sent to the dashboard."""
    return field(default="", repr=False, metadata={"doc": doc, "low": None, "high": None})
