"""What an input's own behaviour says about which channels are tracked, and whether tracking is going on now.

A channel is **noisy** if its steps keep changing direction and cannot be foreseen from the steps before. It is
**tracked** if it is noisy, or has been swinging to and fro without a pause. All others are authored: toggles, held
poses, eased animations.

A canned nod or shake swings too, passes for noise, and may stop dead. So a channel's stopping counts as evidence only
once it is **proven**: it was moving when first seen, has moved for longer than a gesture lasts, or turns more often
than a gesture does. Likewise a group is **vouched** for once its noise has outlasted a gesture, or was there from the
start. In such a group, a noisy channel that only a tracker would move is a **witness**.

A group is judged by the channels that it **watches**: its witnesses, or with none, its proven, tracked channels. Its
frame is **fresh** if it holds a new measurement: for witnesses, noise, unless they are `sinking`; otherwise, any
change. Only fresh frames teach, so a loss does not wear away what was learned before it.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relay.core.channels import Group
from relay.core.kernel import F32, F64, Flags, kernel
from relay.repair.channels import (
    CHANNEL_BOUNDS,
    CHANNELS,
    CUSTOM,
    FIRST_WEIGHT,
    MOUTH,
    PLACE,
    ROLES,
    SHAPE,
    WEIGHT_SCALE,
    flatten,
)
from relay.repair.sinking import no_descents, sunk_since

Records = NDArray[Any]

_GROUPS = len(Group)
_GAPS = 16
_CHANNEL = np.dtype(
    [
        ("value", "f8"),
        ("step", "f8"),  # the latest, and the three before it, over the frames in which its group changed
        ("step1", "f8"),
        ("step2", "f8"),
        ("step3", "f8"),
        ("surprise", "f8"),  # how far the latest step is from any smooth continuation
        ("noise", "f8"),  # a low quantile of that
        ("roughness", "f8"),  # the share of recent steps that were surprising
        ("turns", "f8"),  # recent changes of direction
        ("activity", "f8"),  # the share of its group's frames in which it changes
        ("last_step", "f8"),  # the latest that was not zero
        ("changed_at", "f8"),
        ("moving_since", "f8"),
        ("proven_at", "f8"),  # if it keeps moving until then
        ("rested_at", "f8"),  # the value from which it last set off
        ("noisy_until", "f8"),
        ("tracked_until", "f8"),
        ("swings", "?"),  # it has turned round, or was already moving when first seen, and has not paused since
        ("proven", "?"),
        ("witness", "?"),
        ("watched", "?"),
    ],
    align=True,
)
_GROUP = np.dtype(
    [
        ("witnesses", "i8"),
        ("watched", "i8"),
        ("repeats", "i8"),  # frames since a watched channel changed
        ("fresh_frames", "i8"),
        ("fresh_at", "f8"),
        ("learned_for", "f8"),  # s of fresh frames
        ("rough_for", "f8"),  # s of them with noise, less half of those without
        ("others_turned", "f8"),  # the latest frame's changes of direction in unwatched shapes of a face
        ("moved_at", "f8"),
        ("stepped_at", "f8"),
        ("intervals", "f8", 4),  # s that its channels' latest steps took
        ("gaps", "f8", _GAPS),  # s between the latest fresh frames
        ("cadence", "f8"),  # s: the longest of those that is usual, which a slow camera sets
        ("largest", "f8"),  # of the watched channels' latest steps
        ("usual_largest", "f8"),
        ("usual_surprised", "f8"),  # how many witnesses a fresh frame surprises
        ("usual_swerve", "f8"),
        ("coarseness", "f8"),  # the share of its weights' recent steps that were whole percents
        ("has_sunk", "?"),  # it is in a decay to rest, as `sinking` has it
        ("vouched", "?"),  # it has shown more noise than a gesture could, so a tracker drives it
        ("fresh", "?"),
        ("in_motion", "?"),  # were it to stop now, it would stop dead
        ("at_zero", "?"),  # every watched weight is 0, or every watched bone unturned
    ],
    align=True,
)

NEGLIGIBLE = 3e-4  # degrees, centimetres or percent: what float32 rounds away
SLOWEST_CAMERA = 0.16  # s between frames: 8 fps, with jitter
COARSE = 0.5  # a face above this often stands still while it is tracked
_CALM = 3.0  # percent: after a smaller step than this
_PAUSE = 0.1  # s without a change, beyond the camera's own
_ROUGH, _QUIET = 0.03, 0.2  # a surprise above this share of its step is rough; below this share of the noise, none
_VISIBLE = 0.05  # degrees
_SWITCH = 20.0  # a step this large is a toggle, not noise
_FEWEST_TURNS, _TURNS_FADE = 3.0, 2.0  # and s
_NOISY_FOR, _SWINGING_FOR, _SWINGS_AFTER = 30.0, 0.5, 0.45  # s
_LONGEST_GESTURE, _MOST_GESTURE_TURNS = 3.0, 18.0  # s, and recent changes of direction
_EARLY = 4.0  # s of movement, within which even a slow camera's noise has shown
_FIRST_IMPRESSION = 1.2  # s in which the first few noisy channels do not yet speak for the rest


@kernel
def _surprise(step: float, step1: float, step2: float, step3: float) -> float:
    """The least error of three forecasts, which are exact for a ramp, a cubic ease and an exponential decay."""
    if abs(step) < NEGLIGIBLE:
        return 0.0
    least = min(abs(step - step1), abs(step - 3 * step1 + 3 * step2 - step3))
    if step1 * step2 > 0:
        least = min(least, abs(step - step1 * step1 / step2))
    return least if least > NEGLIGIBLE else 0.0


@kernel
def _take_steps(flat: F64, channels: Records, group: int, time: float, own: Any) -> tuple[bool, int, float]:
    """Whether a watched channel moved, how many witnesses surprised, and how far their motion swerved."""
    moved, surprised, largest, at_zero = False, 0, 0.0, True
    along = length = length_before = own.others_turned = 0.0
    took = own.intervals
    took[3], took[2], took[1], took[0] = took[2], took[1], took[0], max(time - own.stepped_at, 1e-4)
    own.stepped_at = time
    # A sender may animate by the frame or by the clock. For the second, steps are compared at one length of frame.
    is_uneven = took[3] > 0 and 1e-5 < abs(took[0] - took[1]) < 0.5 * took[0]
    for index in range(CHANNEL_BOUNDS[group], CHANNEL_BOUNDS[group + 1]):
        if math.isnan(flat[index]):
            continue
        channel = channels[index]
        if math.isnan(channel.value):
            channel.value, channel.changed_at, channel.moving_since, channel.swings = flat[index], time, time, True
            channel.proven_at, channel.rested_at = time + _SWINGS_AFTER, math.nan
        step, channel.value = flat[index] - channel.value, flat[index]
        channel.step3, channel.step2, channel.step1, channel.step = channel.step2, channel.step1, channel.step, step
        channel.surprise = _surprise(step, channel.step1, channel.step2, channel.step3)
        if is_uneven and channel.surprise:
            before = channel.step1 / took[1], channel.step2 / took[2], channel.step3 / took[3]
            by_clock = _surprise(step, before[0] * took[0], before[1] * took[0], before[2] * took[0])
            channel.surprise = min(channel.surprise, by_clock)
        if channel.watched:
            moved |= step != 0
            largest = max(largest, abs(step) * (WEIGHT_SCALE if index >= FIRST_WEIGHT else 1.0))
            at_zero &= abs(channel.value) < NEGLIGIBLE or ROLES[index] == PLACE
        elif step * channel.last_step < -NEGLIGIBLE and index >= FIRST_WEIGHT and ROLES[index] <= MOUTH:
            own.others_turned += 1.0 if ROLES[index] == SHAPE else 0.3  # a voice may drive a few mouth shapes
        if channel.witness:
            surprised += channel.surprise > max(_QUIET * channel.noise, _ROUGH / 2 * abs(step))
            along += step * channel.step1
            length += step * step
            length_before += channel.step1 * channel.step1
    own.largest, own.at_zero = largest, at_zero
    swerve = length - along * along / length_before if length_before else length
    return moved, surprised, math.sqrt(max(swerve, 0.0))


@kernel
def _unwind(flat: F64, channels: Records, group: int) -> None:
    """Rest has to stay at zero, also after the performer has turned right round."""
    for first in range(CHANNEL_BOUNDS[group] + 3, min(CHANNEL_BOUNDS[group + 1], FIRST_WEIGHT), 6):
        angle = math.sqrt(flat[first] ** 2 + flat[first + 1] ** 2 + flat[first + 2] ** 2)
        if angle > 180:
            for index in range(first, first + 3):
                flat[index] = channels[index].value = flat[index] * (1 - 360 / angle)


@kernel
def _learn_channel(channel: Any, index: int, time: float, interval: float, pause: float) -> None:
    step = channel.step
    channel.turns *= 1 - interval / _TURNS_FADE
    channel.activity += interval / 0.5 * ((step != 0) - channel.activity)
    if abs(step) < NEGLIGIBLE:
        return
    if time - channel.changed_at > pause:
        channel.moving_since, channel.swings = time, False
        channel.proven_at = time + _LONGEST_GESTURE
        channel.rested_at = math.nan if channel.proven else channel.value - step  # a proven one was lost, not at rest
    elif step * channel.last_step < 0:
        channel.swings = True
        channel.turns += abs(step) < _SWITCH
    channel.roughness += 0.15 * ((channel.surprise > _ROUGH * abs(step)) - channel.roughness)
    if channel.surprise:  # settles where one surprise in five is smaller
        nudge = 1.03 if channel.surprise > channel.noise else 0.89
        channel.noise = channel.noise * nudge if channel.turns > 1 and channel.noise else channel.surprise
    is_ramp = index >= FIRST_WEIGHT and abs(step - channel.step1) < NEGLIGIBLE
    channel.proven |= time > channel.proven_at or channel.turns > _MOST_GESTURE_TURNS
    is_home = abs(channel.value - channel.rested_at) < NEGLIGIBLE and abs(step) < 2 * abs(channel.step1)
    if is_home and index < FIRST_WEIGHT and channel.noisy_until < time:  # an animation ends in the pose it left
        channel.proven, channel.tracked_until = False, time
    elif ROLES[index] == CUSTOM and not channel.proven:
        return
    elif channel.turns >= _FEWEST_TURNS and channel.roughness > 0.17:
        channel.noisy_until, channel.tracked_until = time + _NOISY_FOR, time + _NOISY_FOR
    elif channel.swings and time - channel.moving_since > _SWINGS_AFTER and ROLES[index] != CUSTOM and not is_ramp:
        channel.tracked_until = max(channel.tracked_until, time + _SWINGING_FOR)


@kernel
def _learn(channels: Records, group: int, time: float, own: Any) -> None:
    """Updates which channels are tracked, and chooses those to watch."""
    interval, pause = min(max(time - own.fresh_at, 0.0), SLOWEST_CAMERA), _PAUSE + own.cadence
    own.learned_for += interval
    witnesses = others = tracked = 0
    is_rough = False
    for index in range(CHANNEL_BOUNDS[group], CHANNEL_BOUNDS[group + 1]):
        channel = channels[index]
        if channel.step != 0 or channel.activity > 1e-3:
            _learn_channel(channel, index, time, interval, pause)
            is_rough |= channel.proven and channel.noisy_until > time + _NOISY_FOR - pause
            own.vouched |= channel.turns > _MOST_GESTURE_TURNS and channel.noisy_until > time
            is_noisy = own.vouched and channel.noisy_until > time and own.learned_for > _FIRST_IMPRESSION
            channel.witness = is_noisy and channel.activity > 0.07 and ROLES[index] <= SHAPE
            witnesses += channel.witness
            is_swinging_shape = index >= FIRST_WEIGHT and channel.tracked_until > time and channel.activity > 0.5
            others += (is_noisy or is_swinging_shape) and ROLES[index] <= MOUTH
    own.rough_for = max(own.rough_for + (interval if is_rough else -interval / 2), 0.0)
    own.vouched |= is_rough and (own.rough_for > _LONGEST_GESTURE or own.learned_for < _EARLY)
    if witnesses < 3 and others > 3 * witnesses:  # one or two shapes that happen to rest would pass for a loss
        witnesses = 0
    in_motion = False
    for index in range(CHANNEL_BOUNDS[group], CHANNEL_BOUNDS[group + 1]):
        channel = channels[index]
        if abs(channel.step) >= NEGLIGIBLE:
            if index >= FIRST_WEIGHT and abs(channel.step) < _SWITCH:
                is_whole = abs((channel.step + 0.5) % 1 - 0.5) < NEGLIGIBLE
                own.coarseness += 0.01 * (is_whole - own.coarseness)
            channel.changed_at, channel.last_step = time, channel.step
        channel.witness &= witnesses > 0
        is_busy = (channel.proven or own.vouched) and channel.tracked_until > time and channel.activity > 0.25
        channel.watched = channel.witness if witnesses else is_busy
        tracked += channel.watched
        if channel.watched and channel.changed_at == time:
            at_a_stop = index >= FIRST_WEIGHT and (channel.value == 0 or channel.value == 100)
            easing = abs(channel.step) < 0.62 * abs(channel.step1) or abs(channel.step) < 0.01
            is_calm = own.coarseness > COARSE and abs(channel.step) < _CALM
            in_motion |= not (at_a_stop or is_calm) and (channel.witness or not easing)
    own.witnesses, own.watched, own.in_motion = witnesses, tracked, in_motion


@kernel
def note_fresh_frame(own: Any, time: float) -> None:
    gap = time - own.fresh_at
    own.gaps[own.fresh_frames % _GAPS] = gap if gap < SLOWEST_CAMERA else 0.0
    own.fresh_frames += 1
    longest = second = 0.0  # one long gap is a dropped frame or a brief loss
    for index in range(_GAPS):
        second, longest = max(second, min(longest, own.gaps[index])), max(longest, own.gaps[index])
    own.fresh_at, own.cadence = time, second if own.fresh_frames > 3 else SLOWEST_CAMERA


@kernel
def observe(
    values: F32, changed: int, time: float, by_noise: bool, flat: F64, channels: Records, groups: Records,
    descents: Records,
) -> None:  # fmt: skip
    """Takes a frame in which the groups with a bit in `changed` changed. Without `by_noise`, any change is fresh."""
    flatten(values, flat)
    for group in range(_GROUPS):
        if not changed >> group & 1:
            continue
        own = groups[group]
        moved, surprised, swerve = _take_steps(flat, channels, group, time, own)
        _unwind(flat, channels, group)
        own.fresh = moved or not own.watched
        # A sender animates in every frame, so a step after repeats is a slow camera's, however smooth it is.
        is_a_cameras = own.repeats > 1 and own.largest > _VISIBLE
        if own.fresh:
            own.repeats, own.moved_at, own.in_motion = 0, time, False
        if own.witnesses and by_noise:
            # A glide keeps its direction even when uneven frame times make its steps uneven.
            straight = own.witnesses > 2 and swerve < 0.05 * own.usual_swerve > 0.001 * own.usual_largest
            own.fresh = is_a_cameras or (surprised > 0.2 * own.usual_surprised and not straight)
            since = sunk_since(descents, channels, group, time)
            own.has_sunk, own.fresh_at = since < time, min(own.fresh_at, since)
            own.fresh &= not own.has_sunk
        if own.others_turned >= 2:
            own.fresh, own.has_sunk, own.repeats, own.moved_at = True, False, 0, time
        if own.fresh:
            own.usual_surprised += 0.05 * (surprised - own.usual_surprised)
            own.usual_largest += 0.05 * (min(own.largest, 3 * own.usual_largest + 0.1) - own.usual_largest)
            own.usual_swerve = (own.usual_swerve or swerve) * (1.03 if swerve > own.usual_swerve else 0.89)
            _learn(channels, group, time, own)
            note_fresh_frame(own, time)


class Evidence:
    def __init__(self) -> None:
        self.flat: F64 = np.zeros(CHANNELS)
        self.channels: Records = np.zeros(CHANNELS, _CHANNEL)
        self.groups: Records = np.zeros(_GROUPS + 1, _GROUP)  # the last is for a phone's whole frame
        self.descents = no_descents()
        for group in Group:
            self.forget(group)
        self.groups[-1]["fresh_at"] = -math.inf

    def forget(self, group: int) -> None:
        own = self.channels[CHANNEL_BOUNDS[group] : CHANNEL_BOUNDS[group + 1]]
        own[:], self.groups[group] = 0, np.zeros(1, _GROUP)[0]
        own["value"], own["noisy_until"], own["tracked_until"] = math.nan, -math.inf, -math.inf
        self.groups[group]["fresh_at"] = -math.inf

    def noisy(self, time: float) -> Flags:
        noisy: Flags = self.channels["noisy_until"] > time
        return noisy

    def tracked(self, time: float) -> Flags:
        """The channels that a tracker was driving at `time`: not those that a hotkey has since taken over."""
        own = self.channels
        still_for = time - own["changed_at"]
        # A weight in whole percents often stands still, after a small step.
        merely_calm = (still_for < 2.0) & (own["roughness"] > 0.6) & (np.abs(own["last_step"]) < _CALM)
        is_free = (still_for < _PAUSE + SLOWEST_CAMERA / 2) | (own["value"] == 0) | merely_calm
        tracked: Flags = (own["tracked_until"] > time) & is_free
        return tracked
