"""Finds the source that a profile names after the user has renamed it in OBS, in this run or an earlier one."""

from collections.abc import Collection, Iterable
from contextlib import suppress

from relay.core.errors import RelayError
from relay.core.settings import Address
from relay.host import folders


class Renames:
    def __init__(self, address: Address) -> None:
        self._name = f"renamed-in-obs-{address.host}-{address.port}"
        stored = folders.load_state(self._name)
        self._later = {listed: names for listed, names in stored.items() if isinstance(names, list)}  # newest first

    def find(self, listed: str, present: Collection[str]) -> str | None:
        return next((name for name in (listed, *self._later.get(listed, ())) if name in present), None)

    def follow(self, old: str, new: str, all_listed: Iterable[str]) -> None:
        for listed in all_listed:
            if self.find(listed, [old]):
                self.add(listed, new)

    def add(self, listed: str, name: str) -> None:
        later = self._later.setdefault(listed, [])
        if name != listed and name not in later:
            later.insert(0, name)
            with suppress(RelayError):  # it is still followed in this run
                folders.save_state(self._name, self._later)
