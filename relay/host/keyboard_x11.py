"""Keys from any X11 window, as XInput 2 raw events. Those arrive even while a game has grabbed the keyboard."""

import ctypes
import os
from collections.abc import Callable, Collection
from ctypes import POINTER, byref, c_char_p, c_int, c_long, c_uint, c_ulong, c_void_p

_RAW_PRESS, _RAW_RELEASE = 13, 14
_GENERIC_EVENT = 35
_ALL_MASTER_DEVICES = 1
_KEYSYMS = {
    "ctrl": "Control_L Control_R",
    "alt": "Alt_L Alt_R",
    "shift": "Shift_L Shift_R",
    "win": "Super_L Super_R",
    "numplus": "KP_Add",
    "numminus": "KP_Subtract",
    "nummultiply": "KP_Multiply",
    "numdivide": "KP_Divide",
    "numdecimal": "KP_Delete",
    "pageup": "Prior",
    "pagedown": "Next",
    "space": "space",
    "enter": "Return KP_Enter",
    "backspace": "BackSpace",
    "scrolllock": "Scroll_Lock",
}
_F13 = 191  # the keycode. Most layouts give F13 to F24 other names, or none


class _Mask(ctypes.Structure):
    _fields_ = (("device", c_int), ("length", c_int), ("bits", c_char_p))


class _RawEvent(ctypes.Structure):
    _fields_ = (
        *(("type", c_int), ("serial", c_ulong), ("sent", c_int), ("display", c_void_p)),
        *(("extension", c_int), ("kind", c_int), ("time", c_ulong)),
        *(("device", c_int), ("source", c_int), ("keycode", c_int)),
    )


class _Cookie(ctypes.Structure):
    _fields_ = (
        *(("type", c_int), ("serial", c_ulong), ("sent", c_int), ("display", c_void_p)),
        *(("extension", c_int), ("kind", c_int), ("cookie", c_uint), ("data", POINTER(_RawEvent))),
        ("room", c_long * 24),  # for any other XEvent
    )


def watch(names: Collection[str], ready: Callable[[], None], changed: Callable[[str, int, bool], None]) -> None:
    if not os.environ.get("DISPLAY"):
        raise OSError("there is no X11 desktop here")
    xlib, xinput = ctypes.CDLL("libX11.so.6"), ctypes.CDLL("libXi.so.6")
    xlib.XOpenDisplay.restype = c_void_p
    xlib.XDefaultRootWindow.restype = xlib.XStringToKeysym.restype = c_ulong
    xlib.XKeysymToKeycode.restype = ctypes.c_ubyte
    display = c_void_p(xlib.XOpenDisplay(None))
    if not display or xinput.XIQueryVersion(display, byref(c_int(2)), byref(c_int(2))):
        raise OSError("the X11 desktop cannot be reached")
    by_code = {code: name for name in names for code in _keycodes(xlib, display, name)}
    bits = (1 << _RAW_PRESS | 1 << _RAW_RELEASE).to_bytes(4, "little")
    root = c_ulong(xlib.XDefaultRootWindow(display))
    xinput.XISelectEvents(display, root, byref(_Mask(_ALL_MASTER_DEVICES, len(bits), bits)), 1)
    xlib.XSync(display, 0)
    ready()
    event = _Cookie()
    while True:
        xlib.XNextEvent(display, byref(event))
        if event.type == _GENERIC_EVENT and xlib.XGetEventData(display, byref(event)):
            if (code := event.data.contents.keycode) in by_code:
                changed(by_code[code], code, event.kind == _RAW_PRESS)
            xlib.XFreeEventData(display, byref(event))


def _keycodes(xlib: ctypes.CDLL, display: c_void_p, name: str) -> list[int]:
    if name[0] == "f" and name[1:].isdecimal() and int(name[1:]) >= 13:
        return [_F13 + int(name[1:]) - 13]
    usual = name.replace("num", "KP_") if name.startswith("num") else name.capitalize()
    keysyms = (xlib.XStringToKeysym(own.encode()) for own in _KEYSYMS.get(name, usual).split())
    return [xlib.XKeysymToKeycode(display, c_ulong(keysym)) for keysym in keysyms]
