"""Keys from any window, as Raw Input. Unlike a keyboard hook it cannot delay a game's keys, and it swallows none."""

import ctypes
import sys
from collections.abc import Callable, Collection
from ctypes import byref, c_uint, c_ulong, c_ushort, c_void_p, sizeof
from string import ascii_lowercase, digits

_WM_INPUT, _RID_INPUT, _HWND_MESSAGE = 0xFF, 0x10000003, -3
_EVEN_WITHOUT_FOCUS = 0x100  # RIDEV_INPUTSINK
_DESKTOP_PAGE, _KEYBOARD_USAGE = 1, 6
_RELEASED, _RIGHT_HAND = 1, 2  # RI_KEY_BREAK, RI_KEY_E0
_RIGHT_SHIFT_SCAN = 0x36
VIRTUAL_KEYS = {
    **{key: ord(key.upper()) for key in ascii_lowercase + digits},
    **{f"f{number}": 0x6F + number for number in range(1, 25)},
    **{f"num{digit}": 0x60 + digit for digit in range(10)},
    **{"nummultiply": 0x6A, "numplus": 0x6B, "numminus": 0x6D, "numdecimal": 0x6E, "numdivide": 0x6F},
    **{"pageup": 0x21, "pagedown": 0x22, "end": 0x23, "home": 0x24, "insert": 0x2D, "delete": 0x2E},
    **{"left": 0x25, "up": 0x26, "right": 0x27, "down": 0x28, "pause": 0x13, "scrolllock": 0x91},
    **{"backspace": 0x08, "tab": 0x09, "enter": 0x0D, "escape": 0x1B, "space": 0x20},
    **{"shift": 0x10, "ctrl": 0x11, "alt": 0x12, "win": 0x5B},
}
_SIDED = {0xA0: 0x10, 0xA1: 0x10, 0xA2: 0x11, 0xA3: 0x11, 0xA4: 0x12, 0xA5: 0x12, 0x5C: 0x5B}


class _Device(ctypes.Structure):
    _fields_ = (("page", c_ushort), ("usage", c_ushort), ("flags", c_ulong), ("window", c_void_p))


class _Header(ctypes.Structure):
    _fields_ = (("kind", c_ulong), ("size", c_ulong), ("device", c_void_p), ("parameter", c_void_p))


class _KeyInput(ctypes.Structure):
    _fields_ = (
        *(("header", _Header), ("scan", c_ushort), ("flags", c_ushort), ("reserved", c_ushort)),
        *(("key", c_ushort), ("message", c_uint), ("extra", c_ulong), ("room", c_ulong * 2)),
    )


if sys.platform == "win32":
    from ctypes.wintypes import LPARAM, MSG

    def watch(names: Collection[str], ready: Callable[[], None], changed: Callable[[str, int, bool], None]) -> None:
        user = ctypes.WinDLL("user32", use_last_error=True)
        user.CreateWindowExW.restype = c_void_p
        window = user.CreateWindowExW(0, "STATIC", None, 0, 0, 0, 0, 0, c_void_p(_HWND_MESSAGE), None, None, None)
        keyboards = _Device(_DESKTOP_PAGE, _KEYBOARD_USAGE, _EVEN_WITHOUT_FOCUS, window)
        if not window or not user.RegisterRawInputDevices(byref(keyboards), 1, sizeof(keyboards)):
            raise ctypes.WinError(ctypes.get_last_error())
        by_key = {VIRTUAL_KEYS[name]: name for name in names}
        ready()
        message, raw = MSG(), _KeyInput()
        while user.GetMessageW(byref(message), None, 0, 0) > 0:
            if message.message == _WM_INPUT:
                size = c_uint(sizeof(raw))
                read = user.GetRawInputData(
                    LPARAM(message.lParam), _RID_INPUT, byref(raw), byref(size), sizeof(_Header)
                )
                if read > 0 and (name := by_key.get(_SIDED.get(raw.key, raw.key))):
                    on_the_right = raw.flags & _RIGHT_HAND or raw.scan == _RIGHT_SHIFT_SCAN
                    changed(name, bool(on_the_right), not raw.flags & _RELEASED)
            user.DispatchMessageW(byref(message))
