"""Any frame as a phone would have seen it: 52 shapes, a head and two eyes.

A VMC sender may have only VRM's presets, spread a turn over the whole back, or keep its gaze in the eye bones.
Where a part of the face has shapes that move, those are left as they are.
"""

import math
from collections.abc import Mapping

import numpy as np

from relay.core import rotations
from relay.core.avatar_file import VRM0_EMOTIONS, VRM1_EMOTIONS
from relay.core.channels import FULL_LOOK, POSE, SHAPE_SLICE, SHAPES, SLOT, ChannelTable
from relay.core.kernel import F32, F64, Ints, kernel
from relay.core.skeleton import OFFSETS, local, turned

_BACK = ("Hips", "Spine", "Chest", "UpperChest", "Neck", "Head")
_BACK_SLOTS = np.array([POSE[bone] for bone in _BACK])
_BACK_LENGTHS = np.array([*(OFFSETS[bone][1] for bone in _BACK[1:]), 0.0])
_HEAD, _TRAVEL, _FIRST_SHAPE = POSE["Head"], POSE["HeadTravel"], SHAPE_SLICE.start
_EYES = POSE["LeftEye"], POSE["RightEye"]
_BLINK, _DOWN, _IN, _OUT, _UP = (SLOT[f"eye{n}Left"] for n in ("Blink", "LookDown", "LookIn", "LookOut", "LookUp"))
_OTHER_EYE = SLOT["eyeBlinkRight"] - _BLINK
_MOUTH = SLOT["jawOpen"], SLOT["mouthFunnel"], SLOT["mouthPucker"]
_VRM0, _VRM1 = SLOT["A"], SLOT["aa"]
_BLINKS, _LOOKS = 5, 8  # places among the twelve presets


def _weights(*rows: Mapping[str, float]) -> F64:
    """A name without a side means both."""
    return np.array(
        [[row.get(name.removesuffix("Left").removesuffix("Right"), 0.0) for name in SHAPES] for row in rows]
    )


# Our own estimates, from which `shaping.presets` derives the same vowel again.
_VOWELS = _weights(
    {"jawOpen": 0.6, "mouthLowerDown": 0.2},
    {"jawOpen": 0.08, "mouthStretch": 0.6, "mouthSmile": 0.2, "mouthLowerDown": 0.45},
    {"jawOpen": 0.08, "mouthPucker": 0.8, "mouthFunnel": 0.2},
    {"jawOpen": 0.35, "mouthStretch": 0.6, "mouthSmile": 0.15, "mouthLowerDown": 0.4},
    {"jawOpen": 0.4, "mouthFunnel": 0.6, "mouthPucker": 0.3},
)
_EMOTIONS = _weights(
    {"mouthSmile": 0.9, "cheekSquint": 0.5, "eyeSquint": 0.5},
    {"browDown": 0.9, "noseSneer": 0.4, "mouthFrown": 0.3},
    {"browInnerUp": 0.9, "mouthFrown": 0.7},
    {"mouthSmile": 0.5, "browOuterUp": 0.2},
)
_EMOTION_ROWS = {name.lower(): row for names in (VRM0_EMOTIONS, VRM1_EMOTIONS) for row, name in enumerate(names)}


@kernel
def _known(weight: float) -> float:
    return 0.0 if math.isnan(weight) else weight * 1.0


@kernel
def _preset(values: F32, place: int) -> float:
    """In whichever version it came. NaN if in neither."""
    return float(np.fmax(values[_VRM0 + place], values[_VRM1 + place]))


@kernel
def _show(values: F32, shapes: F64, weight: float, add: bool) -> None:
    for shape in range(len(shapes)):
        if shapes[shape] and not math.isnan(weight):
            own, shown = _known(values[_FIRST_SHAPE + shape]), weight * shapes[shape]
            values[_FIRST_SHAPE + shape] = min(own + shown, 1.0) if add else max(own, shown)


@kernel
def _whole_head(values: F32) -> None:
    turn, x, y, z, below = rotations.IDENTITY, 0.0, 0.0, 0.0, False
    for bone in range(len(_BACK_SLOTS)):
        below |= _BACK_SLOTS[bone] != _HEAD and not math.isnan(values[_BACK_SLOTS[bone] + 3])
        turn = rotations.multiply(turn, local(values, _BACK_SLOTS[bone]))
        a, b, c = turned(turn, (0.0, _BACK_LENGTHS[bone], 0.0))
        x, y, z = x + a, y + b - _BACK_LENGTHS[bone], z + c
    if below:
        rotations.store(values, _HEAD + 3, turn)
        if math.isnan(values[_TRAVEL]):
            values[_TRAVEL], values[_TRAVEL + 1], values[_TRAVEL + 2] = x, y, z


@kernel
def store_look(values: F32, eye: int, pitch: float, yaw: float) -> None:
    """Sets the four eyeLook shapes of the left eye (0) or the right (1)."""
    inward = -yaw if eye else yaw
    for slot, degrees in ((_DOWN, pitch), (_UP, -pitch), (_IN, inward), (_OUT, -inward)):
        values[slot + eye * _OTHER_EYE] = min(max(degrees / FULL_LOOK, 0.0), 1.0)


@kernel
def look_of_shapes(values: F32, eye: int) -> tuple[float, float]:
    """Pitch and yaw. NaN if the eye has none of the four shapes."""
    at = eye * _OTHER_EYE
    down, up, inward, outward = values[at + _DOWN], values[at + _UP], values[at + _IN], values[at + _OUT]
    if math.isnan(down) and math.isnan(up) and math.isnan(inward) and math.isnan(outward):
        return math.nan, math.nan
    return FULL_LOOK * (_known(down) - _known(up)), FULL_LOOK * (_known(inward) - _known(outward)) * (1 - 2 * eye)


@kernel
def _whole_look(values: F32, eye: int) -> None:
    """Gives the eye both a bone and shapes, from whichever of those and the presets is not at rest."""
    bone = _EYES[eye]
    bone_pitch, bone_yaw, _ = rotations.to_euler(local(values, bone), (0.0, 0.0, 0.0))
    pitch, yaw = look_of_shapes(values, eye)
    if not (_known(pitch) or _known(yaw)):
        up, down = _known(_preset(values, _LOOKS)), _known(_preset(values, _LOOKS + 1))
        left, right = _known(_preset(values, _LOOKS + 2)), _known(_preset(values, _LOOKS + 3))
        has_preset = False
        for way in range(4):
            has_preset |= not math.isnan(_preset(values, _LOOKS + way))
        if math.isnan(pitch) and math.isnan(values[bone + 3]) and not has_preset:
            return
        pitch, yaw = FULL_LOOK * (down - up), FULL_LOOK * (right - left)
        if bone_pitch or bone_yaw:
            pitch, yaw = bone_pitch, bone_yaw
        store_look(values, eye, pitch, yaw)
    if not (bone_pitch or bone_yaw):
        rotations.store(values, bone + 3, rotations.from_euler(pitch, yaw, 0.0))


@kernel
def _as_face(values: F32, emotions: Ints) -> None:
    _whole_head(values)
    if not (_known(values[_MOUTH[0]]) or _known(values[_MOUTH[1]]) or _known(values[_MOUTH[2]])):
        for vowel in range(len(_VOWELS)):
            _show(values, _VOWELS[vowel], _preset(values, vowel), True)
    has_lids = _known(values[_BLINK]) or _known(values[_BLINK + _OTHER_EYE])
    for eye in range(2):
        both, own, other = (
            _preset(values, _BLINKS),
            _preset(values, _BLINKS + 1 + eye),
            _preset(values, _BLINKS + 2 - eye),
        )
        if not (has_lids or (math.isnan(both) and math.isnan(own) and math.isnan(other))):
            values[_BLINK + eye * _OTHER_EYE] = min(_known(both) + _known(own), 1.0)
        _whole_look(values, eye)
    for row in range(len(emotions)):
        _show(values, _EMOTIONS[emotions[row, 1]], values[emotions[row, 0]] * 1.0, False)


class FaceView:
    def __init__(self, table: ChannelTable) -> None:
        self._table, self._revision = table, -1

    def of(self, values: F32) -> F32:
        """A copy of the frame."""
        if self._revision != self._table.revision:
            self._revision, names = self._table.revision, map(str.lower, self._table.expressions)
            rows = [(_FIRST_SHAPE + at, _EMOTION_ROWS[name]) for at, name in enumerate(names) if name in _EMOTION_ROWS]
            self._emotions: Ints = np.array(rows, dtype=np.int64).reshape(-1, 2)
        face = values.copy()
        _as_face(face, self._emotions)
        return face
