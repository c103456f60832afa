"""The two kinds of trouble that are not our own bugs."""

import sys


class RelayError(Exception):
    """A mistake that the user can fix. The message names the cause and the remedy."""


class PacketError(ValueError):
    """A packet that cannot be used. It is counted and dropped."""


def broken_library(what: str, error: ImportError) -> RelayError:
    return RelayError(f"{what} needs a library that does not load ({error}). Install relay again.")


def needs_extra(what: str, extra: str) -> RelayError:
    """Names this Python, since under pipx a bare `pip` belongs to another."""
    return RelayError(f'{what} needs an extra. Run: "{sys.executable}" -m pip install "vtuber-relay[{extra}]"')
