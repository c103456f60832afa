"""Which profile `relay start` and `relay doctor` take when none is named."""

from contextlib import suppress
from pathlib import Path

from relay.core.errors import RelayError
from relay.host.folders import load_state, profiles_folder, save_state

_STATE = "last-profile"


def remember_profile(path: Path) -> None:
    with suppress(RelayError):
        save_state(_STATE, {"path": str(path.absolute())})


def last_profile() -> Path:
    """The one that last ran, or else `main`, or else the newest. With none at all, where `main` is to be."""
    folder = profiles_folder()
    newest_first = sorted(filter(Path.is_file, folder.glob("*.yaml")), key=lambda own: -own.stat().st_mtime)
    choices = Path(str(load_state(_STATE).get("path", ""))), folder / "main.yaml", *newest_first
    return next((own for own in choices if own.is_file()), folder / "main.yaml")
