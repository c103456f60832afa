"""The two kinds of trouble that are not our own bugs."""


class RelayError(Exception):
    """A mistake that the user can fix. The message names the cause and the remedy."""


class PacketError(ValueError):
    """A packet that cannot be used. It is counted and dropped."""
