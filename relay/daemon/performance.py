"""The stages between the timeline and one output, for one version of the profile."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from relay.core.channels import POSE, Group, position, rotation
from relay.core.kernel import F32
from relay.core.mirror import mirrored
from relay.core.rotations import IDENTITY
from relay.daemon.cursor import Cursor
from relay.daemon.pacer import lead_time
from relay.daemon.timeline import Timeline
from relay.gaze.stage import Gaze
from relay.lips.stage import Lips
from relay.profile.schema import OutputSettings, Profile
from relay.protocols.unity import Tracking
from relay.repair.fill import Fill
from relay.shaping.cues import CueReader
from relay.shaping.neutral import Neutral
from relay.shaping.presets import FIRST_SLOT, derive_presets
from relay.shaping.smoothing import OneEuro
from relay.shaping.tuning import Tuning

if TYPE_CHECKING:
    from relay.body.stage import Body

_TRAVEL = position("HeadTravel")
_ROOT, _HIPS = POSE["Root"], POSE["Hips"]
_ROOT_POSITION, _ROOT_ROTATION = position("Root"), rotation("Root")


def travel_to_root(values: F32, gain: float) -> None:
    """A phone's head position moves the whole avatar, unless another input places the body."""
    if gain and not math.isnan(values[_TRAVEL.start]) and math.isnan(values[_ROOT]) and math.isnan(values[_HIPS]):
        values[_ROOT_POSITION] = gain * values[_TRAVEL]
        values[_ROOT_ROTATION] = IDENTITY


class Performance:
    def __init__(
        self, settings: OutputSettings, profile: Profile, timeline: Timeline, old: "Performance | None" = None
    ) -> None:
        self.settings, self.delay = settings, settings.delay
        self.lead = lead_time(self.delay, profile.repair)
        self.look_ahead = self.delay - self.lead
        self.cursor = Cursor(timeline.feeds, timeline.table, profile.repair)
        self.faults: dict[str, str] = {}  # stages that failed, and are bypassed
        self.tuning = Tuning(profile.shapes, timeline.table)
        self._profile = profile
        self._neutral = Neutral(profile.neutral, timeline.first_place)
        self._smoothing = OneEuro(profile.smoothing) if profile.smoothing.enabled else None
        self._presets = FIRST_SLOT.get(profile.avatar.presets)
        self._cues = CueReader(timeline.cues, profile.gaze.weight)
        away = profile.repair.natural.away_expression
        self._away_slot = timeline.table.slot(away) if away else None
        self.lips = Lips(profile.lips, timeline.voice, self._presets, timeline.learner) if timeline.voice else None
        if self.lips:
            self.lips.teaches = settings.delay == max(output.delay for output in profile.outputs or [settings])
        posed = settings.gaze != "none"
        self.gaze = Gaze(profile.gaze, timeline.company, self.look_ahead) if timeline.company and posed else None

        self.body: Body | None = None
        if profile.body.enabled or (old and old.body):
            from relay.body.stage import Body as BodyStage

            files, hips = (
                timeline.assets.body if profile.body.enabled else None,
                (timeline.assets.bones or {}).get("Hips"),
            )
            self.body = BodyStage(profile.body, files, timeline.sensors, hips[1] if hips else 0.0)
            if old and old.body:
                self.body.carry_on_from(old.body, old.delay - self.delay)

    def render(self, time: float) -> F32:
        """The frame to show for this moment. The array may be reused."""
        self.cursor.read(time, self.look_ahead)
        self._cues.advance(time)
        values = self.cursor.values
        self._neutral.apply(values)
        if self._smoothing:
            self._smoothing.apply(values, time)
        if self._away_slot:
            own, fill = 0.0 if math.isnan(values[self._away_slot]) else values[self._away_slot], self._fill(Group.FACE)
            values[self._away_slot] = own + (1 - own) * (fill.away if fill else 0.0)
        if self.lips:
            self._optional("lips", self._speak, values, time)
        travel_to_root(values, self._profile.avatar.head_travel)
        if self._profile.mirror:
            values = mirrored(values)
        if self.gaze:  # after the mirror: the scene's left is not the performer's
            self._optional("gaze", self._look, values, time)
        if self.body and self.cursor.started:
            self._optional("body", self._stand, values, time)
        self.tuning.apply_to_shapes(values)
        if self._presets:
            derive_presets(values, self._presets)
        if self.lips:
            self.lips.apply_to_presets(values)
        self.tuning.apply_to_others(values)
        self._cues.apply(values, time)
        return values

    def tracking(self) -> Tracking:
        if not self.cursor.started:
            return Tracking.WAITING
        fills = [fill for fill in map(self._fill, (Group.FACE, Group.HEAD)) if fill] if self.cursor.filling else []
        if not fills:
            return Tracking.TRACKED
        return Tracking.LOST if any(fill.end == math.inf for fill in fills) else Tracking.FILLED

    def _fill(self, group: Group) -> Fill | None:
        """The fill that is under way for this group, if any."""
        owner = self.cursor.owner(group) if self.cursor.filling else None
        return owner.fills[group] if owner and owner.filling >> group & 1 else None

    def _speak(self, values: F32, time: float) -> None:
        if self.lips:
            fill = self._fill(Group.FACE)
            muted = bool(self._cues.target("away"))
            self.lips.apply(values, time, self.look_ahead, fill.end if fill else None, muted)

    def _look(self, values: F32, time: float) -> None:
        if self.gaze:
            how = self.settings.gaze
            tracked = self.cursor.started and not self._fill(Group.HEAD)
            self.gaze.apply(values, time, self._cues.target("gaze_weight"), tracked, how != "command", how == "pose")

    def _stand(self, values: F32, time: float) -> None:
        if self.body:
            self.body.apply(values, time, self.look_ahead, self._cues.target("turn"))

    def _optional(self, name: str, stage: Callable[[F32, float], None], values: F32, time: float) -> None:
        try:
            stage(values, time)
        except Exception as error:
            self.faults[name] = repr(error)
            setattr(self, name, None)
