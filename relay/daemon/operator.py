"""What a performer does to an avatar on air. MIDI, OSC and the dashboard all come here."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from relay.core import rotations
from relay.core.channels import position, rotation
from relay.core.errors import RelayError
from relay.daemon.live import LiveAvatar
from relay.daemon.output import CROSSFADE
from relay.daemon.prepare import Prepared
from relay.desk.settings import Action
from relay.profile.schema import Profile
from relay.repair.settings import Method, RepairSettings
from relay.shaping.settings import SmoothingSettings

_MOST_GAIN = 10.0
_AFTER_AWAY = 1.5  # s beyond the delay in which the return is still being shown


class Operator:
    def __init__(self, live: LiveAvatar, profiles: Sequence[Prepared]) -> None:
        self.live = live
        self.profiles = list(profiles)  # the one started with, then its alternatives
        self.chosen = 0
        self.bypass = self.away = False
        self.problem = ""  # why the last edit of a profile was not taken
        self._method: Method | None = None
        self._centre: dict[str, Any] = {}
        self._natural_until = self._settled = -math.inf
        self._stale = False

    def act(self, action: str, target: str, value: float | None, now: float) -> None:
        """With no `value`, a switch flips. Raises RelayError for something that cannot be done."""
        if action not in get_args(Action):
            raise RelayError(f"`{action}` is not an action. Use one of {', '.join(get_args(Action))}.")
        if value is not None and not math.isfinite(value):
            raise RelayError("The value must be a number.")
        cues = self.live.avatar.timeline.cues
        level = 1.0 if value is None else min(max(value, 0.0), _MOST_GAIN if action == "gain" else 1.0)
        if action == "gaze_weight":
            cues.set(now, ("gaze_weight", 0), level)
        elif action == "turn":
            cues.set(now, ("turn", 0), min(max(value or 0.0, -1.0), 1.0))
        elif action == "gain":
            cues.set(now, ("gain", self._slot(target)), level)
        elif action == "hold":
            cues.set(now, ("expression", self._slot(target)), level)
        elif action == "toggle":
            if level:
                cues.set(
                    now,
                    ("expression", self._slot(target)),
                    float(not cues.latest.get(("expression", self._slot(target)))),
                )
        elif action == "away":
            self._set_away(not self.away if value is None else bool(level), now)
        elif action == "bypass":
            self.bypass = not self.bypass if value is None else bool(level)
        elif action == "destination":
            if not self.live.guiding:
                raise RelayError("There is no map to walk on. Set `walk.map` in the profile.")
            if level:
                self.live.guiding.choose(target)
        elif level:
            self._choose(action, target)
        self._stale |= action not in ("gaze_weight", "turn", "gain", "hold", "toggle")

    def replace_profile(self, index: int, prepared: Prepared) -> None:
        old, new = self.profiles[index].profile, prepared.profile
        if index == self.chosen:  # what the user has just edited wins over what a button set before
            self._method = self._method if new.repair.method == old.repair.method else None
            self._centre = self._centre if new.neutral == old.neutral else {}
            if new.gaze.weight != old.gaze.weight and ("gaze_weight", 0) in self.live.avatar.timeline.cues.latest:
                self.live.avatar.timeline.cues.set(-math.inf, ("gaze_weight", 0), new.gaze.weight)
            self._stale = True
        self.profiles[index] = prepared

    def settle(self, now: float, reconfigure: Callable[[LiveAvatar, Prepared], None]) -> None:
        """Takes on what has changed, one crossfade at a time. If that fails, the last good profile stays."""
        if now > self._natural_until > -math.inf:
            self._natural_until, self._stale = -math.inf, True
        if not self._stale or now < self._settled:
            return
        self._stale = False
        wanted = self.profiles[self.chosen]._replace(profile=self._effective())
        if wanted != self.live.prepared or self.live.avatar.has_faults:
            try:
                reconfigure(self.live, wanted)
            except RelayError as error:
                self.problem = f"keeping the last good profile. {error}"
            self._settled = now + CROSSFADE
        for feed in self.live.avatar.feeds:
            feed.away = self.away

    def _effective(self) -> Profile:
        profile = self.profiles[self.chosen].profile
        method = "natural" if self._natural_until > -math.inf else self._method or profile.repair.method
        profile = replace(
            profile, repair=replace(profile.repair, method=method), neutral=replace(profile.neutral, **self._centre)
        )
        if not self.bypass or self.away:
            return profile
        # The delay stays, so that the voice in OBS keeps in step; so do the names that the avatar needs.
        return replace(
            profile,
            repair=RepairSettings(method="none"),
            smoothing=SmoothingSettings(),
            body=replace(profile.body, enabled=False),
            lips=replace(profile.lips, blend="tracker" if profile.inputs else profile.lips.blend),
            outputs=tuple(replace(output, gaze="none") for output in profile.outputs),
        )

    def _slot(self, name: str) -> int:
        slot = self.live.avatar.table.slot(name) if name else None
        if slot is None:
            raise RelayError("Name an expression or a shape, such as Joy or jawOpen.")
        return slot

    def _set_away(self, away: bool, now: float) -> None:
        """To the timeline, being away is a loss. Only `natural` has an idle to show in one."""
        avatar, self.away = self.live.avatar, away
        longest = max((output.delay for output in avatar.outputs), default=0.0)
        self._natural_until = math.inf if away else now + longest + _AFTER_AWAY
        avatar.timeline.cues.set(now, ("away", 0), float(away))
        for feed in avatar.feeds:
            feed.away = away

    def _choose(self, action: str, target: str) -> None:
        names = get_args(Method) if action == "method" else [own.profile.name for own in self.profiles]
        if action == "recentre":
            self._recentre()
        elif target not in names:
            raise RelayError(f"`{target}` is not a {action} here. Use one of {', '.join(names)}.")
        elif action == "method":
            self._method = get_args(Method)[names.index(target)]
        else:
            self.chosen, self._method, self._centre = names.index(target), None, {}

    def _recentre(self) -> None:
        heads = (feed.track.rows[feed.track.count - 1] for feed in self.live.avatar.feeds if feed.frames)
        values = next((own for own in heads if not np.isnan(own[rotation("Head")]).any()), None)
        if values is None:
            raise RelayError("No head is tracked, so there is nothing to centre.")
        place = values[position("HeadTravel")]
        self._centre = {
            "head_rotation": rotations.to_euler(rotations.load(values, rotation("Head").start), (0.0, 0.0, 0.0)),
            "head_position": None if np.isnan(place).any() else tuple(place.tolist()),
        }
