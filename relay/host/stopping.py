"""Every way in which the system asks a program to end: Ctrl+C, a closed terminal, logging out and shutting down."""

import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import psutil

_LONGEST_CLEAN_UP = 20.0  # s; Windows may end the process sooner

_stop: Callable[[], None] | None = None
_kept_alive: list[Any] = []  # Windows holds bare pointers to these callbacks


def on_stop_request(stop: Callable[[], None]) -> None:
    """Replaces any earlier `stop`. On Windows it can be called from another thread."""
    global _stop
    is_first, _stop = _stop is None, stop
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):  # as under nohup
            signal.signal(number, lambda *_: stop())
    if sys.platform == "win32" and is_first:
        _watch_console()
        threading.Thread(target=_watch_session, name="session", daemon=True).start()
        _watch_requests()


def ask_to_stop(pid: int) -> None:
    """As SIGTERM does: a process that listens for it clears up, and any other ends at once."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        if sys.platform == "win32":  # in a virtual environment, python.exe only starts the real one
            heard = _request_stop(pid) or any(_request_stop(child.pid) for child in process.children())
        else:
            heard = False
        if not heard:
            process.terminate()


def stop_process(pid: int, patience: float) -> None:
    """Asks, waits for so many seconds, and then insists."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        ask_to_stop(pid)
        try:
            process.wait(patience)
        except psutil.TimeoutExpired:
            process.kill()


def _stop_and_wait() -> None:
    """Windows ends the process as soon as it has its answer, so that waits for the clean-up."""
    if _stop:
        _stop()
    threading.main_thread().join(_LONGEST_CLEAN_UP)


if sys.platform == "win32":
    import ctypes
    from ctypes import wintypes

    _CLOSE, _LOG_OFF, _SHUT_DOWN = 2, 5, 6
    _WM_CLOSE, _WM_ENDSESSION = 0x10, 0x16
    _GWLP_WNDPROC = -4
    _BEFORE_OTHER_PROGRAMS = 0x3FF  # so that OBS is still there to be put back

    _REQUEST = "Local\\vtuber-relay-stop-{}"  # an event for each process id, since Windows has no SIGTERM
    _MAY_SET, _FOR_EVER = 2, -1
    _kernel = ctypes.WinDLL("kernel32")
    _kernel.CreateEventW.restype = _kernel.OpenEventW.restype = wintypes.HANDLE

    def _watch_requests() -> None:
        event = wintypes.HANDLE(_kernel.CreateEventW(None, False, False, _REQUEST.format(os.getpid())))

        def wait() -> None:
            while _kernel.WaitForSingleObject(event, _FOR_EVER) == 0 and _stop:
                _stop()

        threading.Thread(target=wait, name="stop requests", daemon=True).start()

    def _request_stop(pid: int) -> bool:
        if event := wintypes.HANDLE(_kernel.OpenEventW(_MAY_SET, False, _REQUEST.format(pid))):
            _kernel.SetEvent(event)
            _kernel.CloseHandle(event)
        return bool(event)

    def _watch_console() -> None:
        def on_event(event: int) -> bool:
            if event in (_CLOSE, _LOG_OFF, _SHUT_DOWN):
                _stop_and_wait()
                return True
            return False

        _kept_alive.append(ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)(on_event))
        ctypes.windll.kernel32.SetConsoleCtrlHandler(_kept_alive[-1], True)
        ctypes.windll.kernel32.SetProcessShutdownParameters(_BEFORE_OTHER_PROGRAMS, 0)

    def _watch_session() -> None:
        """With user32.dll loaded, a program hears of logging out only through a window. Ours is hidden."""
        user, pointer = ctypes.WinDLL("user32"), ctypes.c_void_p
        message_types = wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM
        user.DefWindowProcW.argtypes, user.DefWindowProcW.restype = message_types, wintypes.LPARAM
        user.CreateWindowExW.restype = wintypes.HWND

        def on_message(window: int, message: int, is_ending: int, detail: int) -> int:
            if message == _WM_CLOSE or (message == _WM_ENDSESSION and is_ending):
                _stop_and_wait()
                return 0
            return int(user.DefWindowProcW(window, message, is_ending, detail))

        procedure = ctypes.WINFUNCTYPE(wintypes.LPARAM, *message_types)(on_message)
        _kept_alive.append(procedure)
        window = user.CreateWindowExW(0, "STATIC", "relay", 0, 0, 0, 0, 0, None, None, None, None)
        set_procedure = user.SetWindowLongPtrW if ctypes.sizeof(pointer) == 8 else user.SetWindowLongW
        set_procedure(wintypes.HWND(window), _GWLP_WNDPROC, procedure)
        message = wintypes.MSG()
        while user.GetMessageW(ctypes.byref(message), None, 0, 0) > 0:
            user.DispatchMessageW(ctypes.byref(message))
