"""Judges each frame as it joins a track: usable, repeated or lost.

| Kind           | Evidence                                              | Judged in                      |
| -------------- | ----------------------------------------------------- | ------------------------------ |
| `reported`     | the sender says that it has no face, or bad tracking  | here; for VMC, `episodes`      |
| `silence`      | no frames, where tracking was going on                | `gaps`, as each output reads   |
| `freeze`       | repeats, for longer than the camera's own pace allows | here; for VMC, `episodes`      |
| `glide`        | the noise of tracking stops while the motion goes on  | `episodes`, with `sinking`     |
| `default_pose` | a snap to all zeros or to the T-pose                  | here, and then `episodes`      |
| `glitch`       | a flip, a spike or a wild weight                      | `glitches`                     |

A phone's frame is all tracking, and freezes whole, by the paper's rule: it is *live* once it has changed, *frozen*
from the first of `repeat_frames` repeats, and live again at the next change. A VMC sender sends the avatar rather
than the face, so each group is judged alone, and only its tracked channels (see `evidence`) can be lost.
"""

import math

import numpy as np

from relay.core.channels import GROUP_BOUNDS, WIDTH, Group
from relay.core.frame import Frame
from relay.core.kernel import F32, F64, Bytes, Flags, kernel
from relay.core.track import ABSENT, KEPT, LOST, MOVED, SAME, SET, Track
from relay.repair import glitches
from relay.repair.channels import (
    CUSTOM,
    FIRST_WEIGHT,
    LID,
    MOUTH,
    PART_BOUNDS,
    PART_ROLES,
    PLACE,
    ROLES,
    TURN,
    VOWEL,
    channels_in,
    parts_with,
)
from relay.repair.episodes import Episode, Scene, is_jump
from relay.repair.evidence import NEGLIGIBLE, Evidence, Records, note_fresh_frame, observe
from relay.repair.ledger import Kind, Ledger, Loss, lost_for_good
from relay.repair.settings import CARRY_ONLY, DetectSettings, RepairSettings

_GROUPS = len(Group)
_WHOLE = _GROUPS  # the evidence's record for a phone's whole frame
_CAMERA_FRAMES = 2.5  # a camera may drop one frame
_SHORTEST_QUIET = 0.12  # s
_NOTHING_MORE = DetectSettings(False, False, False, False, False)
_FEWEST_ZEROS = 3  # weights; one or two often reach zero by themselves


@kernel
def _store(rows: F32, row: int, values: F32, tracked: bool) -> tuple[int, int]:
    """Copies the frame in, keeping earlier values where it has none. A bit per group present, and per group changed."""
    new, old = rows[row], rows[max(row - 1, 0)]
    present = changed = 0
    for group in range(_GROUPS):
        is_present = has_changed = False
        for slot in range(GROUP_BOUNDS[group], GROUP_BOUNDS[group + 1]):
            before = old[slot] if row else np.float32(np.nan)
            value = values[slot] if tracked and not math.isnan(values[slot]) else before
            new[slot] = value
            is_present |= not math.isnan(value)
            has_changed |= not math.isnan(value) and value != before
        present |= is_present << group
        changed |= has_changed << group
    for slot in range(GROUP_BOUNDS[_GROUPS], WIDTH):
        new[slot] = values[slot] if tracked or not row else old[slot]
    return present, changed


@kernel
def _is_frozen(own: Records, time: float, repeat_frames: int, patience: float) -> bool:
    return bool(own["repeats"] >= repeat_frames and time - own["moved_at"] > patience * own["cadence"])


@kernel
def _mark_phone(
    marks: Bytes, row: int, present: int, changed: int, time: float, limit: int, patience: float, own: Records
) -> None:
    if changed:
        own["repeats"], own["moved_at"] = 0, time
        note_fresh_frame(own, time)
    else:
        own["repeats"] += 1
    frozen = own["fresh_frames"] > 1 and _is_frozen(own, time, limit, patience)
    for group in range(_GROUPS):
        marks[row, group] = ABSENT if not present >> group & 1 else MOVED if changed else SAME
        earlier = row  # the gap starts at the first repeat, not the one that proved it
        while frozen and earlier > 0 and marks[earlier, group] == SAME:
            marks[earlier, group] = LOST
            earlier -= 1


@kernel
def _judge(
    rows: F32, marks: Bytes, row: int, values: F32, spoken_for: int, time: float, whole: bool, limit: int,
    patience: float, by_noise: bool, flat: F64, channels: Records, groups: Records, descents: Records,
) -> tuple[int, int, int, int]:  # fmt: skip
    """Stores and marks a tracked frame. A bit per group that changed, is frozen, is quiet, and has come to zero."""
    present, changed = _store(rows, row, values, True)
    for group in range(_GROUPS):
        groups[group]["fresh"] = False
        groups[group]["repeats"] += spoken_for >> group & 1
    observe(rows[row], changed, time, by_noise, flat, channels, groups, descents)
    frozen = quiet = zeroed = 0
    for group in range(_GROUPS):
        own, bit = groups[group], 1 << group
        is_live = own["watched"] > 0 and own["in_motion"] and own["repeats"] < limit + 60 * patience * own["cadence"]
        if not present & bit:
            marks[row, group] = ABSENT
        elif not spoken_for & bit:
            marks[row, group] = ABSENT if is_live else KEPT
        else:
            is_live |= own["witnesses"] > 0 and time - own["fresh_at"] < _SHORTEST_QUIET + own["cadence"]
            marks[row, group] = SET if not is_live else MOVED if changed & bit else SAME
        if own["watched"] and spoken_for & bit:
            frozen |= bit * _is_frozen(own, time, limit, patience)
            noiseless_for = time - own["fresh_at"] if own["witnesses"] and by_noise else 0.0
            is_noiseless = noiseless_for > max(_SHORTEST_QUIET, _CAMERA_FRAMES * own["cadence"])
            quiet |= bit * (is_noiseless or (noiseless_for > 0 and own["has_sunk"]))
            zeroed |= bit * (own["at_zero"] and own["repeats"] == 0)
    if whole:
        _mark_phone(marks, row, present, changed, time, limit, patience, groups[_WHOLE])
        return changed, 0, 0, zeroed
    return changed, frozen, quiet | frozen, zeroed


class LossDetector:
    def __init__(self, track: Track, settings: RepairSettings, whole_frames: bool, delay: float) -> None:
        self.track, self.ledger = track, Ledger(track)
        self._whole, self._evidence = whole_frames, Evidence()
        self._scene, self._glitches = Scene(self.ledger, self._evidence), glitches.Glitches(self.ledger)
        self._flagged: Loss | None = None
        self.configure(settings, delay)

    def configure(self, settings: RepairSettings, delay: float) -> None:
        """`delay` is the longest output's. The published methods keep the paper's own idea of a loss."""
        self._settings, self._only_carries = settings, settings == CARRY_ONLY
        self._detect = settings.detect if settings.method == "natural" else _NOTHING_MORE
        self._patience = _CAMERA_FRAMES if self._detect.slow_camera else 0.0
        self._scene.finds_glides, self._scene.in_view = self._detect.glides and not self._whole, delay

    def add(self, frame: Frame, time: float) -> None:
        track, values = self.track, frame.values
        if self._only_carries:
            return self._add_as_meant(frame, time)
        if time < track.newest or not frame.tracked:
            return self._add_unjudged(frame, time)
        before, evidence = track.newest, self._evidence
        if self._flagged:
            self._flagged.end, self._flagged = time, None
        if track.count and time - before > self._settings.silence - 1e-3 and not self._whole:
            self.ledger.add(Loss("silence", tuple(Group), before, self.lost_in_silence(), time))
        jolted = self._detect.glitches and self._glitches.is_jolt(values)
        if jolted or self._glitches.hold:
            judged = self._healthy_parts(time, frame.doubted)
            values = self._glitches.hold_back(values, time, judged)
        row = track.open_row(time)
        changed, frozen, quiet, zeroed = _judge(
            track.rows, track.marks, row, values, frame.groups, time, self._whole, self._settings.repeat_frames,
            self._patience, self._scene.finds_glides, evidence.flat, evidence.channels, evidence.groups,
            evidence.descents,
        )  # fmt: skip
        if jolted and not self._glitches.hold:
            self._glitches.mend_spikes(judged, parts_with(evidence.noisy(before)) | self._whole)
        doubted = frame.doubted and self._detect.reports
        if quiet or zeroed or doubted or self._scene.episodes:
            self._scene.doubted, self._scene.has_changed = doubted, bool(changed)
            self._begin_episodes(time, before, quiet, zeroed)
            self._follow_episodes(time, before, frame.groups, frozen, quiet)
        return None

    def lost_in_silence(self) -> F64:
        """By part, as in a `Loss`, should the sender say no more. Open eyes would then never blink, so they count."""
        evidence = self._evidence
        tracked = evidence.tracked(self.track.newest)
        if self._whole:
            return lost_for_good(parts_with(tracked) | (PART_ROLES != CUSTOM))
        lids = evidence.channels
        is_blinking = (self.track.newest - lids["changed_at"] < 0.05) & (np.abs(lids["last_step"]) < 90)
        return lost_for_good(parts_with(tracked | ((ROLES == LID) & (is_blinking | (lids["value"] < 15)))))

    def unrecorded_kind(self, group: int, start: float) -> Kind:
        """Of a gap that is not in the ledger."""
        row = self.track.row_at(start) + 1
        return "freeze" if (self.track.marks[row : min(row + 5, self.track.count), group] == LOST).any() else "silence"

    def _add_as_meant(self, frame: Frame, time: float) -> None:
        """Nothing in such a row, and no silence after it, is ever a loss."""
        row = self.track.open_row(time)
        present, _ = _store(self.track.rows, row, frame.values, frame.tracked)
        self.track.marks[row] = [
            ABSENT if not present >> group & 1 else SET if frame.groups >> group & 1 else KEPT for group in Group
        ]

    def _add_unjudged(self, frame: Frame, time: float) -> None:
        """A frame that says it has no face, or one that came late and so tells nothing about the present."""
        track = self.track
        if not frame.tracked and not self._flagged and time >= track.newest:
            loss = Loss("reported", tuple(Group), track.newest, self.lost_in_silence())
            self._flagged = self.ledger.add(loss)
        row = track.open_row(time)
        present, changed = _store(track.rows, row, frame.values, frame.tracked)
        marks = track.marks
        for group in Group:
            if not present >> group & 1:
                marks[row, group] = ABSENT
            elif not frame.tracked or (
                not self._whole and marks[row + 1, group] == LOST == marks[max(row - 1, 0), group]
            ):
                marks[row, group] = LOST
            elif not frame.groups >> group & 1:
                marks[row, group] = ABSENT
            elif not self._whole and marks[row + 1, group] in (SET, KEPT):
                marks[row, group] = SET
            else:
                marks[row, group] = (
                    MOVED if changed >> group & 1 or (self._whole and changed) else marks[max(row - 1, 0), group]
                )

    def _healthy_parts(self, time: float, doubted: bool) -> Flags:
        """A jump on coming back from a loss is no glitch, and nor is one in an authored channel."""
        track = self.track
        if doubted or time - track.newest > self._settings.silence + float(self._evidence.groups["cadence"].max()):
            return np.zeros(len(PART_ROLES), dtype=np.bool_)
        parts: Flags = parts_with(self._evidence.tracked(track.newest)) | (self._whole & (PART_ROLES != CUSTOM))
        recent = track.marks[max(track.count - 3, 0) : track.count]
        for group in Group:
            episode = self._scene.episodes.get(group)
            if (recent[:, group] == LOST).any() or (episode and episode.state != "returning"):
                parts[PART_BOUNDS[group] : PART_BOUNDS[group + 1]] = False
        return parts

    def _begin_episodes(self, time: float, before: float, quiet: int, zeroed: int) -> None:
        scene, evidence = self._scene, self._evidence
        if zeroed and self._detect.default_poses:
            self._find_default_pose(time, before, zeroed)
        for group in Group if quiet or scene.doubted else ():
            seen = evidence.groups[group]
            if group in scene.episodes or group == Group.EYES or not seen["watched"]:
                continue
            if quiet >> group & 1:
                start = float(seen["fresh_at"])
                scene.episodes[group] = Episode(scene, group, start, evidence.tracked(start))
            elif scene.doubted and group != Group.FACE and seen["repeats"] == 0 and is_jump(seen):
                episode = scene.episodes[group] = Episode(scene, group, time, evidence.tracked(before))
                episode.start = before
                episode.lose("reported", time, evidence.tracked(before))

    def _find_default_pose(self, time: float, before: float, zeroed: int) -> None:
        """A tracked group has snapped to zero. Whatever else did so in the same frame is lost with it."""
        scene, evidence = self._scene, self._evidence
        channels, (earlier, now) = evidence.channels, scene.frames(before, time)[1][[0, -1]]
        snapped = (np.abs(now) < NEGLIGIBLE) & (np.abs(earlier) > np.maximum(3 * np.abs(channels["step1"]), 1.0))
        tracked = evidence.tracked(before)

        def leads(group: Group) -> bool:
            own = channels_in(group)
            if group != Group.FACE:
                return group != Group.EYES and bool((snapped & own & tracked & (ROLES == TURN)).any())
            count = np.count_nonzero(snapped & own & tracked & (ROLES < LID) & (ROLES != VOWEL))
            return int(count) >= _FEWEST_ZEROS and not now[own & tracked & (MOUTH + self._whole > ROLES)].any()

        leaders = [group for group in Group if zeroed >> group & 1 and leads(group)]
        if not leaders:
            return
        is_zero = np.abs(now) < NEGLIGIBLE
        unturned = np.repeat(is_zero[:FIRST_WEIGHT].reshape(-1, 6)[:, 3:].all(axis=1), 6)
        lost_poses = unturned & (snapped | (tracked & (ROLES != PLACE)))[:FIRST_WEIGHT]
        lost_weights = (tracked & is_zero & (snapped | (ROLES != VOWEL)))[FIRST_WEIGHT:]
        lost = np.concatenate([lost_poses, lost_weights])
        others = [own for own in Group if own not in leaders and (snapped & lost & channels_in(own)).any()]
        for group in leaders:
            if (known := scene.episodes.get(group)) and known.state == "lost" and known.loss:
                known.loss.end = time + 1e-6  # a hold, and then the default
            episode = scene.episodes[group] = Episode(scene, group, time, tracked)
            episode.start = known.start if known and known.state != "returning" else before
            episode.lose("default_pose", time, lost, also=others)

    def _follow_episodes(self, time: float, before: float, spoken_for: int, frozen: int, quiet: int) -> None:
        episodes, marks = self._scene.episodes, self.track.marks[self.track.count - 1]
        over = [
            group
            for group, episode in sorted(episodes.items(), reverse=True)
            if spoken_for >> group & 1
            and not episode.carry_on(time, before, bool(frozen >> group & 1), bool(quiet >> group & 1))
        ]
        for group in over:
            del episodes[group]
        for episode in episodes.values():
            for group in episode.loss.groups if episode.loss and episode.state == "lost" else ():
                marks[group] = ABSENT if marks[group] == ABSENT else LOST
