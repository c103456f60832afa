"""Starting at login or from the menu: systemd's unit, launchd's agents, desktop entries and Windows' shortcuts."""

import os
import plistlib
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from relay.host.system import relay_command

_NAME, _LABEL = "vtuber-relay", "org.vtuber-relay"
_MENU_DETAILS = """\
Comment=Keeps your avatar moving when tracking drops
Comment[ja]=トラッキングが途切れてもアバターを動かし続けます
Icon=camera-web
Categories=AudioVideo;Video;
"""


class Service(NamedTuple):
    path: Path
    text: str
    enable: Sequence[Sequence[str]] = ()
    disable: Sequence[Sequence[str]] = ()
    shortcut_to: Sequence[str] = ()  # on Windows the file is a shortcut, and `text` is its command line


def service(profiles: Sequence[Path], platform: str = sys.platform) -> Service:
    command = relay_command("run", *(str(path.absolute()) for path in profiles))
    return {"win32": _windows, "darwin": _launchd}.get(platform, _systemd)(command)


def tray_service(platform: str = sys.platform) -> Service:
    """Starts the tray with the desktop, so that a relay that fails at login has somewhere to say so."""
    command = relay_command("tray", "--at-login")
    if platform == "win32":
        return _shortcut(f"{_NAME}-tray", command)
    if platform == "darwin":
        agent = {"Label": f"{_LABEL}.tray", "ProgramArguments": command, "RunAtLoad": True}
        return Service(_agents_folder() / f"{_LABEL}.tray.plist", plistlib.dumps(agent).decode())
    return Service(_settings_folder() / "autostart" / f"{_NAME}-tray.desktop", _desktop_entry("relay tray", command))


def menu_entry(platform: str = sys.platform) -> Service:
    command = relay_command("start", "--tray")
    if platform == "win32":
        return _shortcut("relay", command)._replace(path=_startup_folder().with_name("relay.lnk"))
    folder = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share", "applications")
    return Service(folder / f"{_NAME}.desktop", _desktop_entry("relay", command) + _MENU_DETAILS)


def _desktop_entry(name: str, command: list[str]) -> str:
    return f"[Desktop Entry]\nType=Application\nName={name}\nExec={' '.join(map(_desktop_word, command))}\n"


def _settings_folder() -> Path:
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config")


def _agents_folder() -> Path:
    return Path.home() / "Library" / "LaunchAgents"


def _startup_folder() -> Path:
    return Path(os.environ.get("APPDATA") or Path.home(), "Microsoft", "Windows", "Start Menu", "Programs", "Startup")


def _shortcut(name: str, command: list[str]) -> Service:
    return Service(_startup_folder() / f"{name}.lnk", subprocess.list2cmdline(command) + "\n", shortcut_to=command)


def _desktop_word(word: str) -> str:
    """Escaped twice: as an argument, and then as a value of the file."""
    argument = "".join(f"\\{c}" if c in '"`$\\' else c for c in word)
    return '"' + argument.replace("\\", "\\\\").replace("\n", "\\n").replace("%", "%%") + '"'


def _systemd_word(word: str) -> str:
    """Quoted, and with nothing left that systemd would expand."""
    escaped = "".join(f"\\x{ord(c):02x}" if c in "\\\"'" or c < " " else c for c in word)
    return '"' + escaped.replace("%", "%%").replace("$", "$$") + '"'


def _systemd(command: list[str]) -> Service:
    unit = f"""\
[Unit]
Description=relay: fills gaps in face tracking
After=sound.target

[Service]
Type=notify
ExecStart={" ".join(map(_systemd_word, command))}
# The first start compiles.
TimeoutStartSec=180
WatchdogSec=15
Restart=on-failure
RestartSec=2
# Exit status 2 is a mistake in a profile, which a restart cannot mend.
RestartPreventExitStatus=2

[Install]
WantedBy=default.target
"""
    folder = _settings_folder() / "systemd" / "user"
    control, name = ("systemctl", "--user"), f"{_NAME}.service"
    enable = [(*control, "daemon-reload"), (*control, "enable", name), (*control, "restart", "--no-block", name)]
    return Service(folder / name, unit, enable=enable, disable=[(*control, "disable", "--now", name)])


def _launchd(command: list[str]) -> Service:
    agent = {"Label": _LABEL, "ProgramArguments": command, "RunAtLoad": True, "ProcessType": "Interactive"}
    agent["KeepAlive"] = {"SuccessfulExit": False}
    path = _agents_folder() / f"{_LABEL}.plist"
    load, unload = (("launchctl", verb, "-w", str(path)) for verb in ("load", "unload"))
    return Service(path, plistlib.dumps(agent).decode(), enable=[load], disable=[unload])


def _windows(command: list[str]) -> Service:
    return _shortcut(_NAME, [command[0], "-m", "relay.host.supervisor", *command])
