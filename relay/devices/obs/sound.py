"""Delays audio inputs through their sync offsets, and puts the user's own offsets back."""

import asyncio
from collections.abc import Callable

from relay.devices.obs import offset as offsets
from relay.devices.obs.client import Call
from relay.devices.obs.journal import Note
from relay.devices.obs.marks import MUTE, Filters, Mark, mark_in
from relay.devices.obs.mutes import Mutes
from relay.devices.obs.offset import Offset
from relay.host.system import clock

_NUDGE, _NUDGE_WAIT = 1, 0.3  # ms and s
_TYPING = 2.0  # s that a hand edit has to stand: OBS applies "3", "30" and "305" on the way to 3050
_SILENCE = -200.0  # dB


def say_keyed(name: str) -> str:
    return (
        f"`{name}` has push-to-talk or push-to-mute, which cannot be made safe with a delay: OBS cuts off your last "
        "seconds, and may air words said off air. Use a mute hotkey instead."
    )


class Sound:
    def __init__(self, call: Call) -> None:
        self.mutes = Mutes(call)
        self._call = call
        self._seen: dict[str, tuple[int, float]] = {}  # each delayed input's offset, and since when it has stood

    async def delay(
        self, filters: Filters, delay: int, mark: Mark, noted: Note, note: Callable[[Offset], None]
    ) -> str | None:
        """`note` writes a change down before it is made. Returns what is wrong, if anything."""
        name = filters.source
        current = await self._offset(name)
        if current is None:
            return f"`{name}` has no sound in OBS. Take it out of `obs.audio`."
        before = self._known(filters, noted, current)
        own = before.users_part(current, name in self._seen) if before else current
        wanted = min(own + delay, offsets.MOST)
        if self._is_being_typed(name, current) and before and current not in before.ours:
            await self._guard(filters, mark._replace(offset=before))
            return None

        offset = Offset(own, (wanted,) if current == wanted else (current, _NUDGE, wanted))
        note(offset)
        holds_private_sound = await self._guard(filters, mark._replace(offset=offset)) and current > own
        if current != wanted or holds_private_sound:
            # Straight from 0, OBS reads the new offset back but delays nothing. A short offset also empties its queue.
            if current == 0 or holds_private_sound:
                await self._record(filters, mark, Offset(own, (current, _NUDGE, wanted)), note)
                await self._set_offset(name, _NUDGE)
                await asyncio.sleep(_NUDGE_WAIT)
            await self._set_offset(name, wanted)
            if await self._offset(name) != wanted:
                return f"OBS refused to delay `{name}`, so it is ahead of the avatar."
            await self._record(filters, mark, Offset(own, (wanted,)), note)
        if MUTE not in filters.settings:
            return (
                f"OBS refused the filter that keeps `{name}` private while it is muted. "
                "Unmuting airs the last seconds that you said."
            )
        return say_keyed(name) if name in self.mutes.keyed else None

    async def restore(self, filters: Filters, noted: Note) -> bool:
        name = filters.source
        current = await self._offset(name)
        if current is not None and (before := self._known(filters, noted, current)):
            own = before.users_part(current, name in self._seen)
            if own != current:
                await self._set_offset(name, own)
                if await self._offset(name) != own:
                    return False
        self._seen.pop(name, None)
        self.mutes.drop(name)
        return await filters.remove(MUTE)  # last, so that the queue never holds private sound

    def _known(self, filters: Filters, noted: Note, current: int) -> Offset | None:
        mark = mark_in(filters.settings, "audio")
        return (mark and mark.offset) or noted.offset_for(current)

    def _is_being_typed(self, name: str, current: int) -> bool:
        if name not in self._seen:
            self._seen[name] = current, clock() - _TYPING
        elif self._seen[name][0] != current:
            self._seen[name] = current, clock()
        return clock() - self._seen[name][1] < _TYPING

    async def _guard(self, filters: Filters, mark: Mark) -> bool:
        """True if the source is off air, and has been without its filter."""
        harmless = mark.settings() | {"db": 0.0}  # a new filter is on, and must not cut a word on air
        if MUTE not in filters.settings and not await filters.add(MUTE, "gain_filter", harmless):
            return False
        was_open = await self.mutes.follow(filters.source, filters.enabled[MUTE])
        was_harmless = filters.settings[MUTE].get("db") != _SILENCE
        await filters.update(MUTE, mark.settings() | {"db": _SILENCE})
        return was_open or (was_harmless and self.mutes.is_off_air(filters.source))

    async def _record(self, filters: Filters, mark: Mark, offset: Offset, note: Callable[[Offset], None]) -> None:
        note(offset)
        await filters.update(MUTE, mark._replace(offset=offset).settings())

    async def _offset(self, name: str) -> int | None:
        answer = await self._call("GetInputAudioSyncOffset", inputName=name)
        return None if answer is None else int(answer["inputAudioSyncOffset"])

    async def _set_offset(self, name: str, offset: int) -> None:
        await self._call("SetInputAudioSyncOffset", inputName=name, inputAudioSyncOffset=offset)
