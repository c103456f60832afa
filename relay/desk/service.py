"""Starting at login: a systemd user unit, a launchd agent, or a script in Windows' Startup folder."""

import os
import plistlib
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

_NAME, _LABEL = "vtuber-relay", "org.vtuber-relay"


class Service(NamedTuple):
    path: Path
    text: str
    encoding: str = "utf-8"
    enable: Sequence[Sequence[str]] = ()
    disable: Sequence[Sequence[str]] = ()


def service(profiles: Sequence[Path], platform: str = sys.platform) -> Service:
    command = [sys.executable, "-m", "relay", "run", *(str(path.absolute()) for path in profiles)]
    return {"win32": _windows, "darwin": _launchd}.get(platform, _systemd)(command)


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
    folder = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "systemd" / "user"
    control, name = ("systemctl", "--user"), f"{_NAME}.service"
    enable = [(*control, "daemon-reload"), (*control, "enable", name), (*control, "restart", "--no-block", name)]
    return Service(folder / name, unit, enable=enable, disable=[(*control, "disable", "--now", name)])


def _launchd(command: list[str]) -> Service:
    agent = {"Label": _LABEL, "ProgramArguments": command, "RunAtLoad": True, "ProcessType": "Interactive"}
    agent["KeepAlive"] = {"SuccessfulExit": False}
    path = Path.home() / "Library" / "LaunchAgents" / f"{_LABEL}.plist"
    load, unload = (("launchctl", verb, "-w", str(path)) for verb in ("load", "unload"))
    return Service(path, plistlib.dumps(agent).decode(), enable=[load], disable=[unload])


def _windows(command: list[str]) -> Service:
    # A hidden window rather than none, so that relay still has somewhere to print.
    line = " ".join(f'""{word}""' for word in command)
    script = f"""\
' Starts relay at login, and again if it crashes. Exit status 2 is a mistake in a profile.
Do
    status = CreateObject("WScript.Shell").Run("{line}", 0, True)
    WScript.Sleep 2000
Loop Until status = 0 Or status = 2
"""
    folder = Path(os.environ.get("APPDATA") or Path.home(), "Microsoft", "Windows", "Start Menu", "Programs", "Startup")
    return Service(folder / f"{_NAME}.vbs", script.replace("\n", "\r\n"), "utf-16")
