"""Buttons and knobs on the timeline, so that a press lands on the moment it was made."""

import math
from collections import deque
from typing import Literal, NamedTuple

from relay.core.fader import Fader
from relay.core.kernel import F32

Kind = Literal["expression", "gain", "gaze_weight", "turn", "away", "stay"]
Control = tuple[Kind, int]  # and the slot that it acts on, or 0

_EASE = 0.12  # s
_KEEP = 15.0  # s
_MOST_WAITING = 8192


class Cue(NamedTuple):
    time: float
    control: Control
    value: float


class Cues:
    def __init__(self) -> None:
        self.waiting: deque[Cue] = deque()
        self.gone = 0  # how many have left `waiting`
        self.settled: dict[Control, float] = {}  # the values that those left behind
        self.latest: dict[Control, float] = {}

    def set(self, time: float, control: Control, value: float) -> None:
        while self.waiting and (self.waiting[0].time < time - _KEEP or len(self.waiting) >= _MOST_WAITING):
            old = self.waiting.popleft()
            self.settled[old.control] = old.value
            self.gone += 1
        self.waiting.append(Cue(time, control, value))
        self.latest[control] = value


class CueReader:
    def __init__(self, cues: Cues, gaze_weight: float) -> None:
        self._cues, self._read = cues, cues.gone
        self._faders: dict[tuple[str, int], Fader] = {control: Fader(value) for control, value in cues.settled.items()}
        self._unset = {
            "expression": 0.0,
            "gain": 1.0,
            "gaze_weight": gaze_weight,
            "turn": 0.0,
            "away": 0.0,
            "stay": 0.0,
        }

    def advance(self, time: float) -> None:
        cues = self._cues
        self._read = max(self._read, cues.gone)
        while self._read - cues.gone < len(cues.waiting) and (cue := cues.waiting[self._read - cues.gone]).time <= time:
            self._faders.setdefault(cue.control, Fader(self._unset[cue.control[0]])).aim(cue.value, cue.time, _EASE)
            self._read += 1

    def target(self, kind: str) -> float:
        fader = self._faders.get((kind, 0))
        return fader.target if fader else self._unset[kind]

    def apply(self, values: F32, time: float) -> None:
        for (kind, slot), fader in self._faders.items():
            if kind == "expression":
                own = 0.0 if math.isnan(values[slot]) else values[slot]
                values[slot] = own + (1 - own) * min(max(fader.at(time), 0.0), 1.0)
            elif kind == "gain" and (gain := fader.at(time)) != 1:
                values[slot] = min(values[slot] * max(gain, 0.0), 1.0)
