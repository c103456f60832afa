"""Puts back everything that relay changed in one OBS: through its server if it is open, and in its files if not."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from relay.core.errors import RelayError
from relay.core.settings import Address
from relay.devices.obs import saved
from relay.devices.obs.client import Busy, Unreachable, connected
from relay.devices.obs.delays import Delays, Wanted
from relay.devices.obs.journal import Journal, Place
from relay.devices.obs.marks import Holder
from relay.devices.obs.renames import Renames
from relay.host import folders
from relay.host.system import clock

_RETRY = 0.1  # s
_LONGEST_LOAD = 3.0  # s


class Outcome(NamedTuple):
    restored: list[Place]
    left: list[Place]
    obstacle: str  # why OBS could not be asked


async def put_back(
    address: Address, passwords: Sequence[str], holder: Holder, patience: float = 0.0, from_any_pc: bool = False
) -> Outcome:
    """Waits `patience` seconds for an OBS that is neither answering nor gone, as while it closes."""
    journal, deadline = Journal(address), clock() + patience
    restored: set[Place] = set()
    obstacle = ""
    try:
        while True:
            try:
                open_now = await _ask_obs(address, passwords, journal, holder, from_any_pc, restored)
                break
            except (Unreachable, Busy):
                if saved.is_here(address) and not saved.obs_is_running():
                    open_now = ""
                    break
                if clock() >= deadline or not saved.is_here(address):
                    raise
                await asyncio.sleep(_RETRY)
        if saved.is_here(address):
            restored |= saved.restore_files(journal, holder, from_any_pc, open_now)
    except RelayError as error:
        obstacle = str(error)
    return Outcome(sorted(restored), journal.left_for(holder), obstacle)


async def _ask_obs(
    address: Address, passwords: Sequence[str], journal: Journal, holder: Holder, from_any_pc: bool, done: set[Place]
) -> str:
    """Adds to `done` as it goes, and returns the name of the open scene collection."""
    async with connected(address, passwords) as client:
        delays = Delays(client.call, journal, Renames(address), holder, from_any_pc)
        delays.restored, deadline = done, clock() + _LONGEST_LOAD
        while clock() < deadline:
            with suppress(Busy):
                await delays.apply(Wanted())
                assert delays.collection
                return delays.collection.name
            await asyncio.sleep(_RETRY)
    raise Busy


def known_passwords(address: Address, profiles: Sequence[Path] = ()) -> list[str]:
    """Those of the user's profiles for this OBS. The journal holds only their paths."""
    from relay.profile.load import load_profile  # here, since it is slow to load and the watchdog has no use for it

    passwords = []
    for path in dict.fromkeys([*profiles, *Journal(address).profiles, *folders.profiles_folder().glob("*.yaml")]):
        with suppress(RelayError):
            settings = load_profile(path).obs
            if settings.server() == address:
                passwords.append(settings.password)
    return [*passwords, ""]
