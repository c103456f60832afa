"""Plays packets through a copy of an avatar, for the test wink and for replays. The avatar itself hears nothing."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from relay.core.channels import SHAPES, ChannelTable
from relay.core.kernel import F64
from relay.daemon.live import LiveAvatar
from relay.daemon.loop import Daemon
from relay.daemon.prepare import Prepared
from relay.daemon.warmup import warm_up
from relay.formats.notes import Heard, Note, Told
from relay.formats.recording import Packet, Recording
from relay.formats.take import HEAD_ANGLES, Layout
from relay.host.system import clock
from relay.offline.replay import take_note
from relay.pipeline.avatar import Avatar
from relay.profile.schema import VERSION, InputSettings, OutputSettings, Profile
from relay.protocols import livelink
from relay.repair.settings import RepairSettings
from relay.shaping.settings import ShapeSettings

Entry = tuple[float, Packet | Note]  # and its time, in s from the start
_BEAT = 1 / 60  # s
_MOST_LATE = 0.05  # s
_GREETING = 3.2  # s


class StandIn:
    def __init__(self, prepared: Prepared, entries: Iterable[Entry]) -> None:
        warm_up(prepared)  # a recording may have a backup input that the profile lacks
        self._entries = iter(entries)
        self._coming = next(self._entries, None)
        self.now = self._last = self._coming[0] if self._coming else 0.0  # on the entries' clock
        self.avatar = Avatar(prepared.profile, prepared.assets, self.now)

    def play(self, daemon: Daemon, on_air: LiveAvatar | None) -> Iterator[None]:
        """Yields on each beat, in real time. With `on_air`, its frames replace that avatar's in the renderers."""
        first, delay = self.now, self.avatar.profile.longest_delay
        origin = clock() - first - delay  # the delay is run through at once, so that there is no wait
        while (self._coming or self.now < self._last + delay) and not daemon.stopping:
            self.now += _BEAT
            if self.now > first + delay:  # after a stall it carries on from there, and does not rush
                origin = max(origin, clock() - self.now - _MOST_LATE)
            time.sleep(max(origin + self.now - clock(), 0.0))
            self._receive()
            for output in self.avatar.due_outputs(self.now):
                datagrams = output.emit(self.now)
                if on_air and self.now >= first + delay - output.lead:
                    index = self.avatar.outputs.index(output)
                    daemon.call(partial(on_air.send_instead, index, datagrams, output.values.copy()))
            if self.now >= first + delay:
                yield

    def _receive(self) -> None:
        while self._coming and self._coming[0] <= self.now:
            self._last, entry = self._coming
            if isinstance(entry, Packet):
                self.avatar.receive(self.avatar.feeds[entry.source], [entry.data], self._last)
            else:
                take_note(self.avatar, entry, self._last)
            self._coming = next(self._entries, None)


def greeting(prepared: Prepared) -> StandIn:
    """The avatar winks its own left eye and nods twice, undelayed, and with only what its renderers need."""
    times = np.arange(0, _GREETING, _BEAT)

    def swell(start: float, length: float) -> F64:
        share: F64 = np.sin(np.pi * np.clip((times - start) / length, 0, 1)) ** 2
        return share

    wink = np.minimum(2 * swell(0.4, 1.1), 1.0)
    columns = dict.fromkeys((*SHAPES, *HEAD_ANGLES), 0 * times)
    columns |= {"eyeBlinkLeft": wink, "mouthSmileLeft": 0.6 * wink, "mouthSmileRight": 0.4 * wink}
    columns["headPitch"] = 18 * (swell(1.6, 0.7) + swell(2.3, 0.7))
    frames = Layout(list(columns), ChannelTable()).frames(np.column_stack(list(columns.values())))
    own = prepared.profile
    profile = Profile(
        VERSION,
        name=own.name,
        inputs=(InputSettings("livelink"),),
        outputs=tuple(replace(output, delay=0.0) for output in own.outputs),
        avatar=own.avatar,
        repair=RepairSettings(method="none"),
        shapes={name: ShapeSettings(rename=shape.rename) for name, shape in own.shapes.items()},
    )
    timed = zip(times.tolist(), frames, strict=True)
    packets = ((at, Packet(at, 0, livelink.encode(values, at, tracked=True))) for at, values in timed)
    return StandIn(prepared._replace(profile=profile), packets)


def replay(prepared: Prepared, recording: Recording, start: float) -> StandIn:
    """The recording from `start` seconds on, with its voice and actions, under the profile as it is now."""
    own = prepared.profile
    profile = replace(own, inputs=recording.inputs, outputs=own.outputs or (OutputSettings(),))
    # What was pressed or learned before the start still holds there.
    kept = (own for own in recording.entries() if own[0] >= start or not isinstance(own[1], Packet | Heard | Told))
    return StandIn(prepared._replace(profile=profile), ((max(at, start), entry) for at, entry in kept))
