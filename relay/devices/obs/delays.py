"""Brings the scene collection that OBS has open into line with what the profiles want, one round at a time."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from relay.devices.obs import mutes, picture
from relay.devices.obs.client import Busy, Call, Data
from relay.devices.obs.journal import Journal, Note, Place
from relay.devices.obs.marks import FILTERS, Filters, Holder, Mark, mark_in
from relay.devices.obs.offset import Offset
from relay.devices.obs.picture import Picture
from relay.devices.obs.renames import Renames
from relay.devices.obs.sound import Sound
from relay.devices.obs.sources import Collection, read_collection
from relay.host.system import clock

_SEARCH_EVERY = 10.0  # s between searches of every source for our filters


class Wanted(NamedTuple):
    audio: Mapping[str, int] = {}  # ms, by the name in the profile
    video: Mapping[str, int] = {}
    meters: frozenset[str] = frozenset()
    profiles: tuple[Path, ...] = ()  # that ask for it

    @property
    def names(self) -> set[str]:
        return {*self.audio, *self.video, *self.meters}

    @property
    def has_delays(self) -> bool:
        return any((*self.audio.values(), *self.video.values()))


class Delays:
    def __init__(
        self, call: Call, journal: Journal, renames: Renames, holder: Holder, from_any_pc: bool = False
    ) -> None:
        """With `from_any_pc`, it also undoes what a relay on another PC has changed."""
        self.collection: Collection | None = None
        self.names: dict[str, str] = {}  # in OBS, by the name in the profile
        self.restored: set[Place] = set()
        self.sound, self.picture = Sound(call), Picture(call)
        self._call, self._journal, self._renames = call, journal, renames
        self._holder, self._from_any_pc = holder, from_any_pc
        self._marked: set[str] = set()
        self._search_due = 0.0

    def on_event(self, kind: str, data: Data, wanted: Wanted) -> None:
        if kind in mutes.EVENTS:
            self.sound.mutes.on_event(kind, data)
        if kind in picture.EVENTS:
            self.picture.on_event(kind, data)
        if kind == "InputNameChanged":
            self.sound.mutes.rename(data["oldInputName"], data["inputName"])
            self._renames.follow(data["oldInputName"], data["inputName"], wanted.names)
        elif kind == "SceneNameChanged":
            self._renames.follow(data["oldSceneName"], data["sceneName"], wanted.names)
        elif kind == "CurrentSceneCollectionChanging":
            self.sound, self.picture, self.collection = Sound(self._call), Picture(self._call), None

    async def look(self, wanted: Wanted) -> list[str]:
        """Changes nothing in OBS. Returns what is wrong; raises Busy while sources come and go."""
        before, self.collection = self.collection, await read_collection(self._call)
        if self.collection != before:  # OBS 28 and 29 answer while they load, when a source may still lack its filters
            self._search_due = 0.0
            raise Busy
        if clock() >= self._search_due:
            await self._search(self.collection, wanted)
            self._search_due = clock() + _SEARCH_EVERY
        found = {listed: self._renames.find(listed, self.collection.sources) for listed in sorted(wanted.names)}
        self.names = {listed: name for listed, name in found.items() if name}
        inputs = ", ".join(f"`{name}`" for name in self.collection.inputs)
        return [f"OBS has no source `{listed}`. It has: {inputs}." for listed, name in found.items() if not name]

    async def apply(self, wanted: Wanted) -> list[str]:
        """Delays what is wanted and restores all else. Returns what is wrong."""
        problems = await self.look(wanted)
        collection = self.collection
        assert collection
        self._journal.reload()
        self._journal.match_collections(collection.all_names)
        delays = {
            Place(collection.name, self.names[listed], kind): (listed, delay)
            for kind, by_name in (("audio", wanted.audio), ("video", wanted.video))
            for listed, delay in by_name.items()
            if delay and listed in self.names
        }
        noted = [place for place in self._journal.notes if place.collection == collection.name]
        memory = self.picture.video_memory
        self.picture.video_memory = {name: memory[name] for _, name, _ in delays if name in memory}
        for name in sorted({place.source for place in (*delays, *noted)} | self._marked):
            if name in collection.sources:
                filters = await Filters(self._call, name).read()
                for place in (Place(collection.name, name, kind) for kind in FILTERS):
                    if place in delays:
                        input_kind = collection.inputs.get(name, {}).get("inputKind", "")
                        problem = await self._delay(place, filters, *delays[place], input_kind, wanted)
                        problems += [problem] if problem else []
                    else:
                        await self._restore(place, filters)
        self._journal.forget(*(place for place in noted if place.source not in collection.sources))
        return problems

    async def _search(self, collection: Collection, wanted: Wanted) -> None:
        marked = set()
        for name in collection.sources:
            filters = await Filters(self._call, name).read()
            for mark in filter(None, (mark_in(filters.settings, kind) for kind in FILTERS)):
                marked.add(name)
                if mark.listed in wanted.names and not self._renames.find(mark.listed, collection.sources):
                    self._renames.add(mark.listed, name)
        self._marked = marked
        await self.picture.find_items(collection)

    async def _delay(
        self, place: Place, filters: Filters, listed: str, delay: int, input_kind: str, wanted: Wanted
    ) -> str | None:
        found, mark = mark_in(filters.settings, place.kind), Mark(self._holder, listed)
        if found and found.holder.is_running_beside(self._holder):
            return f"Another relay is already delaying `{place.source}` in OBS, so this one leaves it alone."
        note = partial(self._note, place, wanted)
        if place.kind == "audio":
            return await self.sound.delay(filters, delay, mark, self._journal.notes.get(place, Note()), note)
        note(None)
        return await self.picture.delay(filters, delay, mark, input_kind)

    async def _restore(self, place: Place, filters: Filters) -> None:
        mark, noted = mark_in(filters.settings, place.kind), self._journal.notes.get(place)
        record = mark or noted
        if not record or not record.holder.leaves_it_to(self._holder, self._from_any_pc or bool(noted)):
            return
        if place.kind == "audio":
            is_restored = await self.sound.restore(filters, noted or Note())
        else:
            is_restored = await self.picture.restore(filters)
        if is_restored:
            self._journal.forget(place)
            self.restored.add(place)
        else:
            self._journal.note(place, Note(record.holder, record.offset))

    def _note(self, place: Place, wanted: Wanted, offset: Offset | None) -> None:
        self._journal.note(place, Note(self._holder, offset), wanted.profiles)
