"""Everything that differs between operating systems."""

import errno
import os
import socket
import struct
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TextIO

# time.monotonic steps by 16 ms on Windows before Python 3.13.
clock = time.perf_counter
wall_clock = time.time

_LONGEST_DATAGRAM = 65536
_SO_TIMESTAMP = 29  # Linux's, which the socket module does not name
_TIMEVAL = struct.Struct("ll")
_THROTTLING, _SLOW_EXECUTION, _COARSE_TIMERS = 4, 1, 4  # Windows' ProcessPowerThrottling, and its two policies


@contextmanager
def fine_timers() -> Iterator[None]:
    """Windows wakes a sleeping thread only every 15.6 ms unless asked."""
    if sys.platform == "win32":
        import ctypes

        # Or Windows 11 ignores the request, and slows us down, whenever a game covers our window.
        with suppress(AttributeError):  # Wine lacks the call
            for policies in (_SLOW_EXECUTION, _SLOW_EXECUTION | _COARSE_TIMERS):  # Windows 10 refuses the second
                turned_off = struct.pack("3I", 1, policies, 0)  # version, which to decide, which of those are on
                this_process = ctypes.c_void_p(-1)
                ctypes.windll.kernel32.SetProcessInformation(this_process, _THROTTLING, turned_off, len(turned_off))
        ctypes.windll.winmm.timeBeginPeriod(1)
        try:
            yield
        finally:
            ctypes.windll.winmm.timeEndPeriod(1)
    else:
        yield


def prepare_tcp_listener(listener: socket.socket) -> None:
    """Lets a restart take the port back at once. On Windows the same option would let it be stolen."""
    if sys.platform != "win32":
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)


def stamp_arrivals(udp: socket.socket) -> bool:
    """Has the system note when each datagram arrives. False where it cannot."""
    if sys.platform == "linux":
        with suppress(OSError):
            udp.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMP, 1)
            return True
    return False


def receive(udp: socket.socket, stamped: bool) -> tuple[bytes, str, float]:
    """A datagram, its sender's host, and its arrival on the wall clock or else 0."""
    if sys.platform == "linux" and stamped:
        packet, notes, _, sender = udp.recvmsg(_LONGEST_DATAGRAM, 64)
        seconds, microseconds = _TIMEVAL.unpack(notes[0][2]) if notes else (0, 0)
        return packet, sender[0], seconds + microseconds * 1e-6
    packet, sender = udp.recvfrom(_LONGEST_DATAGRAM)
    return packet, sender[0], 0.0


def is_port_taken(error: OSError) -> bool:
    return error.errno == errno.EADDRINUSE or getattr(error, "winerror", None) in (10013, 10048)


def enable_escapes() -> bool:
    """Whether the terminal takes ANSI escape sequences. A Windows console has to be asked."""
    if sys.platform == "win32":
        import ctypes

        kernel, mode = ctypes.windll.kernel32, ctypes.c_ulong()
        output = kernel.GetStdHandle(-11)
        return bool(kernel.GetConsoleMode(output, ctypes.byref(mode)) and kernel.SetConsoleMode(output, mode.value | 4))
    else:
        return True


def supply_streams() -> bool:
    """pythonw has no standard streams, and gets ones that lead nowhere. Returns whether errors will go unseen."""
    unseen = sys.stderr is None
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
    return unseen


def relay_command(*arguments: str) -> list[str]:
    """Runs relay with no console window, if this Python can."""
    windowless = os.path.join(os.path.dirname(sys.executable), "pythonw.exe")
    return [windowless if os.path.exists(windowless) else sys.executable, "-m", "relay", *arguments]


def write_text(stream: TextIO, text: str) -> None:
    if sys.platform == "win32":  # only the stream knows how to put Unicode on a console
        stream.write(text)
        stream.flush()
    else:  # past the stream, whose lock a blocked writer would still hold at exit
        os.write(stream.fileno(), text.encode(stream.encoding, "backslashreplace"))


def background_process(command: Sequence[str], piped: bool = True, fed: bool = False) -> "subprocess.Popen[bytes]":
    """With no window, and out of reach of the terminal's Ctrl+C. We read from it if `piped`, and write if `fed`."""
    quiet = subprocess.DEVNULL
    into, out = (subprocess.PIPE if wanted else quiet for wanted in (fed, piped))
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW
        return subprocess.Popen(command, stdin=into, stdout=out, stderr=quiet, creationflags=flags)
    else:
        return subprocess.Popen(command, stdin=into, stdout=out, stderr=quiet, start_new_session=True)


def notify_service_manager(state: str) -> None:
    """Tells systemd, if it started us, that we are ready or still alive."""
    target = os.environ.get("NOTIFY_SOCKET")
    if sys.platform == "linux" and target:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link, suppress(OSError):
            link.setblocking(False)
            link.sendto(state.encode(), target.replace("@", "\0", 1) if target.startswith("@") else target)
