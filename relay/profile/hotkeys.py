"""The `hotkeys:` section of a profile, and how keys are spelt in it."""

import re
from dataclasses import MISSING, dataclass
from string import ascii_lowercase, digits
from typing import NamedTuple

from relay.core import text
from relay.core.settings import setting
from relay.profile.actions import Action

MODIFIERS = ("ctrl", "alt", "shift", "win")
# Punctuation is left out, since it moves from one keyboard layout to the next.
KEYS = (
    *ascii_lowercase,
    *digits,
    *(f"f{number}" for number in range(1, 25)),
    *(f"num{key}" for key in (*digits, "plus", "minus", "multiply", "divide", "decimal")),
    *("up", "down", "left", "right", "home", "end", "pageup", "pagedown", "insert", "delete"),
    *("space", "enter", "tab", "backspace", "escape", "pause", "scrolllock"),
)
_OTHER_NAMES = {
    "control": "ctrl",
    "option": "alt",
    **dict.fromkeys(("cmd", "command", "super", "meta", "windows"), "win"),
    "esc": "escape",
    "return": "enter",
    "del": "delete",
}


class Chord(NamedTuple):
    modifiers: frozenset[str]
    key: str


def parse_chord(spelling: str) -> Chord:
    """Raises ValueError, with the remedy."""
    words = [re.sub(r"[\s_]", "", word).replace("numpad", "num") for word in text.plain(spelling).lower().split("+")]
    names = [_OTHER_NAMES.get(word, word) for word in words]
    keys = [name for name in names if name not in MODIFIERS]
    for name in keys:
        if name and name not in KEYS:
            guess = text.nearest(name, (*MODIFIERS, *KEYS), 0.6)
            advice = f"Did you mean `{guess}`?" if guess else "Use a letter, a digit, f1 to f24 or num0 to num9."
            raise ValueError(f"`{name}` is not a key that relay knows. {advice}")
    if len(keys) != 1 or not keys[0]:
        raise ValueError("expected one key after any of ctrl, alt, shift and win, such as ctrl+alt+1.")
    return Chord(frozenset(names) - {keys[0]}, keys[0])


@dataclass(frozen=True)
class Hotkey:
    keys: str = setting(MISSING, "One key after any of ctrl, alt, shift and win, such as ctrl+alt+1.")
    action: Action = setting("toggle", "What it does.")
    target: str = setting("", "The expression, shape, method, profile or destination that it acts on.")
    value: float | None = setting(None, "What the key gives `hold`, `gain`, `gaze_weight` or `turn`.", -1, 10)
