"""Where profiles, logs and state live on each platform."""

import json
from pathlib import Path
from typing import Any

from platformdirs import PlatformDirs

from relay.core.files import make_folder, replacing

_FOLDERS = PlatformDirs("vtuber-relay", appauthor=False)
_STATE_VERSION = 1


def profiles_folder() -> Path:
    return _FOLDERS.user_config_path


def recordings_folder() -> Path:
    return _FOLDERS.user_data_path / "recordings"


def log_file() -> Path:
    return _FOLDERS.user_log_path / "relay.log"


def find_profile(name: str) -> Path:
    """A path, or else the name of a profile in the usual folder."""
    choices = Path(name), profiles_folder() / name, profiles_folder() / f"{name}.yaml"
    return next((path for path in choices if path.is_file()), choices[0])


def load_state(name: str) -> dict[str, Any]:
    try:
        stored = json.loads((_FOLDERS.user_state_path / f"{name}.json").read_text("utf-8"))
        return dict(stored["state"])
    except (OSError, ValueError, LookupError, TypeError):
        return {}


def save_state(name: str, state: dict[str, Any]) -> None:
    make_folder(_FOLDERS.user_state_path)
    with replacing(_FOLDERS.user_state_path / f"{name}.json") as file:
        file.write(json.dumps({"version": _STATE_VERSION, "state": state}, indent=1).encode())
