"""Hotkeys, pressed by another program while another window has the focus."""

import ctypes
import os
import queue
import subprocess
import sys

import pytest

from relay.devices.keyboard import Chords, KeyboardListener
from relay.host.keyboard_windows import VIRTUAL_KEYS
from relay.profile.hotkeys import KEYS, MODIFIERS, parse_chord
from tests.support.performing import Stage
from tests.support.processes import need, start_display, wait_for

# Each key as relay spells it, as xdotool does, and as Windows numbers it.
SAMPLES = [
    ("ctrl+alt+1", "ctrl+alt+1", [0x11, 0x12, 0x31]),
    ("shift+q", "Shift_R+q", [0xA1, 0x51]),
    ("f9", "F9", [0x78]),
    ("f13", "191", [0x7C]),
    ("num0", "KP_Insert", [0x60]),
    ("ctrl+pagedown", "Control_R+Next", [0xA3, 0x22]),
]


def test_the_chord_with_most_modifiers_wins_and_ends_with_its_key():
    plain, full = parse_chord("ctrl+1"), parse_chord("ctrl+alt+1")
    chords = Chords([plain, full])
    steps = ["ctrl", "ctrl 1", "ctrl", "ctrl alt shift", "ctrl alt shift 1", "1", "", "1", "1 ctrl"]
    changes = [list(chords.follow(set(down.split()))) for down in steps]
    assert changes == [[], [(plain, True)], [(plain, False)], [], [(full, True)], [], [(full, False)], [], []]


def test_windows_has_a_number_for_every_key():
    assert set(VIRTUAL_KEYS) == {*KEYS, *MODIFIERS} and len(set(VIRTUAL_KEYS.values())) == len(VIRTUAL_KEYS)


def tap(x11_keys, windows_keys):
    if sys.platform != "win32":
        subprocess.run(["xdotool", "key", "--delay", "0", x11_keys], check=True)
        return
    for key, up in [*((key, 0) for key in windows_keys), *((key, 2) for key in reversed(windows_keys))]:
        ctypes.windll.user32.keybd_event(key, 0, up, 0)


def test_even_the_shortest_tap_is_heard(processes, monkeypatch):
    if sys.platform != "win32":
        need("Xvfb", "xdotool")
        monkeypatch.setenv("DISPLAY", start_display(processes, "200x200x24"))
    heard = queue.SimpleQueue()
    listener = KeyboardListener(frozenset(parse_chord(own[0]) for own in SAMPLES), lambda *change: heard.put(change))
    try:
        wait_for(lambda: listener.ready or listener.problem)
        assert not listener.problem
        for spelling, *keys in SAMPLES:
            tap("x", [0x58])
            tap(*keys)
            assert [heard.get(timeout=30) for _ in range(2)] == [
                (parse_chord(spelling), down) for down in (True, False)
            ]
    finally:
        listener.close()


@pytest.mark.skipif(sys.platform != "linux", reason="needs X11")
@pytest.mark.outside_wine
def test_hotkeys_act_while_a_game_has_the_keyboard_and_outlive_the_desktop(processes):
    need("Xvfb", "xdotool")
    desktop = processes.start("Xvfb", "-displayfd", 1, "-screen", 0, "200x200x24", "-nolisten", "tcp")
    display = ":" + wait_for(lambda: [line for line in desktop.output.splitlines() if line.isdigit()])[0]
    environment = os.environ | {"DISPLAY": display, "WAYLAND_DISPLAY": ""}
    game = processes.start(sys.executable, "-u", "-m", "tests.devices.grabbing_game", env=environment)
    game.wait_for("grabbed")
    hotkeys = [{"keys": "ctrl+alt+1", "target": "Joy"}, {"keys": "f2", "action": "hold", "target": "Angry"}]

    def xdotool(*words):
        subprocess.run(["xdotool", *words], env=environment, check=True)

    with Stage(processes, environment=environment, hotkeys=hotkeys) as stage:
        wait_for(lambda: stage.daemon.ask("/api/avatars/0/health")["links"][-1]["state"] == "good")
        for weight in (1, 0):
            xdotool("key", "ctrl+alt+1")
            assert stage.shows("Joy", weight)
        game.wait_for("key 10")  # the digit 1: the game still gets it
        for motion, weight in (("keydown", 1), ("keyup", 0), ("keydown", 1)):
            xdotool(motion, "F2")
            assert stage.shows("Angry", weight)
        desktop.stop()
        assert stage.shows("Angry", 0) and wait_for(lambda: "hotkeys are off" in stage.daemon.problems())
