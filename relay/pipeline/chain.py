"""Repair and then every stage, for one output and one version of the profile."""

from typing import Any

from relay.core.kernel import F32
from relay.core.stage import Moment, OutputView, Step
from relay.lips.stage import LipsStage
from relay.pipeline.cursor import Cursor
from relay.pipeline.pacer import lead_time
from relay.pipeline.timeline import Timeline
from relay.profile.schema import OutputSettings, Profile
from relay.repair.fill import never_voiced
from relay.shaping.cues import CueReader


class StageChain:
    def __init__(
        self, settings: OutputSettings, profile: Profile, timeline: Timeline, old: "StageChain | None" = None
    ) -> None:
        self.delay: float = settings.delay
        self.lead = lead_time(self.delay, profile.repair)
        self.faults: dict[str, str] = {}  # stages that failed, and are bypassed
        self._cues = CueReader(timeline.cues, profile.gaze.weight)
        self.moment = Moment(look_ahead=self.delay - self.lead, started=False, cue=self._cues.target)
        longest = max(output.delay for output in profile.outputs or [settings])
        leap = old.delay - self.delay if old else 0.0
        output = OutputView(self.moment.look_ahead, leap, self.delay == longest, settings.gaze)
        self.steps: dict[str, Step] = {
            name: step
            for name, stage in timeline.stages.items()
            if (step := stage.step_for(output, old.steps.get(name) if old else None))
        }
        voice = timeline.stage(LipsStage).voice if "lips" in self.steps and profile.lips.blend != "tracker" else None
        voiced = voice.heard_near if voice else never_voiced  # a microphone that is unplugged leaves the mouth to fills
        self.cursor = Cursor(timeline.feeds, timeline.table, profile.repair, voiced, timeline.meanwhile)

    def repair(self, time: float) -> F32:
        """The inputs at this moment with their gaps filled, before any stage. The array is reused."""
        cursor, moment = self.cursor, self.moment
        cursor.read(time, moment.look_ahead)
        moment.time, moment.started, moment.fills = time, cursor.started, cursor.fills()
        moment.gaze = moment.body_scale = None
        return cursor.values

    def render(self, time: float) -> F32:
        """The frame to show for this moment. The array is reused."""
        values = self.repair(time)
        self._cues.advance(time)
        for first_turn in (True, False):
            for name, step in tuple(self.steps.items()):
                try:
                    step.apply(values, self.moment) if first_turn else step.finish(values)
                except Exception as error:  # the avatar keeps moving without it
                    self.faults[name] = repr(error)
                    del self.steps[name]
        self._cues.apply(values, time)
        return values

    def report(self) -> dict[str, Any]:
        return {key: value for step in self.steps.values() for key, value in step.report().items()}
