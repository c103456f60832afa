"""Delays OBS's sound and picture along with the avatar, and leaves OBS as the user had it."""

from relay.devices.obs.delays import Wanted
from relay.devices.obs.link import ObsLink
from relay.devices.obs.sources import Sources, list_sources

__all__ = ["ObsLink", "Sources", "Wanted", "list_sources"]
