"""Tells the user's own sync offset from the delay that relay added to it. All values are in ms."""

from dataclasses import dataclass
from typing import Any, Self

LEAST, MOST = -950, 20_000  # what OBS accepts
_LARGEST_LIKELY_TRIM = 250


@dataclass(frozen=True)
class Offset:
    own: int
    ours: tuple[int, ...]  # each value that a change under way passes through; the last is its goal

    @classmethod
    def read(cls, stored: Any) -> Self | None:
        """None for anything that relay would not have written."""
        try:
            offset = cls(int(stored["own"]), tuple(map(int, stored["ours"])))
        except (LookupError, TypeError, ValueError, OverflowError):
            return None
        return offset if offset.ours else None

    def plain(self) -> dict[str, Any]:
        return {"own": self.own, "ours": list(self.ours)}

    def could_explain(self, current: int) -> bool:
        """For a note that may be about another source of the same name."""
        distance = abs(current - self.ours[-1])
        return current in self.ours or distance < min(_LARGEST_LIKELY_TRIM, abs(current - self.own))

    def users_part(self, current: int, watched: bool = False) -> int:
        """A value that relay did not set is a hand edit: a trim of the delayed value, or a value without the delay.

        `watched` means that it was made while relay ran. Otherwise, the user may well have been clearing up.
        """
        if current in self.ours:
            return self.own
        trimmed = self.own + current - self.ours[-1]
        if trimmed < LEAST or current in (0, self.own):
            return current
        return trimmed if watched or abs(trimmed - self.own) <= abs(current - self.own) else current
