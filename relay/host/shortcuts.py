"""Windows shortcuts (.lnk), written by the shell's own ShellLink object."""

import ctypes
import subprocess
import sys
import uuid
from collections.abc import Sequence
from ctypes import POINTER, byref, c_void_p, c_wchar_p
from pathlib import Path

_SHELL_LINK = uuid.UUID("00021401-0000-0000-c000-000000000046").bytes_le
_LINK_INTERFACE = uuid.UUID("000214f9-0000-0000-c000-000000000046").bytes_le  # IShellLinkW
_FILE_INTERFACE = uuid.UUID("0000010b-0000-0000-c000-000000000046").bytes_le  # IPersistFile
_IN_PROCESS = 1
# Places in the interfaces' tables of methods.
_QUERY, _RELEASE, _SAVE, _SET_FOLDER, _SET_ARGUMENTS, _SET_PATH = 0, 2, 6, 9, 11, 20

if sys.platform == "win32":

    def write_shortcut(path: Path, command: Sequence[str]) -> None:
        link, file = c_void_p(), c_void_p()
        ctypes.windll.ole32.CoInitialize(None)
        ctypes.oledll.ole32.CoCreateInstance(_SHELL_LINK, None, _IN_PROCESS, _LINK_INTERFACE, byref(link))
        try:
            _call(link, _SET_PATH, c_wchar_p(command[0]))
            _call(link, _SET_ARGUMENTS, c_wchar_p(subprocess.list2cmdline(command[1:])))
            _call(link, _SET_FOLDER, c_wchar_p(str(Path(command[0]).parent)))
            _call(link, _QUERY, _FILE_INTERFACE, byref(file))
            _call(file, _SAVE, c_wchar_p(str(path)), c_void_p(1))
        finally:
            for interface in filter(None, (file, link)):
                _call(interface, _RELEASE)

    def _call(interface: c_void_p, place: int, *pointers: object) -> None:
        """A failure is an OSError."""
        method = ctypes.cast(interface, POINTER(POINTER(c_void_p))).contents[place]
        ctypes.WINFUNCTYPE(ctypes.HRESULT, *[c_void_p] * (1 + len(pointers)))(method)(interface, *pointers)
