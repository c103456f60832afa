"""Performs the actions of every avatar's `hotkeys:`."""

from collections.abc import Callable, Sequence
from functools import partial

from relay.core.errors import RelayError
from relay.daemon.operator import Operator
from relay.devices.keyboard import KeyboardListener
from relay.host.system import clock
from relay.profile.actions import ACTIONS
from relay.profile.hotkeys import Chord, Hotkey, parse_chord


class Hotkeys:
    def __init__(self, call: Callable[[Callable[[], None]], object]) -> None:
        """`call` runs a function on the frame loop."""
        self.listener: KeyboardListener | None = None
        self._call = call
        self._bound: dict[Chord, list[tuple[Operator, Hotkey]]] = {}
        self._held: dict[Chord, list[tuple[Operator, Hotkey]]] = {}  # as bound when they went down

    def connect(self, operators: Sequence[Operator]) -> None:
        self._bound = {}
        for operator in operators:
            for hotkey in operator.profile.hotkeys:
                self._bound.setdefault(parse_chord(hotkey.keys), []).append((operator, hotkey))
        if self.listener and self.listener.chords != self._bound.keys():
            self.listener.close()
            self.listener = None
        if self._bound and not self.listener:
            self.listener = KeyboardListener(frozenset(self._bound), self._queue)

    def _queue(self, chord: Chord, down: bool) -> None:
        self._call(partial(self._perform, chord, down, clock()))

    def _perform(self, chord: Chord, down: bool, time: float) -> None:
        if down:
            self._held[chord] = self._bound.get(chord, [])
        for operator, hotkey in self._held[chord] if down else self._held.pop(chord, []):
            try:
                if down or ACTIONS[hotkey.action].springs_back:
                    operator.act(hotkey.action, hotkey.target, hotkey.value if down else 0.0, time)
            except RelayError as error:
                operator.live.notice = f"hotkey {hotkey.keys}: {error}"
