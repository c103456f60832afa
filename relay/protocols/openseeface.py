"""OpenSeeFace, a webcam tracker. It has no ARKit shapes, so the nearest are estimated from its features."""

import math
import statistics
import struct
from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from relay.core import rotations
from relay.core.channels import SLOT, ChannelTable, empty_frame, position, rotation
from relay.core.errors import PacketError
from relay.core.frame import Frame
from relay.core.kernel import F32
from relay.protocols.codec import MAX_VALUE, Decoder
from relay.protocols.face import look_of_shapes, store_look

FACE_SIZE = 1785
_START = struct.Struct("<di2f2fBf4f3f3f")  # time, id, camera size, eyes, fit flag and error, rotations, translation
_FEATURES = struct.Struct("<14f")
_EYES = struct.Struct("<12f")  # 3D points 66 to 69: both pupils, then both eyeballs' centres, the right first
_EYES_AT = FACE_SIZE - _FEATURES.size - _EYES.size
_FURTHEST_LOOK = 60.0  # degrees. With its gaze tracking off, the pupils are far outside the eyes.
_SHUT = 0.3  # of its eye openness, below which it cannot see the pupil
# A pupil at rest is some 10 degrees above the line of the eye's corners, by an amount that differs between faces.
_MOST_RESTING_PITCH, _RESTING_FRAMES = 15.0, 600
_UNIT = 0.16  # m, from MediaPipe's reading of the same video
_HEAD = rotation("Head").start
_FACING_CAMERA = (-math.sqrt(0.5), -math.sqrt(0.5), 0.0, 0.0)  # its rotation then, in our axes
# A fit's error is normally 3 to 25 pixels, and more on a larger picture. A face at the picture's edge gives over 80.
_USUAL_ERROR, _WORST_ERROR, _TIMES_USUAL = 10.0, 60.0, 3.0
_SETTLING = 5  # frames from which "straight ahead" is chosen
_SAME_POSE = 8.0  # degrees


def _degrees_apart(a: rotations.Quaternion, b: rotations.Quaternion) -> float:
    return 2 * math.degrees(math.acos(min(abs(sum(p * q for p, q in zip(a, b, strict=True))), 1.0)))


class OpenSeeFaceDecoder(Decoder):
    def __init__(self, table: ChannelTable) -> None:
        super().__init__(table)
        self._errors = deque([_USUAL_ERROR] * 31, maxlen=31)
        self._first_turns: list[rotations.Quaternion] = []
        self._ahead = rotations.IDENTITY
        self._look: tuple[float, float] | None = None
        self._resting_pitch = 0.0

    def _is_fitted(self, turn: rotations.Quaternion, error: float) -> bool:
        """Its own flag stays set for a face that it could not fit."""
        if not 0.5 < math.hypot(*turn) < 2 or turn == rotations.IDENTITY or not error < MAX_VALUE:
            return False
        limit = max(_WORST_ERROR, _TIMES_USUAL * statistics.median(self._errors))
        self._errors.append(error)
        return error < limit

    def _from_straight_ahead(self, turn: rotations.Quaternion) -> rotations.Quaternion:
        """A webcam is seldom straight in front of the face, so the first frame that is no outlier is the zero.

        It is taken off on the same side as re-centring does, which can therefore undo it exactly.
        """
        if len(self._first_turns) < _SETTLING:
            self._first_turns.append(turn)
            voters = [*self._first_turns, rotations.IDENTITY]
            typical = min(self._first_turns, key=lambda own: sum(_degrees_apart(own, other) for other in voters))
            self._ahead = next(own for own in self._first_turns if _degrees_apart(own, typical) < _SAME_POSE)
        return rotations.multiply(rotations.inverse(self._ahead), turn)

    def _follow_eyes(self, points: Sequence[float], openness: Sequence[float]) -> None:
        """Both eyes get the mean, since each alone points about 10 degrees outward. A blink keeps the last look."""
        looks = []
        for at in (0, 3):
            right, down, back = (points[at + axis] - points[at + 6 + axis] for axis in range(3))
            looks.append((math.degrees(math.atan2(down, -back)), math.degrees(math.atan2(right, -back))))
        seen = [look for look, opened in zip(looks, openness, strict=True) if opened >= _SHUT]
        if seen and all(abs(angle) < _FURTHEST_LOOK for look in seen for angle in look):
            pitch, yaw = map(statistics.fmean, zip(*seen, strict=True))
            usual = min(max(pitch, -_MOST_RESTING_PITCH), _MOST_RESTING_PITCH)
            self._resting_pitch += (usual - self._resting_pitch) / _RESTING_FRAMES
            self._look = pitch - self._resting_pitch, yaw

    def decode(self, packet: bytes, arrival: float) -> Iterable[Frame]:
        if not packet or len(packet) % FACE_SIZE:
            raise PacketError(f"not an OpenSeeFace packet, which has {FACE_SIZE} bytes for each face")
        stamp, face, _, _, right_eye, left_eye, fitted, error, x, y, z, w, *_, up, across, away = _START.unpack_from(
            packet
        )
        time, values = stamp if math.isfinite(stamp) else None, empty_frame()
        if not fitted or face != 0 or not self._is_fitted((x, y, z, w), error):  # another face is in the background
            return (Frame(values, arrival, time, tracked=False),)
        values[rotation("Head")] = -y, -x, z, w
        to_camera = rotations.multiply(rotations.load(values, _HEAD), rotations.inverse(_FACING_CAMERA))
        values[rotation("Head")] = self._from_straight_ahead(to_camera)
        if place := self.usable((across, up, away)):
            values[position("HeadTravel")] = [_UNIT * axis for axis in place]
        right_eye, left_eye, *features = self.usable_weights(
            (right_eye, left_eye, *_FEATURES.unpack_from(packet, FACE_SIZE - _FEATURES.size))
        )
        self._follow_eyes(_EYES.unpack_from(packet, _EYES_AT), (right_eye, left_eye))
        if look := self._look:
            values[rotation("LeftEye")] = values[rotation("RightEye")] = rotations.from_euler(*look, 0.0)
            store_look(values, 0, *look)
            store_look(values, 1, *look)
        _, _, _, left_brow, _, _, right_brow, _, left_corner, _, right_corner, _, mouth_open, mouth_wide = features
        weights = {"jawOpen": mouth_open, "mouthPucker": -mouth_wide, "browInnerUp": (left_brow + right_brow) / 2}
        for side, eye, brow, corner in (
            ("Left", left_eye, left_brow, left_corner),
            ("Right", right_eye, right_brow, right_corner),
        ):
            own = {"eyeBlink": (0.8 - eye) / 0.6, "browOuterUp": brow, "browDown": -brow, "mouthSmile": corner}
            own |= {"mouthFrown": -corner, "mouthStretch": mouth_wide}
            weights |= {name + side: weight for name, weight in own.items()}
        for name, weight in weights.items():
            values[SLOT[name]] = min(max(weight, 0.0), 1.0)
        return (Frame(values, arrival, time),)


def encode(values: F32, time: float) -> bytes:
    """The pose and the features, with no landmarks but the eyes'."""
    known = np.nan_to_num(values)
    x, y, z, w = rotations.multiply(rotations.load(known, _HEAD), _FACING_CAMERA)
    across, up, away = (known[position("HeadTravel")] / _UNIT).tolist()

    def weight(name: str, less: str = "") -> float:
        return float(known[SLOT[name]] - (known[SLOT[less]] if less else 0))

    eyes = [0.8 - 0.6 * weight(f"eyeBlink{side}") for side in ("Right", "Left")]
    features = [0.0, 0.0]
    features += [f for side in ("Left", "Right") for f in (0.0, weight(f"browOuterUp{side}", f"browDown{side}"), 0.0)]
    features += [f for side in ("Left", "Right") for f in (weight(f"mouthSmile{side}", f"mouthFrown{side}"), 0.0)]
    features += [weight("jawOpen"), weight("mouthStretchLeft", "mouthPucker")]
    start = _START.pack(time, 0, 640, 480, *eyes, 1, 0, -y, -x, z, w, 0, 0, 0, up, across, away)
    pitch, yaw = map(math.radians, look_of_shapes(values, 0))
    pupil = (0.0, 0.0, 0.0) if math.isnan(pitch) else (0.1 * math.tan(yaw), 0.1 * math.tan(pitch), -0.1)
    return start.ljust(_EYES_AT, b"\0") + _EYES.pack(*pupil, *pupil, *[0.0] * 6) + _FEATURES.pack(*features)
