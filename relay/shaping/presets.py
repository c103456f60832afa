"""VRM's preset expressions from the 52 shapes, for avatars without Perfect Sync.

The weights are our own estimates. A VRM avatar adds its presets together, so the vowels never sum above
1, and `Blink` takes only what both eyes share.
"""

import math
from collections.abc import Iterable

import numpy as np

from relay.core import rotations
from relay.core.avatar_file import VRM0_EMOTIONS, VRM1_EMOTIONS, AvatarFile
from relay.core.channels import FULL_LOOK, SLOT, VRM0_PRESETS, ChannelTable, empty_frame, rotation
from relay.core.kernel import F32, F64, kernel
from relay.core.stage import Moment, OutputView, Stage, Step
from relay.shaping.matching import PRESETS, mismatch, own_names, what_to_derive

_JAW, _CLOSE, _FUNNEL, _PUCKER = (SLOT[n] for n in ("jawOpen", "mouthClose", "mouthFunnel", "mouthPucker"))
_SMILE, _STRETCH, _LOWER = (SLOT[f"mouth{name}Left"] for name in ("Smile", "Stretch", "LowerDown"))
_BLINK, _DOWN, _IN, _OUT, _UP = (SLOT[f"eye{n}Left"] for n in ("Blink", "LookDown", "LookIn", "LookOut", "LookUp"))
_OTHER_EYE = SLOT["eyeBlinkRight"] - _BLINK
_EYE = rotation("LeftEye").start


@kernel
def _ramp(value: float, low: float, high: float) -> float:
    return min(max((value - low) / (high - low), 0.0), 1.0)


@kernel
def _weight(values: F32, slot: int) -> float:
    return 0.0 if math.isnan(values[slot]) else values[slot] * 1.0


@kernel
def _mean(values: F32, first: int, second: int) -> float:
    return (_weight(values, first) + _weight(values, second)) / 2


@kernel
def _raise(values: F32, slot: int, weight: float) -> None:
    """A sender's own preset is kept: some list all 52 shapes, and move only the presets."""
    values[slot] = max(_weight(values, slot), weight)


@kernel
def _derive_vowels(values: F32, first: int) -> None:
    if math.isnan(values[_JAW]):
        return
    opening = _ramp(_weight(values, _JAW) - _weight(values, _CLOSE), 0.03, 0.55)
    rounding = _ramp(max(_weight(values, _PUCKER), 1.3 * _weight(values, _FUNNEL)), 0.15, 0.65)
    spread = _mean(values, _STRETCH, _STRETCH + 1) + 0.6 * _mean(values, _SMILE, _SMILE + 1)
    spread = _ramp(spread, 0.15, 0.7) * (1 - rounding)
    teeth = max(_ramp(_mean(values, _LOWER, _LOWER + 1), 0.08, 0.45), opening)  # a closed smile is no I
    wide = _ramp(opening, 0.1, 0.55)
    room = 1.0  # that the sender's own vowels leave
    for vowel in range(5):
        room = max(room - _weight(values, first + vowel), 0.0)
    _raise(values, first, room * opening * (1 - rounding - spread))
    _raise(values, first + 1, room * spread * teeth * (1 - wide))
    _raise(values, first + 2, room * rounding * (1 - wide))
    _raise(values, first + 3, room * spread * teeth * wide)
    _raise(values, first + 4, room * rounding * wide)


@kernel
def _derive_blinks(values: F32, first: int) -> None:
    if math.isnan(values[_BLINK]) and math.isnan(values[_BLINK + _OTHER_EYE]):
        return
    left = _ramp(_weight(values, _BLINK), 0.1, 0.85)  # ARKit seldom reports a fully open or closed eye
    right = _ramp(_weight(values, _BLINK + _OTHER_EYE), 0.1, 0.85)
    _raise(values, first, min(left, right))
    _raise(values, first + 1, max(left - values[first], 0.0))
    _raise(values, first + 2, max(right - values[first], 0.0))


@kernel
def _derive_looks(values: F32, first: int) -> None:
    if math.isnan(values[_UP]) and math.isnan(values[_EYE]):
        return
    up = _mean(values, _UP, _UP + _OTHER_EYE) - _mean(values, _DOWN, _DOWN + _OTHER_EYE)
    leftward = _mean(values, _OUT, _IN + _OTHER_EYE) - _mean(values, _IN, _OUT + _OTHER_EYE)
    if not (up or leftward or math.isnan(values[_EYE])):
        pitch, yaw, _ = rotations.to_euler(rotations.load(values, _EYE), (0.0, 0.0, 0.0))
        up, leftward = -pitch / FULL_LOOK, -yaw / FULL_LOOK
    for way, weight in enumerate((up, -up, leftward, -leftward)):
        _raise(values, first + way, _ramp(weight, 0.0, 1.0))


@kernel
def derive_presets(values: F32, first: int, vowels: bool, blinks: bool, looks: bool) -> None:
    """Writes these parts of the twelve presets from slot `first`, where the shapes that they need are present."""
    if vowels:
        _derive_vowels(values, first)
    if blinks:
        _derive_blinks(values, first + 5)
    if looks:
        _derive_looks(values, first + 8)


@kernel
def _pass_on(values: F32, moves: F64) -> None:
    """A row is the slot to read, the slot to write, and the share to add; or 0, to take the larger of the two."""
    for row in range(len(moves)):
        source, target, share = int(moves[row, 0]), int(moves[row, 1]), moves[row, 2]
        if math.isnan(values[source]):
            continue
        if share:
            values[target] = min(_weight(values, target) + share * values[source], 1.0)
        else:
            _raise(values, target, _weight(values, source))


def _translations(avatar: AvatarFile, table: ChannelTable) -> list[tuple[int, int, float]]:
    """From the other version's names to this avatar's."""
    old, new = (*VRM0_PRESETS, *VRM0_EMOTIONS), (*PRESETS["vrm1"], *VRM1_EMOTIONS)
    names = zip(old, new, strict=True) if avatar.version == "vrm1" else zip(new, old, strict=True)
    slots = [(table.slot(other), table.slot(own)) for other, own in names]
    return [(source, target, 0.0) for source, target in slots if source and target]


def _stand_ins(avatar: AvatarFile) -> list[tuple[int, int, float]]:
    """From the presets that an avatar lacks to the nearest that it has."""
    a, i, u, e, o, blink, left, right, *_ = PRESETS[avatar.version]
    nearest = [(i, a, 0.3), (u, a, 0.3), (e, a, 0.6), (o, a, 0.7)]
    nearest += [(blink, left, 1.0), (blink, right, 1.0), (left, blink, 1.0), (right, blink, 1.0)]
    return [(SLOT[p], SLOT[q], share) for p, q, share in nearest if avatar.spelling(q) and not avatar.spelling(p)]


class PresetsStage(Stage, Step):
    def __init__(self, presets: str, avatar: AvatarFile | None, table: ChannelTable) -> None:
        self._presets, self._avatar, self._derived = presets, avatar, what_to_derive(presets, avatar)
        fitted = avatar if presets == "auto" else None
        self.names = own_names(fitted, self._derived) if fitted else {}
        self._translations = np.reshape(_translations(fitted, table) if fitted else [], (-1, 3))
        self._stand_ins = np.reshape(_stand_ins(fitted) if fitted else [], (-1, 3))

    def mismatch(self, sent: Iterable[str]) -> str:
        return mismatch(list(sent), self._presets, self._avatar) if self._avatar else ""

    def step_for(self, output: OutputView, old: Step | None) -> Step | None:
        return self if self._derived.first else None

    def warm_up(self) -> None:
        if self._derived.first:
            self.apply(empty_frame(), Moment(0.0))

    def apply(self, values: F32, moment: Moment) -> None:
        _pass_on(values, self._translations)
        derive_presets(values, *self._derived)

    def finish(self, values: F32) -> None:
        """After the voice has had its say in the vowels."""
        _pass_on(values, self._stand_ins)
