"""The performer's own mouth in a gap, for `blend: gaps`. It runs straight after repair, in the tracker's terms.

Repair's path already joins both ends, and carries all that the voice cannot know, such as a smile. What it lacks is
the speech in between. So the learned mouth is put across the gap in the same way, from its own two ends, and what
it does beyond that is added to the path. With nothing learned or nothing heard, nothing is added.
"""

import math
from collections.abc import Iterable
from functools import cache
from typing import Self

import numpy as np

from relay.core.channels import EXPRESSION_START, SHAPES, SLOT, Group
from relay.core.fader import Fader
from relay.core.hermite import smoothstep, spline
from relay.core.kernel import F32, F64, Flags
from relay.core.stage import FillState, Moment, OutputView, Stage, Step
from relay.core.voice_settings import VoiceSettings
from relay.lips.knowledge import CHANNELS, TAPS
from relay.lips.mouth_model import REACH, MouthModel, speaking
from relay.lips.settings import LipsSettings
from relay.lips.stage import LipsStage
from relay.lips.voice import Voice

_SLOTS = np.array([SLOT[name] for name in CHANNELS])
_IS_VOWEL = np.array([name not in SHAPES for name in CHANNELS])
_JAW = CHANNELS.index("jawOpen")
_STRETCH, _SHORTEST_STRETCH = 2.5, 0.4  # s that are learned at once
_SAMPLING = 0.03  # s at least between the frames that are learned
_LONGEST_STEP = 0.25  # s between frames of one stretch
_JOIN = 0.08  # s over which the addition grows from each end
_QUICK, _SLOW, _SLOW_SHARE = 0.35, 1.5, 0.6  # s for which a path remembers an end, twice, and the second's weight
_LASTING = 10.0  # likewise, the weight of a mean that is not known beforehand
_AROUND = np.array([0, 0.05, 0.12, 0.25, 0.45, 0.7, 1.1, 1.6, 2.2])  # s from each end at which a path looks
_OVERRULING = 0.12  # s from an end after which the voice knows better than the path
_CHANGE_OF_PLAN = 0.2  # s
_MOST_OVERRULED, _ENOUGH_EXPLAINED = 0.8, 0.16  # of the path's guess; and from what share of a channel's movement
_JITTER = 1e-2  # the weight of what no two moments share
_STIRRED = 0.02  # of a weight
_TALKING = 0.15  # share of the last few seconds


def _likeness(seconds: F64) -> F64:
    """How alike a path takes two moments that far apart to be."""
    quick = math.sqrt(3) * np.abs(seconds) / _QUICK
    likeness: F64 = (1 + quick) * np.exp(-quick) + _SLOW_SHARE * np.exp(-np.abs(seconds) / _SLOW) + _LASTING
    return likeness


class Passage:
    """The mouth's way across one gap. It keeps the model as it was at the start."""

    def __init__(self, model: MouthModel, voice: Voice, start: float, end: float, horizon: float) -> None:
        self.start, self._voice = start, voice
        self._weights, self._lag = model.weights, model.lag
        self._habit = model.mean_mouth - model.mean_terms @ model.weights  # what the voice does not account for
        talking = min(speaking(model.mean_terms) / _TALKING, 1)
        self._overruled = _MOST_OVERRULED * np.minimum(model.explained / _ENOUGH_EXPLAINED, 1) * talking
        self._plan(end, horizon)
        still = np.zeros(len(CHANNELS))
        self._shown = [(start - 1, still, still), (start, still, still)]  # time, path and addition of the last two
        self._leftover = start, still, still, 1.0  # of an earlier plan: its time, size, speed and duration

    def addition(self, path: F64, time: float, horizon: float, fill: FillState) -> F64:
        if fill.end != self._end:
            self._change_plan(horizon, fill)
        addition = self._planned(path, time, horizon, fill.away)
        since, size, speed, duration = self._leftover
        if time - since < duration:
            addition += spline(size, speed, 0 * size, 0 * size, duration, time - since)
        self._shown = [self._shown[1], (time, path, addition)]
        return addition

    def _plan(self, end: float, horizon: float) -> None:
        self._end = end
        after = [] if end == math.inf else end + _AROUND[np.maximum(horizon - end, 0) >= _AROUND]
        self._anchors = np.concatenate([self.start - _AROUND, after])
        apart = self._anchors[:, None] - self._anchors
        self._sharing = np.linalg.inv(_likeness(apart) + _JITTER * np.eye(len(apart)))
        self._anchored = self._spoken(self._anchors, horizon)
        self._heard_the_end = end + self._lag + TAPS[-1] <= horizon

    def _change_plan(self, horizon: float, fill: FillState) -> None:
        """The end has come into view, or moved. What the old plan was doing dies away, so the mouth stays C1."""
        self._plan(fill.end, horizon)
        before, last = (shown - self._planned(path, at, horizon, fill.away) for at, path, shown in self._shown)
        earlier, latest = (at for at, _, _ in self._shown)
        duration = min(_CHANGE_OF_PLAN, fill.end - latest)
        self._leftover = latest, last, (last - before) / max(latest - earlier, 1e-3), duration

    def _planned(self, path: F64, time: float, horizon: float, away: float) -> F64:
        since, until = max(time - self.start, 0.0), max(self._end - time, 0.0)
        spoken = self._spoken(np.array([time, self._end]), horizon)
        if not self._heard_the_end:
            self._anchored[len(_AROUND) : len(_AROUND) + 1] = spoken[1]
        # In a long absence the path is the silent face.
        bridge = (1 - away) * _likeness(time - self._anchors) @ self._sharing @ self._anchored
        # Where the path swings further than the voice says the ends did, it is partly guessing.
        guess = path - self._habit - bridge
        guess -= away * np.minimum(guess, 0)  # an absent face may relax further than it was seen to
        doubt = (1 - math.exp(-((since / _OVERRULING) ** 2))) * (1 - math.exp(-((until / _OVERRULING) ** 2)))
        addition: F64 = spoken[0] - bridge - doubt * self._overruled * guess
        return addition * smoothstep(since / _JOIN) * smoothstep(until / _JOIN)

    def _spoken(self, times: F64, horizon: float) -> F64:
        spoken: F64 = self._voice.terms(times + self._lag, horizon) @ self._weights
        return spoken


class Lessons:
    """Gathers tracked frames into stretches, and teaches each once the sound after it has been heard."""

    def __init__(self, model: MouthModel, voice: Voice) -> None:
        self._model, self._voice = model, voice
        self._times: list[float] = []
        self._mouths: list[F32] = []
        self._waiting: list[tuple[F64, F64]] = []

    def watch(self, values: F32 | None, time: float, horizon: float) -> None:
        """`values` is None for a frame that is not tracking."""
        times = self._times
        if times and (values is None or not 0 <= time - times[-1] < _LONGEST_STEP or time - times[0] > _STRETCH):
            if times[-1] - times[0] >= _SHORTEST_STRETCH:
                self._waiting.append((np.array(times), np.array(self._mouths, dtype=np.float64)))
            self._times, self._mouths = [], []
        if values is not None and (not self._times or time - self._times[-1] >= _SAMPLING):
            self._times.append(time)
            self._mouths.append(values[_SLOTS])
        if self._waiting and self._waiting[0][0][-1] + REACH <= horizon:
            stretch, mouths = self._waiting.pop(0)
            if not np.isnan(mouths).all():
                self._model.learn(self._voice, stretch, mouths)


def _within_range(path: F64, addition: F64) -> F64:
    """The sum, easing into 0 and 1 instead of hitting them. A path that is already outside them is left there."""
    room = np.maximum(np.where(addition < 0, path, 1 - path), 0) + 1e-9
    eased: F64 = path + addition / (1 + (addition / room) ** 4) ** 0.25
    return eased


def _in_use(path: F64, mean: F64) -> Flags:
    """Some VMC senders list both kinds of mouth and move only one. Driving both would open it twice."""
    vowels = bool(mean[_IS_VOWEL].any()) or math.isnan(path[_JAW])
    return np.where(_IS_VOWEL, vowels, mean[_JAW] > 0 or not vowels)


class OwnMouth(Step):
    def __init__(self, model: MouthModel, voice: Voice, gain: float, teaches: bool) -> None:
        self._model, self._voice, self._gain = model, voice, gain
        self._lessons = Lessons(model, voice) if teaches else None
        self._passage: Passage | None = None
        self._gains: F64 = np.zeros(len(CHANNELS))  # in this passage
        self._wanted = Fader()  # 0 while the performer has asked to be away, or the sender talks by itself
        self._first_path, self._sender_talks = self._gains, False

    def apply(self, values: F32, moment: Moment) -> None:
        fill, time, horizon = moment.fills.get(Group.FACE), moment.time, moment.time + moment.look_ahead
        if self._lessons:
            self._lessons.watch(None if fill else values, time, horizon)
        if not fill or not self._gain:
            self._passage = None
            return
        path = values[_SLOTS].astype(np.float64)
        present = not moment.cue("away")
        if not self._passage or self._passage.start != fill.start:
            self._passage = Passage(self._model, self._voice, fill.start, fill.end, horizon)
            self._gains = np.where(_in_use(path, self._model.mean_mouth + np.nan_to_num(path)), self._gain, 0.0)
            self._first_path, self._sender_talks, self._wanted = path, False, Fader(float(present))
        # Some senders have a lip sync of their own, which goes on without the face.
        as_sent = fill.shares[_SLOTS - EXPRESSION_START] == 0
        self._sender_talks |= bool((np.abs(path - self._first_path)[as_sent] > _STIRRED).any())
        self._wanted.aim(float(present and not self._sender_talks), time, _CHANGE_OF_PLAN)
        addition = self._passage.addition(np.nan_to_num(path), time, horizon, fill)
        values[_SLOTS] = _within_range(path, self._gains * self._wanted.at(time) * addition)


class OwnMouthStage(Stage):
    adds_motion = True

    def __init__(self, settings: LipsSettings, source: VoiceSettings, tracker: str | None) -> None:
        """`tracker` is the first input's protocol."""
        self._gain = settings.gain if settings.blend == "gaps" else 0.0  # it learns under any blend
        self._teachers = tracker, source.is_audio
        self._is_voiced = source.is_audio or source.osc
        self.model = MouthModel() if tracker and self._is_voiced else None
        self._voice: Voice | None = None

    def carry_on_from(self, old: Self) -> None:
        if self.model and old.model and self._teachers == old._teachers:
            self.model = old.model

    def join(self, stages: Iterable[Stage]) -> None:
        self._voice = next(stage.voice for stage in stages if isinstance(stage, LipsStage))

    def step_for(self, output: OutputView, old: Step | None) -> Step | None:
        if not (self.model and self._voice):
            return None
        return OwnMouth(self.model, self._voice, self._gain, output.sees_furthest)

    def warm_up(self) -> None:
        if self._is_voiced:
            _warm_up()


@cache
def _warm_up() -> None:
    still = np.zeros(len(CHANNELS))
    spline(still, still, still, still, 1.0, 0.0)
    MouthModel().learn(Voice(0.0), np.arange(2.0), np.array([still, still]))
