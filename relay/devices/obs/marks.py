"""The filters that relay adds to a source. Their settings also say who added them and how to undo it.

OBS saves a filter with its source, so that record follows a rename, a copied scene collection and a crash of either
program, and always matches the offset that was saved with it.
"""

import socket
from collections.abc import Mapping
from typing import NamedTuple

from relay.core.settings import Address
from relay.devices.obs.client import Call, Data
from relay.devices.obs.offset import Offset
from relay.host import processes

MUTE = "relay mute (delete if relay is not running)"
DELAY = "relay delay"
COVER = "relay cover (delete if relay is not running)"
FILTERS = {"audio": (MUTE,), "video": (DELAY, COVER)}


class Holder(NamedTuple):
    """One run of relay, and its name for this OBS."""

    pc: str = ""
    process: str = ""
    address: str = ""

    @classmethod
    def this_run(cls, address: Address) -> "Holder":
        return cls(socket.gethostname(), processes.identity(), str(address))

    @classmethod
    def read(cls, text: object) -> "Holder":
        return cls(*str(text).split("|")[:3])

    def __str__(self) -> str:
        return "|".join(self)

    def is_running_beside(self, asker: "Holder") -> bool:
        return self != asker and processes.is_running(self.process)

    def leaves_it_to(self, asker: "Holder", from_any_pc: bool) -> bool:
        """Whether `asker` may undo its change. A relay on another PC may be running, for all that we can tell."""
        return (from_any_pc or self.pc in ("", asker.pc)) and not self.is_running_beside(asker)


class Mark(NamedTuple):
    holder: Holder
    listed: str  # the source's name in the profile
    offset: Offset | None = None

    @classmethod
    def read(cls, settings: Data) -> "Mark":
        """The first release's filter has none of these settings."""
        ours = str(settings.get("relay_offsets", "")).split()
        offset = Offset.read({"own": settings.get("relay_own_offset"), "ours": ours})
        return cls(Holder.read(settings.get("relay_holder", "")), str(settings.get("relay_listed", "")), offset)

    def settings(self) -> Data:
        settings: Data = {"relay_holder": str(self.holder), "relay_listed": self.listed}
        if self.offset:  # as text, since OBS drops an array of numbers
            settings |= {"relay_own_offset": self.offset.own, "relay_offsets": " ".join(map(str, self.offset.ours))}
        return settings


def mark_in(settings_by_filter: Mapping[str, Data], kind: str) -> Mark | None:
    return next((Mark.read(settings_by_filter[name]) for name in FILTERS[kind] if name in settings_by_filter), None)


class Filters:
    """One source's filters, as last read from OBS."""

    def __init__(self, call: Call, source: str) -> None:
        self.source = source
        self.settings: dict[str, Data] = {}
        self.enabled: dict[str, bool] = {}
        self.kinds: dict[str, str] = {}
        self._call = call

    async def read(self) -> "Filters":
        listed = (await self._call("GetSourceFilterList", sourceName=self.source) or {}).get("filters", [])
        self.settings = {own["filterName"]: own["filterSettings"] for own in listed}
        self.enabled = {own["filterName"]: own["filterEnabled"] for own in listed}
        self.kinds = {own["filterName"]: own["filterKind"] for own in listed}
        return self

    async def add(self, name: str, kind: str, settings: Data) -> bool:
        """Reads it back, since OBS reports success for a filter that the source then refuses."""
        await self._ask("CreateSourceFilter", name, filterKind=kind, filterSettings=settings)
        return name in (await self.read()).settings

    async def update(self, name: str, settings: Data, even_if_same: bool = False) -> None:
        if name in self.settings and (even_if_same or self.settings[name] | settings != self.settings[name]):
            await self._ask("SetSourceFilterSettings", name, filterSettings=settings)
            self.settings[name] |= settings

    async def remove(self, *names: str) -> bool:
        if present := [name for name in names if name in self.settings]:
            for name in present:
                await self._ask("RemoveSourceFilter", name)
            await self.read()
        return not self.settings.keys() & set(names)

    async def _ask(self, request: str, name: str, **data: object) -> None:
        await self._call(request, sourceName=self.source, filterName=name, **data)
