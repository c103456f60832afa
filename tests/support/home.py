"""Keeps relay out of the folders of whoever runs the tests."""

import sys


def home_variables(folder):
    """Profiles then land in `folder`/config/vtuber-relay."""
    variables = {f"XDG_{name}_HOME": str(folder / name.lower()) for name in ("CONFIG", "DATA", "STATE")}
    if sys.platform == "win32":
        settings = str(folder / "config")
        variables |= {"APPDATA": settings, "WIN_PD_OVERRIDE_LOCAL_APPDATA": settings}  # the second is platformdirs'
    if sys.platform == "darwin":
        variables["HOME"] = str(folder)
    return variables


def keep_settings_in(folder, monkeypatch):
    """For this test, relay's state and OBS's settings are straight under `folder`."""
    for name in ("XDG_CONFIG_HOME", "XDG_STATE_HOME", "APPDATA", "WIN_PD_OVERRIDE_LOCAL_APPDATA"):
        monkeypatch.setenv(name, str(folder))
