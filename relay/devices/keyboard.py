"""Listens for chords on the keyboard, whichever window has the focus."""

import json
import subprocess
import sys
import threading
from collections.abc import Callable, Collection, Iterator

from relay.host import system
from relay.profile.hotkeys import MODIFIERS, Chord

_RETRY = 5.0  # s


class Chords:
    """Turns the keys that are down into presses and releases.

    A player may be holding shift to run, so extra modifiers are allowed. The chord that uses most of them wins.
    """

    def __init__(self, wanted: Collection[Chord]) -> None:
        self._wanted = sorted(wanted, key=lambda chord: (-len(chord.modifiers), sorted(chord.modifiers)))
        self._down: set[str] = set()
        self._pressed: dict[str, Chord] = {}

    def follow(self, down: set[str]) -> Iterator[tuple[Chord, bool]]:
        new, self._down = down - self._down, down
        for key in self._pressed.keys() - down:
            yield self._pressed.pop(key), False
        for chord in self._wanted:
            if chord.key in new and chord.key not in self._pressed and chord.modifiers <= down:
                self._pressed[chord.key] = chord
                yield chord, True


class KeyboardListener:
    def __init__(self, chords: frozenset[Chord], on_chord: Callable[[Chord, bool], None]) -> None:
        """`on_chord` is called on a thread of the listener's, with whether the chord is down."""
        self.chords = chords
        self.ready = False
        self.problem = ""
        self._on_chord = on_chord
        self._closing = threading.Event()
        self._process: subprocess.Popen[bytes] | None = None
        threading.Thread(target=self._run, name="keyboard", daemon=True).start()

    def close(self) -> None:
        self._closing.set()
        if process := self._process:
            process.kill()

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                cause = self._listen()
            except (OSError, ValueError) as error:
                cause = str(error)
            self.ready = False
            self.problem = f"hotkeys are off: {cause}. The dashboard's buttons, MIDI and OSC still work."
            self._closing.wait(_RETRY)

    def _listen(self) -> str:
        """Until the keyboard is lost. Says why it was."""
        names = {*MODIFIERS, *(chord.key for chord in self.chords)}
        chords = Chords(self.chords)
        command = [sys.executable, "-m", "relay.devices.keyboard_process", *names]
        with system.background_process(command) as self._process:
            try:
                for news in map(json.loads, self._process.stdout or ()):
                    if self._closing.is_set() or "error" in news:
                        return str(news.get("error"))
                    self.ready, self.problem = self.ready or "ready" in news, ""
                    for change in chords.follow(set(news["down"])) if "down" in news else ():
                        self._on_chord(*change)
            finally:
                self._process.kill()
                for change in chords.follow(set()):  # or a held expression would stay on
                    self._on_chord(*change)
        return "the desktop has gone"
