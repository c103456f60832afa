"""One output: paces its chain of stages, encodes the frames, and fades from one version of the profile to the next."""

import math
from dataclasses import replace
from typing import Any

from relay.core.blend import blend_frames
from relay.core.channels import empty_frame
from relay.core.hermite import smoothstep
from relay.core.kernel import F32
from relay.pipeline.chain import StageChain
from relay.pipeline.feed import Feed
from relay.pipeline.pacer import Pacer
from relay.pipeline.timeline import Timeline
from relay.profile.schema import OutputSettings, Profile
from relay.protocols.codec import EncoderSettings, largest_datagram
from relay.protocols.outputs import OUTPUTS
from relay.protocols.phone_out import FaceEncoder
from relay.repair.settings import RepairSettings
from relay.shaping.presets import PresetsStage
from relay.shaping.tuning import TuningStage

CROSSFADE = 0.5  # s


class Output:
    def __init__(self, settings: OutputSettings, profile: Profile, timeline: Timeline, rest: F32, now: float) -> None:
        self.frames = 0
        self.time, self.values = -math.inf, empty_frame()  # the frame last made
        self.deadline = -math.inf  # when that frame is to leave
        self.due = self._moment = math.inf  # when the next can be made
        self.lead = 0.0  # s from then to its deadline
        self._origin = now  # of the time that receivers are told
        self._pacer = Pacer(timeline.feeds, profile.repair.silence, now)
        self._fading: StageChain | None = None
        self._fade_began = -math.inf
        self._plain: StageChain | None = None  # made when a dashboard first asks
        self._take_on(settings, profile, timeline, rest)

    @property
    def faults(self) -> dict[str, str]:
        """The stages that failed and are bypassed, each with its error."""
        return self.chain.faults

    @property
    def look_ahead(self) -> float:
        return self.chain.moment.look_ahead

    @property
    def looking_at(self) -> str | None:
        """A name, empty for the camera, or None without gaze."""
        if gaze := self.chain.moment.gaze:
            return gaze.target
        return "" if "gaze" in self.chain.steps else None

    @property
    def names(self) -> dict[int, str]:
        """By slot, what the renderer is told that each expression is called."""
        return self._encoder.names()

    def mismatch(self) -> str:
        """A warning if most of the expressions in the last frame are not on the avatar."""
        sent = (name for slot, name in self.names.items() if not math.isnan(self.values[slot]))
        return self._timeline.stage(PresetsStage).mismatch(sent) if self.settings.speaks_osc else ""

    def for_studio(self, values: F32) -> tuple[F32, str, list[int]]:
        """A frame as a face, which parameters to make of it, and the phone's buttons pressed since the last."""
        encoder = self._encoder
        assert isinstance(encoder, FaceEncoder)
        presses = [encoder.presses.popleft() for _ in range(len(encoder.presses))]
        return encoder.view.of(values), self.settings.parameters, presses

    def losses(self, feed: Feed) -> dict[str, int]:
        return self.chain.cursor.losses(feed)

    def report(self) -> dict[str, Any]:
        """What the dashboard shows of the frame last made."""
        return {
            "tracking": self.chain.moment.tracking().name.lower(),
            "loss": self.chain.cursor.kind,
            **self.chain.report(),
        }

    def without_relay(self) -> F32:
        """The moment last made, with nothing filled and no motion added."""
        if self._plain is None:
            shaping = {name: stage for name, stage in self._timeline.stages.items() if not stage.adds_motion}
            profile = replace(self._profile, repair=RepairSettings(method="none"))
            self._plain = StageChain(self.settings, profile, replace(self._timeline, stages=shaping))
        return self._plain.render(self.time)

    def configure(self, settings: OutputSettings, profile: Profile, timeline: Timeline, rest: F32) -> None:
        old = self.chain
        self._fading, self._fade_began = old if self.frames else None, self._pacer.time + old.delay
        self._pacer.rewire(timeline.feeds, profile.repair.silence, old.delay - settings.delay)
        self._origin += old.delay - settings.delay  # receivers' time must not run backwards
        self._take_on(settings, profile, timeline, rest, old)
        self.chain.cursor.carry_on_from(old.cursor)

    def _take_on(
        self, settings: OutputSettings, profile: Profile, timeline: Timeline, rest: F32, old: StageChain | None = None
    ) -> None:
        self.settings, self.delay = settings, settings.delay
        self._profile, self._timeline = profile, timeline
        self.chain = StageChain(settings, profile, timeline, old)
        self._plain = None
        self._pacer.free_running = any(stage.needs_no_tracker for stage in timeline.stages.values())
        self._encoder = OUTPUTS[settings.protocol].encoder(
            EncoderSettings(
                table=timeline.table,
                rest=rest,
                renames=timeline.stage(PresetsStage).names | timeline.stage(TuningStage).renames,
                name=profile.name,
                shape_case=settings.shape_case,
                gaze=settings.gaze,
                pass_file_messages=settings.pass_file_messages,
                largest_datagram=largest_datagram(settings.address()),
            )
        )

    def plan(self) -> None:
        """Works out `due` again. Call it when a frame has arrived or left."""
        chain = self.chain
        self.lead = min(chain.lead, self._fading.lead) if self._fading else chain.lead
        self._moment, self.due = self._pacer.next_moment(self.delay - self.lead, bool(chain.cursor.filling))

    def repair_only(self, now: float) -> tuple[float, F32, int] | None:
        """In place of `emit`: the time, the repaired values and a bit per filled group, once an input has started."""
        time, _ = self._advance(now)
        values = self.chain.repair(time)
        return (time, values, self.chain.cursor.filling) if self.chain.moment.started else None

    def emit(self, now: float) -> list[bytes]:
        """The datagrams of the frame that is due."""
        time, messages = self._advance(now)
        self.time, self.values = time, self.chain.render(time)
        if old := self._fading:
            share = smoothstep((time + self.delay - self._fade_began) / CROSSFADE)
            blend_frames(old.render(time + (self.delay - old.delay)), self.values, share)
            self._fading = old if share < 1 else None
        self.frames += 1
        return self._encoder.encode(self.values, time - self._origin, self.chain.moment, messages)

    def _advance(self, now: float) -> tuple[float, list[bytes]]:
        """Moves on to the frame that is due. Returns its time and the messages that go with it."""
        time, messages = self._pacer.advance(self._moment, now + self.lead - self.delay)
        self.deadline = max(self.deadline, self.due + self.lead, time + self.delay)
        return time, messages
