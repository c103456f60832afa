"""The table of what a performer can do on air. `daemon.operator.Operator` has a `do_` method for each row."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal


@dataclass(frozen=True)
class ActionKind:
    needs_target: bool = False
    knob: Callable[[float], float] | None = None  # the value for a control's position in 0..1; None for a button
    springs_back: bool = False  # to 0, when a hotkey is let go


def _steering(position: float) -> float:
    return 2 * position - 1 if abs(position - 0.5) > 0.04 else 0.0  # a knob has no exact middle


ACTIONS = {
    "hold": ActionKind(needs_target=True, knob=lambda position: position, springs_back=True),
    "toggle": ActionKind(needs_target=True),
    "gain": ActionKind(needs_target=True, knob=lambda position: 2 * position),
    "gaze_weight": ActionKind(knob=lambda position: position),
    "turn": ActionKind(knob=_steering, springs_back=True),
    "stay": ActionKind(),
    "method": ActionKind(needs_target=True),
    "profile": ActionKind(needs_target=True),
    "recentre": ActionKind(),
    "bypass": ActionKind(),
    "away": ActionKind(),
    "destination": ActionKind(),
}

if TYPE_CHECKING:
    Action = str
else:
    Action = Literal[tuple(ACTIONS)]
