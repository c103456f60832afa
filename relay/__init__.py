"""relay keeps a VTuber's avatar moving when tracking drops. The Python API is what this module exports."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"
__all__ = ["RelayError", "Take", "load_profile", "read_take", "repair_take", "write_take"]

if TYPE_CHECKING:
    from relay.core.errors import RelayError
    from relay.formats.table import write_take
    from relay.formats.take import Take
    from relay.offline.repair import read_take, repair_take
    from relay.profile.load import load_profile

# Imported on first use, so that `relay --help` does not wait for numba.
_HOMES = {
    "RelayError": "core.errors",
    "Take": "formats.take",
    "load_profile": "profile.load",
    "read_take": "offline.repair",
    "repair_take": "offline.repair",
    "write_take": "formats.table",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'relay' has no attribute {name!r}")
    return getattr(import_module(f"relay.{_HOMES[name]}"), name)
