"""Takes the whole X11 keyboard, as a full-screen game does, and prints the keys that it gets."""

import ctypes
import struct

KEY_PRESS, ASYNC = 2, 1
KEYCODE_AT = 84  # in an XKeyEvent

if __name__ == "__main__":
    xlib = ctypes.CDLL("libX11.so.6")
    xlib.XOpenDisplay.restype = ctypes.c_void_p
    display = ctypes.c_void_p(xlib.XOpenDisplay(None))
    assert xlib.XGrabKeyboard(display, xlib.XDefaultRootWindow(display), 0, ASYNC, ASYNC, 0) == 0
    print("grabbed")
    event = ctypes.create_string_buffer(192)
    while True:
        xlib.XNextEvent(display, event)
        if struct.unpack_from("i", event)[0] == KEY_PRESS:
            print("key", *struct.unpack_from("I", event, KEYCODE_AT))
