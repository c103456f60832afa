"""Where profiles, logs and state live on each platform."""

import json
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from platformdirs import PlatformDirs

from relay.core.files import make_folder, portable_name, replacing

_FOLDERS = PlatformDirs("vtuber-relay", appauthor=False)
_COLON = "%3A" if sys.platform == "win32" else ":"  # in a state's name, as in an IPv6 address


def profiles_folder() -> Path:
    return _FOLDERS.user_config_path


def recordings_folder() -> Path:
    return _FOLDERS.user_data_path / "recordings"


def mouths_folder() -> Path:
    return _FOLDERS.user_state_path / "mouths"


def log_file() -> Path:
    return _FOLDERS.user_log_path / "relay.log"


def lock_file(name: str) -> Path:
    with suppress(OSError):
        _FOLDERS.user_state_path.mkdir(parents=True, exist_ok=True)
    return _FOLDERS.user_state_path / f"{name}.lock"


def profile_file(name: str) -> Path:
    """Where a new profile of that name goes."""
    return profiles_folder() / portable_name(f"{name}.yaml")


def find_profile(name: str) -> Path:
    """A path, or else the name of a profile in the usual folder."""
    choices = Path(name), profiles_folder() / name, profiles_folder() / f"{name}.yaml", profile_file(name)
    return next(filter(os.path.isfile, choices), choices[0])


def state_names(prefix: str) -> list[str]:
    return sorted(path.stem.replace(_COLON, ":") for path in _FOLDERS.user_state_path.glob(f"{prefix}*.json"))


def load_state(name: str) -> dict[str, Any]:
    try:
        return dict(json.loads(_state_file(name).read_bytes())["state"])
    except (OSError, ValueError, LookupError, TypeError):
        return {}


def save_state(name: str, state: dict[str, Any], version: int = 1, private: bool = False) -> None:
    """Other users of the PC cannot read a `private` one. On Windows they cannot read the folder."""
    make_folder(_FOLDERS.user_state_path)
    with replacing(_state_file(name)) as file:
        if private:
            Path(file.name).chmod(0o600)
        file.write(json.dumps({"version": version, "state": state}, indent=1).encode())


def remove_state(name: str) -> None:
    with suppress(OSError):
        _state_file(name).unlink()


def _state_file(name: str) -> Path:
    return _FOLDERS.user_state_path / f"{name.replace(':', _COLON)}.json"
