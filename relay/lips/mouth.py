"""One output's mouth: the voice's, as Y = G Z X, blended over the tracked one."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from relay.core.channels import SHAPE_SLICE, SLOT, Group
from relay.core.fader import Fader
from relay.core.kernel import F32, F64, Flags, kernel
from relay.core.stage import Moment, Step
from relay.lips.learning import Learner
from relay.lips.settings import LipsSettings
from relay.lips.visemes import ARTICULATORS, TO_VOWELS, VISEMES, VOWEL_VISEMES, matrix, vowel_shapes
from relay.lips.voice import Voice

_HAND_OVER = 0.15  # s
_JAW, _FIRST_SHAPE = SLOT["jawOpen"], SHAPE_SLICE.start
_PRESET_SETS = SLOT["A"], SLOT["aa"]
_ALL_REPLACED = np.ones(len(TO_VOWELS), dtype=np.bool_)


@kernel
def _blend(values: F32, first: int, z: F64, x: F64, gain: float, share: float, replaced: Flags, add: bool) -> None:
    """Y = G Z X, mixed into the channels from `first`. Absent channels are added only with `add`."""
    for row in range(len(z)):
        spoken = used = 0.0
        for column in range(len(x)):
            spoken += gain * z[row, column] * x[column]
            used += abs(z[row, column])
        tracked = values[first + row] * 1.0
        if math.isnan(tracked):
            if not (add and (used > 0 or replaced[row])):
                continue
            tracked = 0.0
        elif not (used > 0 or replaced[row]):
            continue
        spoken = min(max(spoken if replaced[row] else tracked + spoken, 0.0), 1.0)
        values[first + row] = tracked + share * (spoken - tracked)


class Mouth(Step):
    def __init__(self, settings: LipsSettings, voice: Voice, presets: int | None, learner: Learner | None) -> None:
        """`presets` is the first slot of the VRM presets that the profile asks for."""
        self.visemes = np.zeros(len(VISEMES))
        self.share = 0.0  # of the voice in the mouth
        self.teaches = False  # only the output with the best view of the voice does
        self._settings, self._voice, self._presets, self._learner = settings, voice, presets, learner
        self._z = matrix(settings)
        self._revision = 0
        self._fader: Fader | None = None
        self._jaw_moves = self._presets_move = self._own_presets = False

    def apply(self, values: F32, moment: Moment) -> None:
        fill = moment.fills.get(Group.FACE)
        self.speak(values, moment.time, moment.look_ahead, fill.end if fill else None, bool(moment.cue("away")))

    def report(self) -> dict[str, Any]:
        return {"vowels": self.visemes[VOWEL_VISEMES].round(3).tolist()}

    def speak(self, values: F32, time: float, delay: float, fill_ends: float | None, muted: bool = False) -> None:
        """`fill_ends` is None while the face is tracked, and infinite while no recovery is in view."""
        settings, jaw = self._settings, float(values[_JAW])
        vowels = [values[first : first + len(TO_VOWELS)] for first in _PRESET_SETS if values[first] == values[first]]
        faceless = math.isnan(jaw) and not vowels
        heard = self._voice.heard_near(time)
        # The hand-back is over by the time tracking resumes, so tracked values are not touched.
        in_gap = fill_ends is not None and fill_ends - time > _HAND_OVER + 0.02
        if settings.blend == "tracker" or muted:
            wanted = 0.0
        elif settings.blend == "voice" or faceless or (in_gap and settings.blend == "mix"):
            wanted = 1.0
        else:
            wanted = settings.mix if settings.blend == "mix" and heard else 0.0
        self._fader = self._fader or Fader(wanted)
        self._fader.aim(wanted, time, _HAND_OVER)
        self.share = min(max(self._fader.at(time), 0.0), 1.0)
        self._voice.read(time, delay, settings.mode == "winner", self.visemes)
        if self._learner and self.teaches and heard and fill_ends is None and not math.isnan(jaw):
            self._learner.observe(self.visemes, values[SHAPE_SLICE].astype(np.float64))

        # Some VMC senders list both kinds of mouth and move only one. Driving both would open it twice.
        self._jaw_moves |= jaw > 0
        self._presets_move = self._presets_move or any(own.max() > 0 for own in vowels)
        has_shapes = not math.isnan(jaw) and (self._jaw_moves or not self._presets_move)
        if not self.share or not self.visemes.any():  # the matrix can change unseen
            self._take_what_was_learned()
        if self.share and (has_shapes or (faceless and self._presets is None)):
            _blend(values, _FIRST_SHAPE, self._z, self.visemes, settings.gain, self.share, ARTICULATORS, faceless)
        self._own_presets = not faceless and (self._presets_move or math.isnan(jaw))

    def finish(self, values: F32) -> None:
        """For an avatar with only the five vowels."""
        for first in _PRESET_SETS if self.share else ():
            if first == self._presets or self._own_presets:
                gain, asked = self._settings.gain, first == self._presets
                _blend(values, first, TO_VOWELS, self.visemes, gain, self.share, _ALL_REPLACED, asked)

    def _take_what_was_learned(self) -> None:
        if self._learner and self._learner.revision != self._revision:
            self._revision = self._learner.revision
            self._z = matrix(replace(self._settings, learned=vowel_shapes(self._learner.vowels)))
