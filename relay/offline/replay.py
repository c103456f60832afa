"""A recording fed through a pipeline again: its packets alone, or with the voice and the actions."""

import math
from collections.abc import Iterator
from dataclasses import replace

from relay.core.kernel import F32
from relay.formats.notes import Configured, Heard, Note, Pressed, Told
from relay.formats.recording import Packet, Recording
from relay.offline.soundtrack import Soundtrack, with_a_voice
from relay.pipeline.assets import Assets
from relay.pipeline.avatar import Avatar
from relay.pipeline.output import Output
from relay.profile.schema import VERSION, OutputSettings, Profile
from relay.repair.settings import Method, RepairSettings
from relay.shaping.settings import NeutralSettings

NUDGE = 1e-6  # s
MOUTH_STAGES = ("own mouth", "lips")
Shown = tuple[float, F32, int]  # a frame's time, its values, and a bit per filled group


def take_note(avatar: Avatar, note: Note, now: float) -> None:
    """Gives an avatar a recorded action or sound. Recorded settings are left to the caller."""
    voice = avatar.voice
    if isinstance(note, Pressed):
        slot = avatar.table.slot(note.expression) if note.kind in ("expression", "gain") else 0
        if slot is not None:
            avatar.cues.set(now, (note.kind, slot), note.value)
        for feed in avatar.feeds if note.kind == "away" else ():
            feed.away = bool(note.value)
    elif voice and isinstance(note, Heard):
        voice.hear(now + note.ahead, note.frames)
    elif voice and isinstance(note, Told):
        voice.set(now + note.ahead, note.weights, note.hold)
    elif voice and (model := avatar.mouth_model) and not isinstance(note, Heard | Told | Configured):
        model.forget()
        model.recall(note, whole=True)


class Replay:
    """What the trackers sent, repaired."""

    def __init__(self, recording: Recording, settings: RepairSettings, delay: float) -> None:
        self._recording = recording
        outputs = (OutputSettings(delay=delay),)
        self.avatar = Avatar(Profile(VERSION, inputs=recording.inputs, outputs=outputs, repair=settings))
        self.pressed: set[str] = set()  # the expressions that actions have set

    def frames(self) -> Iterator[Shown]:
        """The values array is reused."""
        avatar = self.avatar
        now = 0.0
        for now, entry in self._entries():
            yield from self._until(now - NUDGE)
            if isinstance(entry, Packet):
                avatar.receive(avatar.feeds[entry.source], [entry.data], now)
            else:
                self._take(entry, now)
        for feed in avatar.feeds:
            feed.flush()
        newest = max((feed.track.newest for feed in avatar.feeds), default=-math.inf)
        yield from self._until(max(newest + avatar.outputs[0].look_ahead, now) + NUDGE)

    def _entries(self) -> Iterator[tuple[float, Packet | Note]]:
        return ((packet.arrival, packet) for packet in self._recording.packets())

    def _take(self, note: Note, now: float) -> None:
        pass

    def _until(self, end: float) -> Iterator[Shown]:
        while self.avatar.due <= end:
            for output in self.avatar.due_outputs(now := self.avatar.due):
                if frame := self._show(output, now):
                    yield frame

    def _show(self, output: Output, now: float) -> Shown | None:
        return output.repair_only(now)


class StreamedReplay(Replay):
    """The same with the voice's mouth and the actions, under the settings that were in force at each moment.

    The rest of a profile stays out, such as the mirror and the tuning: a take is in the tracker's terms, so that
    playing it through that profile does not apply them twice.
    """

    def __init__(
        self,
        recording: Recording,
        delay: float,
        method: Method | None = None,
        profile: Profile | None = None,
        soundtrack: Soundtrack | None = None,
    ) -> None:
        """`method`, `profile` and `soundtrack` each take the place of what was recorded."""
        super().__init__(recording, RepairSettings(), delay)
        self._method, self._profile, self._soundtrack = method, profile, soundtrack
        self._first_row = math.inf
        self._configure(self.avatar.profile, 0.0)

    def _entries(self) -> Iterator[tuple[float, Packet | Note]]:
        return self._recording.entries()

    def _take(self, note: Note, now: float) -> None:
        if isinstance(note, Configured):
            self._configure(note.profile, now)
        elif isinstance(note, Pressed) or not self._soundtrack:
            take_note(self.avatar, note, now)
        if (
            isinstance(note, Pressed)
            and note.kind == "expression"
            and (slot := self.avatar.table.slot(note.expression))
        ):
            self.pressed.add(self.avatar.table.name(slot))

    def _configure(self, recorded: Profile, now: float) -> None:
        avatar, chosen = self.avatar, self._profile or recorded
        repair = replace(chosen.repair, method=self._method or chosen.repair.method)
        wanted = replace(avatar.profile, repair=repair, lips=chosen.lips, neutral=recorded.neutral)
        wanted = with_a_voice(wanted, recorded.voice.osc or bool(self._soundtrack))
        if wanted != avatar.profile:
            avatar.configure(wanted, Assets(), now)
        kept = ("away", *MOUTH_STAGES, *["neutral"] * (wanted.neutral != NeutralSettings()))
        chain = avatar.outputs[0].chain
        chain.steps = {name: step for name, step in chain.steps.items() if name in kept}

    def _show(self, output: Output, now: float) -> Shown | None:
        avatar = self.avatar
        if self._first_row == math.inf:
            self._first_row = min(
                (float(feed.track.times[0]) for feed in avatar.feeds if feed.frames), default=math.inf
            )
        if now - output.look_ahead < self._first_row - NUDGE:  # or the voice's mouth would have to hand over
            return output.repair_only(now)
        if self._soundtrack and avatar.voice:
            self._soundtrack.play(avatar.voice, self._first_row, now)
        output.emit(now)
        return (output.time, output.values, output.chain.cursor.filling) if output.chain.moment.started else None
