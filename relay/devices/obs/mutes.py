"""Keeps what is said off air from going on air.

OBS delays sound as it comes in, but mutes it as it goes out. So unmuting would air the last seconds spoken in private,
as would raising a fader from the bottom or showing a hidden source. Filters act before the delay, so ours silences the
source for exactly as long as any of these holds.

OBS has no event for push-to-talk or push-to-mute. They show only in the meter, which comes 20 times a second.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from relay.core.errors import RelayError
from relay.devices.obs.client import Call, Data
from relay.devices.obs.marks import MUTE
from relay.host.system import clock

_FADER_DOWN = 0.001  # as a factor: -60 dB
_METER_LAG = 0.4  # s for which the meter may still show the state before
# Each reason to be off air: the request that reads it, the event that tells of it, and its test.
_REASONS: dict[str, tuple[str, Callable[[Data], bool]]] = {
    "GetInputMute": ("InputMuteStateChanged", lambda data: data["inputMuted"]),
    "GetInputVolume": ("InputVolumeChanged", lambda data: data["inputVolumeMul"] <= _FADER_DOWN),
    "GetSourceActive": ("InputActiveStateChanged", lambda data: not data["videoActive"]),
}
EVENTS = {event: request for request, (event, _) in _REASONS.items()}


@dataclass
class _Input:
    name: str
    off_air: dict[str, bool] = field(default_factory=dict)  # by reason
    key_is_up: bool = False
    changed: float = 0.0
    events: int = 0
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)

    @property
    def is_off_air(self) -> bool:
        return self.key_is_up or any(self.off_air.values())

    def set(self, request: str, data: Data) -> None:
        off_air = _REASONS[request][1](data)
        if off_air != self.off_air.get(request):
            self.off_air[request], self.key_is_up, self.changed = off_air, False, clock()


class Mutes:
    def __init__(self, call: Call) -> None:
        self.keyed: set[str] = set()  # seen to use push-to-talk or push-to-mute
        self._call = call
        self._inputs: dict[str, _Input] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    async def follow(self, name: str, filter_is_on: bool) -> bool:
        """Sets the filter right, and from then on at each event. True if it had let private sound through."""
        is_new = name not in self._inputs
        own = self._inputs.setdefault(name, _Input(name))
        events = own.events
        for request in _REASONS:
            answer = await self._call(request, inputName=name, sourceName=name)
            if answer and own.events == events:  # or else the answer may be older than the event
                own.set(request, answer)
        if own.is_off_air != filter_is_on:
            await self._switch(own)
        return is_new and own.is_off_air and not filter_is_on

    def is_off_air(self, name: str) -> bool:
        return name in self._inputs and self._inputs[name].is_off_air

    def drop(self, name: str) -> None:
        self._inputs.pop(name, None)
        self.keyed.discard(name)

    def rename(self, old: str, new: str) -> None:
        if old in self._inputs:
            self._inputs[new] = self._inputs.pop(old)
            self._inputs[new].name = new

    def on_event(self, kind: str, data: Data) -> None:
        if own := self._inputs.get(data["inputName"]):
            own.events += 1
            own.set(EVENTS[kind], data)
            self._switch_soon(own)

    def on_meter(self, name: str, channels: list[list[float]]) -> None:
        """A channel is its level and peak going out, then its peak coming in, which our filter leaves above 0."""
        own = self._inputs.get(name)
        if not own or any(own.off_air.values()) or clock() - own.changed < _METER_LAG:
            return
        if any(channel[2] for channel in channels):
            key_is_up = not any(channel[1] for channel in channels)
            if key_is_up != own.key_is_up:
                own.key_is_up = key_is_up
                self._switch_soon(own)
            if key_is_up:
                self.keyed.add(name)

    def _switch_soon(self, own: _Input) -> None:
        async def switch() -> None:
            with suppress(RelayError):  # the next round finds out why
                await self._switch(own)

        task = asyncio.create_task(switch())
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _switch(self, own: _Input) -> None:
        async with own.lock:  # OBS serves requests in parallel, so two could overtake each other
            on = own.is_off_air
            await self._call("SetSourceFilterEnabled", sourceName=own.name, filterName=MUTE, filterEnabled=on)
