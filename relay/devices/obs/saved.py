"""The scene collections that OBS has saved on this PC.

OBS saves before it says that it is closing, and takes no requests about a collection that is not open. So those can
only be put right in their files. Only what relay changed is touched, and a file is replaced whole or not at all.
"""

import json
import os
import sys
from contextlib import suppress
from pathlib import Path

from relay.core.errors import RelayError
from relay.core.files import replacing
from relay.core.settings import Address
from relay.devices.obs.client import Data
from relay.devices.obs.journal import Journal, Note, Place
from relay.devices.obs.marks import FILTERS, Holder, mark_in
from relay.host import processes

_PROGRAMS = ("obs", "obs64.exe", "obs32.exe", "obs-studio")
_NS_PER_MS = 10**6


def is_here(address: Address) -> bool:
    return address.host.startswith("127.") or address.host.lower() == "localhost"


def obs_is_running() -> bool:
    return processes.any_named(_PROGRAMS)


class KeyedInputs:
    """Those with push-to-talk or push-to-mute, which no request tells of. Each file is read again once it changes."""

    def __init__(self) -> None:
        self._read: dict[Path, tuple[float, str, set[str]]] = {}

    def of(self, collection: str) -> set[str]:
        found: set[str] = set()
        for path in _files():
            with suppress(OSError):
                changed = path.stat().st_mtime
                if path not in self._read or self._read[path][0] != changed:
                    stored = _load(path) or {"name": ""}
                    keyed = (own for own in _sources(stored) if own.get("push-to-talk") or own.get("push-to-mute"))
                    self._read[path] = changed, stored["name"], {own["name"] for own in keyed}
                if self._read[path][1] == collection:
                    found |= self._read[path][2]
        return found


def restore_files(journal: Journal, holder: Holder, from_any_pc: bool = False, open_now: str = "") -> set[Place]:
    """OBS must be closed, or have the collection `open_now` open, whose notes stay: OBS will save over that file."""
    restored: set[Place] = set()
    notes = dict(journal.notes)
    for path in _files():
        if not (stored := _load(path)):
            continue
        changed = set()
        for source in _sources(stored):
            for place in (Place(stored["name"], source["name"], kind) for kind in FILTERS):
                noted = notes.get(place) or notes.get(place._replace(collection=""))
                if _restore_source(source, place.kind, noted, holder, from_any_pc):
                    changed.add(place)
        try:
            if changed:
                with replacing(path) as file:
                    file.write(json.dumps(stored, indent=4).encode())
        except RelayError:
            continue  # it stays in the journal, and so is named
        if stored["name"] != open_now:
            restored |= changed
            journal.forget(*changed, *(place._replace(collection="") for place in changed))
            # A file with no trace of relay may belong to another copy of OBS, unless that is a guess of version 1.
            unseen = _unseen(journal, stored)
            journal.forget(*(place for place in unseen if changed or journal.notes[place].holder == Holder()))
    return restored


def _unseen(journal: Journal, stored: Data) -> set[Place]:
    """Notes of which the file has no trace, since OBS did not get to save that change, or the source is gone."""
    marked = {
        (source["name"], kind) for source in _sources(stored) for kind in FILTERS if mark_in(_filters(source), kind)
    }
    return {place for place in journal.notes if place.collection == stored["name"] and place[1:] not in marked}


def _restore_source(source: Data, kind: str, noted: Note | None, holder: Holder, from_any_pc: bool) -> bool:
    mark = mark_in(_filters(source), kind)
    record = mark or noted
    if not record or not record.holder.leaves_it_to(holder, from_any_pc or bool(noted)):
        return False
    sync = source.get("sync")
    current = own = sync // _NS_PER_MS if isinstance(sync, int) else 0
    if mark and mark.offset:
        own = mark.offset.users_part(current)
    elif noted and noted.offset and noted.offset.could_explain(current):
        own = noted.offset.users_part(current)
    if own != current:
        source["sync"] = own * _NS_PER_MS
    if mark:
        source["filters"] = [entry for entry in _named(source["filters"]) if entry["name"] not in FILTERS[kind]]
    return bool(mark) or own != current


def _filters(source: Data) -> dict[str, Data]:
    return {entry["name"]: entry.get("settings") or {} for entry in _named(source.get("filters"))}


def _sources(stored: Data) -> list[Data]:
    """The microphones of Settings > Audio stand at the top level."""
    devices = [own for key, own in stored.items() if key.startswith(("DesktopAudioDevice", "AuxAudioDevice"))]
    return [*_named(devices), *_named(stored.get("sources")), *_named(stored.get("groups"))]


def _named(entries: object) -> list[Data]:
    listed = entries if isinstance(entries, list) else []
    return [entry for entry in listed if isinstance(entry, dict) and isinstance(entry.get("name"), str)]


def _load(path: Path) -> Data | None:
    try:
        return next(iter(_named([json.loads(path.read_bytes())])), None)
    except (OSError, ValueError):
        return None


def _files() -> list[Path]:
    return sorted(path for folder in _settings_folders() for path in folder.glob("obs-studio/basic/scenes/*.json"))


def _settings_folders() -> list[Path]:
    home = Path.home()
    if sys.platform == "win32":
        return [Path(os.environ.get("APPDATA") or home / "AppData" / "Roaming")]
    elif sys.platform == "darwin":
        return [home / "Library" / "Application Support"]
    else:
        usual = home / ".config"
        chosen = Path(os.environ.get("XDG_CONFIG_HOME") or usual)
        packaged = [home / ".var/app/com.obsproject.Studio/config", home / "snap/obs-studio/current/.config"]
        return [usual, *packaged] if chosen == usual else [chosen]
