"""Chooses which of the Live Link phones on one port to follow.

It is the first with the wanted subject name, or the first of all. When that one falls silent, a phone that began
only afterwards takes its place, as after a restart or a change of name. One that was sending alongside it is
someone else's, and never does.
"""

import math
from typing import NamedTuple

from relay.core.text import plain

_GONE = 1.0  # s of silence
_MOST_OTHERS = 16


class Phone(NamedTuple):
    device: bytes
    subject: str


def _is_wanted(phone: Phone, wanted: str | None) -> bool:
    return not wanted or plain(phone.subject).casefold() == plain(wanted).casefold()


class Phones:
    def __init__(self) -> None:
        self._followed: Phone | None = None
        self._wanted: str | None = None
        self._heard = -math.inf  # from the followed phone
        self._others: dict[Phone, tuple[float, float]] = {}  # when each was first and last heard

    def follows(self, phone: Phone, wanted: str | None, now: float) -> bool:
        if wanted != self._wanted:
            self._wanted, self._followed, self._heard = wanted, None, -math.inf
        if phone != self._followed:
            first_heard, _ = self._others.pop(phone, (now, now))
            is_successor = first_heard > self._heard and now - self._heard > _GONE
            if not (is_successor and _is_wanted(phone, wanted)):
                self._others[phone] = first_heard, now
                if len(self._others) > _MOST_OTHERS:
                    del self._others[next(iter(self._others))]
                return False
            self._followed = phone
        self._heard = now
        return True

    def notice(self, wanted: str | None, now: float) -> str:
        others = [phone for phone, (_, last_heard) in self._others.items() if now - last_heard < _GONE]
        names = ", ".join(sorted({f"`{phone.subject[:40]}`" for phone in others}))
        if others and not self._followed:
            return f"no phone is called `{wanted}`, but {names} is sending. Change `subject:`, or the name in the app."
        if self._followed and any(_is_wanted(phone, wanted) for phone in others):
            return (
                f"a second phone, {names}, is sending here and is ignored. relay follows "
                f"`{self._followed.subject[:40]}`. To choose, give each its own name in the app and set `subject:`."
            )
        return ""
