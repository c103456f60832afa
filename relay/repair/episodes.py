"""Follows one group from when its tracking seems to stop until it is clear what happened.

| State     | Its frames are      | Left when                                                                       |
| --------- | ------------------- | ------------------------------------------------------------------------------- |
| doubt     | passed as they came | the evidence becomes strong: lost. Or a frame is fresh: returning               |
| lost      | lost, as they come  | the sender moves again: returning                                               |
| returning | passed as they came | fresh frames go on: the whole stretch is judged. Or they do not: back to doubt  |

Strong evidence is a face or head that stops dead, a snap to a default pose, or the sender's own word. Anything
weaker, such as a glide or an arm that stops, is marked as lost only in hindsight, once the recovery is in view.
"""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from relay.core.channels import Group
from relay.core.kernel import F64, Flags
from relay.repair import hindsight
from relay.repair.channels import (
    CUSTOM,
    FIRST_WEIGHT,
    LID,
    ROLES,
    TURN,
    VOWEL,
    WEIGHT_SCALE,
    channels_in,
    flatten_rows,
    parts_with,
    with_whole_turns,
)
from relay.repair.evidence import COARSE, Evidence
from relay.repair.ledger import Kind, Ledger, Loss, lost_for_good

_ARMS, _FACE_AND_HEAD = (Group.LEFT_ARM, Group.RIGHT_ARM), (Group.HEAD, Group.FACE)
_SCALES = np.where(np.arange(len(ROLES)) >= FIRST_WEIGHT, WEIGHT_SCALE, 1.0)
_JUMP = 3.0  # degrees, or their like, in one frame
_DRIFT = 1.0  # likewise in all: less is a hold
_BRIEF = 0.8  # s: a hand that is down for longer was meant to be
_SUSTAINED = 6  # fresh frames
_FIRST_LOOK, _LOOK_AGAIN = 0.45, 0.2  # s after a recovery, for the end of the sender's blend
_EASE_OUT = 0.5  # s before a jump that are bridged when the whole stretch cannot be
_SAME_MOMENT, _TOGETHER = 0.3, 0.05  # s
_SWITCHED = 20.0  # percent
_GIVE_UP, _MOST_REPORTED = 30.0, 5.0  # s
_LOOK_BACK = 0.8  # s
_TAIL = 0.04  # s for which a sender's smoothing can still pass for tracking
_NEARLY = 12  # rows


def is_jump(seen: Any) -> bool:
    return bool(seen["largest"] > 3 * seen["usual_largest"] + 0.3)


def _frame_before(times: F64, time: float) -> float:
    return float(times[max(int(np.searchsorted(times, time)) - 1, 0)])


class Scene:
    """What an input's episodes share."""

    def __init__(self, ledger: Ledger, evidence: Evidence) -> None:
        self.ledger, self.evidence, self.track = ledger, evidence, ledger.track
        self.episodes: dict[int, Episode] = {}
        self.finds_glides = True
        self.in_view = 0.0  # s: the longest output's delay
        self.doubted = False  # by the sender itself
        self.has_changed = False  # anything, in the latest frame
        self.blend = -math.inf, -math.inf, 0.0  # the last that was measured: its start, when, and its length
        self.looked_at = -math.inf  # when a return was last looked into. That is slow, so a frame does it once
        self._flattened = (0, -math.inf), np.zeros((0, len(ROLES)))

    def frames(self, start: float, end: float) -> tuple[F64, F64]:
        first = max(self.track.row_at(start), 0)
        stop = max(self.track.row_at(end), first) + 1
        key, flat = self._flattened
        if key != (stop, self.track.newest) or not 0 <= len(flat) - (stop - first) <= _NEARLY:
            flat = flatten_rows(self.track.rows, first, stop)  # groups often ask for nearly the same
            self._flattened = (stop, self.track.newest), flat
        return self.track.times[first:stop], flat[first - stop :]

    def face_tracker_stopped(self, group: int, near: float) -> "Episode | None":
        others = (self.episodes.get(own) for own in _FACE_AND_HEAD if own != group)
        return next((own for own in others if own and abs(own.start - near) < _SAME_MOMENT), None)


class Episode:
    def __init__(self, scene: Scene, group: int, start: float, tracked: Flags) -> None:
        """`start` is the last fresh frame's time, and `tracked` the channels that were tracked then."""
        self.group, self.start = group, start
        self.state: Literal["doubt", "lost", "returning"] = "doubt"
        self.loss: Loss | None = None
        self._scene, self._tracked = scene, tracked
        self._seen = scene.evidence.groups[group]
        self._watched: Flags = scene.evidence.channels["watched"] & channels_in(group)
        self._is_noisy = bool(self._seen["witnesses"])
        if self._is_noisy:  # the noisiest axis of a bone can be the one that moves least
            self._watched = with_whole_turns(self._watched)
        self._last_fresh = self._last_stale = self._next_look = start
        self._fresh_before, self._jumped, self._is_certain = 0, False, False
        self._stopped_dead = bool(self._seen["in_motion"])
        self._has_sunk = False  # at any time so far
        if self._is_noisy and self._seen["moved_at"] > start:
            times, flat = scene.frames(start - _LOOK_BACK, scene.track.newest)
            own = flat[:, self._watched]
            earlier = np.linalg.norm(np.diff(own[: len(own) // 3 + 2], axis=0), axis=1)
            row = hindsight.onset(times, own, float(earlier.mean()))
            is_own_move = group in _FACE_AND_HEAD and not hindsight.heads_for_rest(flat[row:], self._watched)
            self.start = max(float(times[row]), start if is_own_move else -math.inf)

    def carry_on(self, time: float, before: float, is_frozen: bool, is_quiet: bool) -> bool:
        """Takes the frame at `time`, which follows one at `before`. False once the episode is over."""
        self._has_sunk |= bool(self._seen["has_sunk"])
        if self.state == "lost":
            self._stay_lost(time, before)
        elif self.state == "doubt":
            if self._seen["fresh"]:
                self._return(time, before)
            elif time - self.start > _GIVE_UP:  # it is simply how the sender behaves now
                self._scene.evidence.forget(self.group)
                return False
            else:
                self._weigh_doubt(time, is_frozen)
        return self.state != "returning" or self._watch_return(time, is_quiet)

    def lose(self, kind: Kind, time: float, channels: Flags | None = None, also: Sequence[int] = ()) -> None:
        """From now on. With no `channels`, it is those tracked ones that have stood still since the start."""
        _, flat = self._scene.frames(self.start, time)
        if self.group == Group.FACE and self._is_a_hotkeys_doing(None):
            self._stopped_dead = False
            return
        if channels is None:
            channels = self._candidates(flat) & (np.ptp(flat[-3:] if kind == "reported" else flat[1:], axis=0) == 0)
        self._record(kind, channels | (self._watched & (ROLES != VOWEL)), self.start, math.inf, also)
        self.state, self._is_certain = "lost", True

    def _weigh_doubt(self, time: float, is_frozen: bool) -> None:
        scene = self._scene
        if scene.doubted and time - self.start < _MOST_REPORTED and self.group != Group.FACE:
            self.lose("reported", time)
        elif is_frozen and self._stopped_dead and self._seen["moved_at"] <= self.start + 1e-6:
            leader = scene.face_tracker_stopped(self.group, self.start)
            if self.group in _FACE_AND_HEAD or (leader and leader.state == "lost"):
                self.lose("freeze", time)

    def _stay_lost(self, time: float, before: float) -> None:
        loss, scene = self.loss, self._scene
        assert loss
        if loss.kind == "reported":
            is_over = not scene.doubted or time - self.start > _MOST_REPORTED
        else:
            is_over = self._seen["repeats"] == 0 and not (loss.kind == "default_pose" and self._seen["at_zero"])
        if is_over:
            loss.end = time
            self._return(time, before)
        elif loss.kind != "reported" and before > self.start and scene.has_changed:
            revived = parts_with(np.ptp(scene.frames(before, time)[1], axis=0) > 0) & (loss.until > time)
            if revived.any():
                loss.until[revived] = before
                scene.ledger.update(loss)

    def _return(self, time: float, before: float) -> None:
        self.state, self._last_stale, self._next_look = "returning", before, time + _FIRST_LOOK
        self._fresh_before = int(self._seen["fresh_frames"]) - 1
        self._jumped = is_jump(self._seen)
        if self.loss is None and self._jumped and self._seen["largest"] > _JUMP:
            # An output with no delay has to know now. If tracking does not follow, this is withdrawn.
            self._judge(before, time, needs_a_snap=True)

    def _watch_return(self, time: float, is_quiet: bool) -> bool:
        scene, fresh = self._scene, int(self._seen["fresh_frames"]) - self._fresh_before
        if not is_quiet and (time < self._next_look or scene.looked_at == time):
            return True
        scene.looked_at = time
        times, flat = scene.frames(self._last_stale, time)
        if is_quiet and self._has_sunk and hindsight.leaves_rest(flat, self._watched):  # a blend is smooth too
            is_quiet = False
            if time < self._next_look:
                return True
        is_one_way = hindsight.is_one_way(flat[:, self._watched])
        changes = np.count_nonzero(np.diff(flat[:, self._watched], axis=0).any(axis=1))
        if is_quiet and is_one_way and (self._is_noisy or changes < _SUSTAINED):
            # It was only the corner between a hold and a glide, or between two poses.
            if self.loss and self._is_certain and changes < _SUSTAINED:
                return False  # or a brief recovery, and the next loss is an episode of its own
            if self.loss:
                scene.ledger.withdraw(self.loss)
            self.state, self.loss, self._is_certain, self._stopped_dead = "doubt", None, False, False
            return True
        blend = self._blend(times, flat) if self._is_noisy and scene.finds_glides else 0.0
        if not is_quiet and self._last_stale + min(blend, hindsight.LONGEST_BLEND - 0.1) + 0.1 > time:
            self._next_look = time + _LOOK_AGAIN
            return True
        end = float(times[min(max(np.searchsorted(times, times[0] + blend - 1e-3), 1), len(times) - 1)])
        if scene.finds_glides:
            end = max(end, hindsight.settled(times, flat[:, self._watched]))
        if self.loss and self._is_certain:
            self.loss.end = max(end, self.loss.end)
            if self.group == Group.FACE and self._is_a_hotkeys_doing(self._last_stale):
                scene.ledger.withdraw(self.loss)
            else:
                scene.ledger.update(self.loss)
        else:
            if self.loss:
                scene.ledger.withdraw(self.loss)
            if fresh >= 3 and (self._is_noisy or self._jumped):
                self._judge(self._last_stale, end, needs_a_snap=False)
        return False

    def _blend(self, times: F64, flat: F64) -> float:
        """Whatever else came back at the same moment is being blended in the same way, and helps to show how."""
        scene = self._scene
        returned_at, measured_at, length = scene.blend
        if abs(returned_at - self._last_stale) < _TOGETHER and times[-1] - measured_at < _LOOK_AGAIN - 0.05:
            return length
        together = [
            group
            for group, own in scene.episodes.items()
            if own.state == "returning" and abs(own._last_stale - self._last_stale) < _TOGETHER
        ]
        chosen = flat[:, scene.evidence.channels["witness"] & channels_in(*together)]
        changed = np.append(True, np.diff(chosen, axis=0).any(axis=1))
        scene.blend = self._last_stale, float(times[-1]), hindsight.blend_length(times[changed], chosen[changed])
        return scene.blend[2]

    def _judge(self, last_stale: float, end: float, needs_a_snap: bool) -> None:
        """Marks the stretch as lost, if it looks like a loss and not like something that the sender meant."""
        scene = self._scene
        times, flat = scene.frames(self.start, last_stale)
        if len(times) < 3:
            return
        watched = flat[:, self._watched] * _SCALES[self._watched]
        drift = float(np.abs(watched[len(flat) // 2 :] - watched[min(6, len(flat) // 2)]).max())
        is_glide, length = drift > _DRIFT, last_stale - self.start
        has_moved = (watched[1:] != watched[1]).any()
        if needs_a_snap and self._seen["largest"] < 0.4 * drift:
            return
        if self._seen["coarseness"] > COARSE and not (is_glide or self._jumped or self._with_the_head(end)):
            return
        if has_moved and not (self._is_noisy and scene.finds_glides):
            return
        if has_moved and hindsight.keeps_a_cameras_pace(times, watched):
            return
        if has_moved and not self._has_sunk and hindsight.is_in_full_swing(times, flat[:, self._watched]):
            return
        if self.group in _ARMS or self.group == Group.BODY:
            with_the_head = self._with_the_head(end)
            if is_glide and length > _BRIEF and not (self.group == Group.BODY and with_the_head):
                return
            if has_moved and self._went_to_a_pose(flat) and length > _BRIEF and not with_the_head:
                return
        elif not (self._has_sunk or hindsight.heads_for_rest(flat, self._watched)):
            return
        if self.group == Group.FACE and self._is_a_hotkeys_doing(last_stale):
            return
        start = self.start
        if self.group == Group.HEAD and hindsight.stops_short(flat, self._watched):  # so what led there was a real turn
            start = max(start, _frame_before(times, self._last_fresh - _TAIL))
        if scene.track.newest - start > scene.in_view + _SAME_MOMENT:  # its beginning has gone on air already
            if not self._jumped and is_glide:
                return
            start = max(start, _frame_before(times, end - _EASE_OUT))
        lost = self._candidates(flat) & channels_in(*self._companions())
        own = np.flatnonzero(lost)
        lost[own] = ~hindsight.has_own_life(times, flat.take(own, axis=1), own >= FIRST_WEIGHT)
        if has_moved or self._is_noisy:
            sank = self._has_sunk & (ROLES[own] == TURN) & (np.abs(flat[0, own]) - np.abs(flat[-1, own]) > 2 * _JUMP)
            lost[own] &= scene.evidence.noisy(self.start)[own] | sank | (flat[1:, own] == flat[1, own]).all(axis=0)
        self._record("glide" if is_glide or self._went_to_a_pose(flat) else "freeze", lost, start, end)

    def _with_the_head(self, end: float) -> bool:
        scene = self._scene
        return bool(scene.ledger.during(self.start, end) or scene.face_tracker_stopped(self.group, self.start))

    def _went_to_a_pose(self, flat: F64) -> bool:
        return bool(np.abs(flat[-1] - flat[0])[self._watched].max() > 5 * _JUMP)

    def _candidates(self, flat: F64) -> Flags:
        """Tracked channels, and a blink that was cut short. A vowel at rest is a voice that has paused."""
        channels = self._scene.evidence.channels
        is_stuck = (flat[min(6, len(flat) - 1)] > 3) & (np.abs(channels["changed_at"] - self.start) < 0.06)
        cut_blink = (ROLES == LID) & is_stuck & (np.abs(channels["last_step"]) < 90)
        candidates: Flags = np.where(ROLES == VOWEL, is_stuck & (flat[-1] > 0.003), True) & self._tracked | cut_blink
        return candidates

    def _companions(self) -> list[int]:
        """One camera sees the head, the eyes and the face, so the eyes go too, as does a face that shows no noise."""
        face = self._scene.evidence.groups[Group.FACE]
        if self.group == Group.HEAD and (not face["witnesses"] or face["coarseness"] > COARSE):
            return [Group.HEAD, Group.EYES, Group.FACE]
        return [self.group, Group.EYES] if self.group in _FACE_AND_HEAD else [self.group]

    def _record(self, kind: Kind, channels: Flags, start: float, end: float, also: Sequence[int] = ()) -> None:
        scene, groups = self._scene, [*self._companions(), *also]
        groups = [own for own in dict.fromkeys(groups) if (channels & channels_in(own)).any()]
        if groups:
            until = lost_for_good(parts_with(channels & channels_in(*groups)))
            self.loss = scene.ledger.add(Loss(kind, tuple(groups), start, until, end))

    def _is_a_hotkeys_doing(self, end: float | None) -> bool:
        """Some senders take tracking off the face while an expression is on. `end` is None until it is in view."""
        if self._scene.face_tracker_stopped(self.group, self.start) or self._head_was_lost():
            return False
        switched = (ROLES == CUSTOM) & ~self._tracked & (self._change_around(self.start) > _SWITCHED)
        return bool((switched if end is None else switched & (self._change_around(end) < -_SWITCHED)).any())

    def _change_around(self, time: float) -> F64:
        _, flat = self._scene.frames(time - _SAME_MOMENT, time + _SAME_MOMENT)
        change: F64 = flat[-1] - flat[0]
        return change

    def _head_was_lost(self) -> bool:
        return any(
            Group.HEAD in loss.groups for loss in self._scene.ledger.during(self.start, self.start + _SAME_MOMENT)
        )
