"""What other tools call a take's columns: Audio2Face, scripts around MediaPipe, and Face Cap."""

import re
from collections.abc import Sequence

from relay.core import text
from relay.core.channels import other_side, shape_name
from relay.formats.take import HEAD_ANGLES, HEAD_POSITION

TIME_UNITS = dict.fromkeys(("time", "timecode", "timestamp", "time(s)", "time[s]", "seconds"), 1.0)  # s
TIME_UNITS |= {name % unit: 1e-3 for name in ("time%s", "timestamp%s") for unit in ("ms", "(ms)", "[ms]")}
FLAG_NAMES = ("tracked", "blendshapecount", "detected", "facedetected", "facefound")
MEDIAPIPE_NEUTRAL = "_neutral"  # its 52nd score, which is no shape
# Audio2Face has blendShapes.JawOpen.
_PREFIX = re.compile(r"(?:face[ _]?)?(?:blend[ _]?shapes?|bs|arkit|mp)[._/: ]", re.IGNORECASE)
# Face Cap's eyes have ARKit's sides, like its shapes.
_FACE_CAP_EYES = "rightEyePitch", "rightEyeYaw", "leftEyePitch", "leftEyeYaw"
_FACE_CAP_START = "", "time_ms", *HEAD_POSITION, *HEAD_ANGLES, *_FACE_CAP_EYES
FACE_CAP_UNITS = dict.fromkeys(HEAD_POSITION, 0.01)  # m


def key_of(name: str) -> str:
    """The same for every spelling of a column."""
    name = text.plain(name)
    if prefix := _PREFIX.match(name):
        name = shape_name(name[prefix.end() :].replace(" ", "")) or name
    return re.sub(r"[ _]", "", (shape_name(name) or name).lower())


def is_face_cap(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and cells[0].lower() == "bs" and any(map(shape_name, cells))


def face_cap_header(cells: Sequence[str]) -> list[str]:
    """Its `bs` line names only the shapes. Each `k` line has the time and the pose before them."""
    return [*_FACE_CAP_START, *(other_side(shape) if (shape := shape_name(name)) else name for name in cells[1:])]
