"""Keys from any window, by asking Quartz for their state. Written from Apple's headers, and not run on a Mac."""

import ctypes
import time
from collections.abc import Callable, Collection

_EVERY = 0.008  # s
_HARDWARE = 1  # kCGEventSourceStateHIDSystemState
_FUNCTION_KEYS = (122, 120, 99, 118, 96, 97, 98, 100, 101, 109, 103, 111, 105, 107, 113, 106, 64, 79, 80, 90)
# Virtual key codes stand for places on an ANSI keyboard. A dot is a key that has no name here.
_CODES = {
    **{key: code for code, key in enumerate("asdfhgzxcv.bqweryt123465.97.80.ou.ip.lj.k....nm") if key != "."},
    **{f"f{number}": code for number, code in enumerate(_FUNCTION_KEYS, 1)},
    **{f"num{digit}": code for digit, code in enumerate((82, 83, 84, 85, 86, 87, 88, 89, 91, 92))},
    **{"numdecimal": 65, "nummultiply": 67, "numplus": 69, "numdivide": 75, "numminus": 78},
    **{"insert": 114, "home": 115, "pageup": 116, "delete": 117, "end": 119, "pagedown": 121},
    **{"left": 123, "right": 124, "down": 125, "up": 126},
    **{"enter": 36, "tab": 48, "space": 49, "backspace": 51, "escape": 53},
    **{"win": 55, "shift": 56, "alt": 58, "ctrl": 59},
}
_RIGHT_HAND = {"win": 54, "shift": 60, "alt": 61, "ctrl": 62}


def watch(names: Collection[str], ready: Callable[[], None], changed: Callable[[str, int, bool], None]) -> None:
    quartz = ctypes.CDLL("/System/Library/Frameworks/CoreGraphics.framework/CoreGraphics")
    quartz.CGEventSourceKeyState.restype = quartz.CGRequestListenEventAccess.restype = ctypes.c_bool
    if not quartz.CGRequestListenEventAccess():
        raise OSError("macOS wants relay allowed under Privacy & Security > Input Monitoring")
    # Modifiers first, so that a chord that goes down between two looks is whole when its key is reported.
    ordered = sorted(names, key=lambda name: name not in _RIGHT_HAND)
    by_code = {codes[name]: name for name in ordered for codes in (_CODES, _RIGHT_HAND) if name in codes}
    down = dict.fromkeys(by_code, False)
    ready()
    while True:
        for code, name in by_code.items():
            if (now := quartz.CGEventSourceKeyState(_HARDWARE, ctypes.c_uint16(code))) != down[code]:
                down[code] = now
                changed(name, code, now)
        time.sleep(_EVERY)
