"""What a performer does to an avatar on air. MIDI, OSC and the dashboard all come here."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, get_args

import numpy as np

from relay.core import rotations
from relay.core.channels import position, rotation
from relay.core.errors import RelayError
from relay.daemon.journal import Journal
from relay.daemon.live import LiveAvatar
from relay.daemon.prepare import Prepared, only_carried
from relay.pipeline.avatar import Avatar
from relay.pipeline.output import CROSSFADE
from relay.pipeline.stages import with_stages_bypassed
from relay.profile.actions import ACTIONS
from relay.profile.schema import Profile
from relay.repair.settings import Method, RepairSettings
from relay.shaping.cues import Control

_MOST_GAIN = 10.0
_AFTER_AWAY = 1.5  # s beyond the delay in which the return is still being shown


class Press(NamedTuple):
    target: str
    value: float | None
    time: float

    def level(self, most: float = 1.0) -> float:
        return 1.0 if self.value is None else min(max(self.value, 0.0), most)

    def switched(self, on: bool) -> bool:
        return not on if self.value is None else bool(self.level())

    def choice(self, names: Sequence[str], kind: str) -> int:
        if self.target not in names:
            raise RelayError(f"`{self.target}` is not a {kind} here. Use one of {', '.join(names)}.")
        return names.index(self.target)


class Operator:
    def __init__(self, live: LiveAvatar, profiles: Sequence[Prepared], only_carries: bool = False) -> None:
        self.live = live
        self._only_carries = only_carries  # while the first start compiles the rest
        self.profiles = list(profiles)  # the one started with, then its alternatives
        self.chosen = 0
        self.bypass = self.away = False
        self.problem = ""  # why the last edit of a profile was not taken
        self._method: Method | None = None
        self._centre: dict[str, Any] = {}
        self._natural_until = self._settled = -math.inf
        self._stale = False
        self._journal = Journal(live)
        self._centre_on_air: dict[str, Any] = {}

    @property
    def avatar(self) -> Avatar:
        return self.live.avatar

    @property
    def profile(self) -> Profile:
        """The one on air, with what actions have changed."""
        return self.avatar.profile

    @property
    def saved(self) -> Prepared:
        """The chosen profile as its file has it."""
        return self.profiles[self.chosen]

    def act(self, action: str, target: str, value: float | None, now: float) -> None:
        """With no `value`, a switch flips. Raises RelayError for something that cannot be done."""
        if action not in ACTIONS:
            raise RelayError(f"`{action}` is not an action. Use one of {', '.join(ACTIONS)}.")
        if value is not None and not math.isfinite(value):
            raise RelayError("The value must be a number.")
        self._journal.keep_up(now, self._centre_on_air)
        getattr(self, f"do_{action}")(Press(target, value, now))

    def do_hold(self, press: Press) -> None:
        self._cue(press.time, ("expression", self._slot(press.target)), press.level())

    def do_toggle(self, press: Press) -> None:
        if press.level():
            slot = self._slot(press.target)
            self._cue(press.time, ("expression", slot), float(not self.avatar.cues.latest.get(("expression", slot))))

    def do_gain(self, press: Press) -> None:
        self._cue(press.time, ("gain", self._slot(press.target)), press.level(_MOST_GAIN))

    def do_gaze_weight(self, press: Press) -> None:
        self._cue(press.time, ("gaze_weight", 0), press.level())

    def do_turn(self, press: Press) -> None:
        self._cue(press.time, ("turn", 0), min(max(press.value or 0.0, -1.0), 1.0))

    def do_stay(self, press: Press) -> None:
        self._cue(press.time, ("stay", 0), float(press.switched(bool(self.avatar.cues.latest.get(("stay", 0))))))

    def do_method(self, press: Press) -> None:
        if press.level():
            methods = get_args(Method)
            self._method, self._stale = methods[press.choice(methods, "method")], True

    def do_profile(self, press: Press) -> None:
        if press.level():
            self.chosen = press.choice([own.profile.name for own in self.profiles], "profile")
            self._method, self._centre, self._stale = None, {}, True

    def do_recentre(self, press: Press) -> None:
        if press.level():
            self._recentre()
            self._stale = True

    def do_bypass(self, press: Press) -> None:
        self.bypass, self._stale = press.switched(self.bypass), True

    def do_away(self, press: Press) -> None:
        """To the timeline, being away is a loss. Only `natural` has an idle to show in one."""
        self.away, self._stale = press.switched(self.away), True
        self._natural_until = math.inf if self.away else press.time + self.profile.longest_delay + _AFTER_AWAY
        self._cue(press.time, ("away", 0), float(self.away))
        for feed in self.avatar.feeds:
            feed.away = self.away

    def do_destination(self, press: Press) -> None:
        if not self.live.guiding:
            raise RelayError("There is no map to walk on. Set `walk.map` in the profile.")
        if press.level():
            self.live.guiding.choose(press.target)

    def replace_profile(self, index: int, prepared: Prepared) -> None:
        old, new = self.profiles[index].profile, prepared.profile
        if index == self.chosen:  # what the user has just edited wins over what a button set before
            self._method = self._method if new.repair.method == old.repair.method else None
            self._centre = self._centre if new.neutral == old.neutral else {}
            if new.gaze.weight != old.gaze.weight and ("gaze_weight", 0) in self.avatar.cues.latest:
                self.avatar.cues.set(-math.inf, ("gaze_weight", 0), new.gaze.weight)
            self._stale = True
        self.profiles[index] = prepared

    def settle(self, now: float, reconfigure: Callable[[LiveAvatar, Prepared], None]) -> None:
        """Takes on what has changed, one crossfade at a time. If that fails, the last good profile stays."""
        self._journal.keep_up(now, self._centre_on_air)
        if now > self._natural_until > -math.inf:
            self._natural_until, self._stale = -math.inf, True
        if not self._stale or now < self._settled:
            return
        self._stale = False
        wanted = self._wanted()
        if wanted != self.live.prepared or self.avatar.faults:
            try:
                reconfigure(self.live, wanted)
                self._centre_on_air = self._centre
                self._journal.keep_up(now, self._centre_on_air)
            except RelayError as error:
                self.problem = f"keeping the last good profile. {error}"
            self._settled = now + CROSSFADE
        for feed in self.avatar.feeds:
            feed.away = self.away

    def stop_only_carrying(self, now: float, reconfigure: Callable[[LiveAvatar, Prepared], None]) -> None:
        """Puts the whole profile on air. Raises RelayError if it cannot, as any other start would."""
        self._only_carries = False
        reconfigure(self.live, self._wanted())
        self._stale, self._settled = True, now + CROSSFADE

    def _wanted(self) -> Prepared:
        wanted = self.saved._replace(profile=self._effective())
        return only_carried(wanted) if self._only_carries else wanted

    def _cue(self, time: float, control: Control, value: float) -> None:
        self.avatar.cues.set(time, control, value)
        self._journal.pressed(time, control, value)

    def _effective(self) -> Profile:
        profile = self.saved.profile
        method = "natural" if self._natural_until > -math.inf else self._method or profile.repair.method
        profile = replace(
            profile, repair=replace(profile.repair, method=method), neutral=replace(profile.neutral, **self._centre)
        )
        if not self.bypass or self.away:
            return profile
        # The delay stays, so that the voice in OBS keeps in step; so do the names that the avatar needs.
        return with_stages_bypassed(replace(profile, repair=RepairSettings(method="none")))

    def _slot(self, name: str) -> int:
        slot = self.avatar.table.slot(name) if name else None
        if slot is None:
            raise RelayError("Name an expression or a shape, such as Joy or jawOpen.")
        return slot

    def _recentre(self) -> None:
        heads = (feed.track.rows[feed.track.count - 1] for feed in self.avatar.feeds if feed.frames)
        values = next((own for own in heads if not np.isnan(own[rotation("Head")]).any()), None)
        if values is None:
            raise RelayError("No head is tracked, so there is nothing to centre.")
        place = values[position("HeadTravel")]
        self._centre = {
            "head_rotation": rotations.to_euler(rotations.load(values, rotation("Head").start), (0.0, 0.0, 0.0)),
            "head_position": None if np.isnan(place).any() else tuple(place.tolist()),
        }
