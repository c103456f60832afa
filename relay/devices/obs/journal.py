"""A list, on relay's own disk, of what is changed in one OBS. Each change is noted before it is made.

It lets relay name what is left while OBS is closed, and stands in for a filter that the user has deleted.
Version 1 knew no scene collections; its notes get the collection "", until OBS has said which there are.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from relay.core.settings import Address
from relay.devices.obs.marks import Holder
from relay.devices.obs.offset import Offset
from relay.host import folders

PREFIX = "obs-"
_VERSION = 2


class Place(NamedTuple):
    collection: str
    source: str
    kind: str  # "audio" or "video"


class Note(NamedTuple):
    holder: Holder = Holder()  # nobody, in version 1
    offset: Offset | None = None

    def offset_for(self, current: int) -> Offset | None:
        is_sure = self.holder != Holder()
        return self.offset if self.offset and (is_sure or self.offset.could_explain(current)) else None


def journalled_addresses() -> list[Address]:
    parts = (name.removeprefix(PREFIX).rpartition("-") for name in folders.state_names(PREFIX))
    return [Address(host, int(port)) for host, _, port in parts if host and port.isdecimal()]


def name_all(places: Iterable[Place]) -> str:
    return ", ".join(dict.fromkeys(f"`{place.source}`" for place in sorted(places)))


def say_left(places: Sequence[Place]) -> list[str]:
    sentences = []
    for collection in sorted({place.collection for place in places}):
        names = name_all(place for place in places if place.collection == collection)
        where = f" in the scene collection `{collection}`" if collection else ""
        sentences.append(f"OBS still has relay's delay on {names}{where}. Open OBS and run `relay obs restore`.")
    if silent := name_all(place for place in places if place.kind == "audio"):
        sentences.append(f"{silent} may stay silent in OBS until then, or until you delete the filter `relay mute`.")
    return sentences


class Journal:
    def __init__(self, address: Address) -> None:
        self.notes: dict[Place, Note] = {}
        self.profiles: list[Path] = []  # where the password can be found
        self._name = f"{PREFIX}{address.host}-{address.port}"
        self.reload()

    def reload(self) -> None:
        """Another run of relay may be writing to it too."""
        stored = folders.load_state(self._name)
        try:
            self.notes = _read_notes(stored)
            self.profiles = [Path(path) for path in stored.get("profiles", [])]
        except (LookupError, TypeError, AttributeError):  # the filters in OBS still tell the story
            self.notes, self.profiles = {}, []

    def left_for(self, holder: Holder) -> list[Place]:
        """All but what another run of relay is using."""
        return [place for place, note in self.notes.items() if not note.holder.is_running_beside(holder)]

    def note(self, place: Place, note: Note, profiles: Sequence[Path] = ()) -> None:
        if self.notes.get(place) != note or not set(profiles) <= set(self.profiles):
            self.reload()
            self.profiles = list(dict.fromkeys([*profiles, *self.profiles]))
            self._save(self.notes | {place: note})

    def forget(self, *places: Place) -> None:
        if self.notes.keys() & set(places):
            self.reload()
            self._save({place: note for place, note in self.notes.items() if place not in places})

    def match_collections(self, collections: Sequence[str]) -> None:
        """Drops the notes of collections that are gone, and gives each that there is the notes of version 1."""
        if any(place.collection not in collections for place in self.notes):
            notes = {
                place._replace(collection=name): note
                for place, note in self.notes.items()
                for name in collections
                if not place.collection
            }
            self._save(notes | {place: note for place, note in self.notes.items() if place.collection in collections})

    def _save(self, notes: dict[Place, Note]) -> None:
        changes = [
            place._asdict() | {"holder": str(note.holder)} | (note.offset.plain() if note.offset else {})
            for place, note in notes.items()
        ]
        if changes:
            folders.save_state(self._name, {"changes": changes, "profiles": list(map(str, self.profiles))}, _VERSION)
        else:
            folders.remove_state(self._name)
        self.notes = notes


def _read_notes(stored: dict[str, Any]) -> dict[Place, Note]:
    notes = {Place("", name, "audio"): Note(offset=Offset.read(own)) for name, own in stored.get("audio", {}).items()}
    notes |= {Place("", name, "video"): Note() for name in stored.get("video", [])}
    for own in stored.get("changes", []):
        place = Place(str(own["collection"] or ""), str(own["source"]), str(own["kind"]))
        notes[place] = Note(Holder.read(own["holder"]), Offset.read(own))
    return notes
