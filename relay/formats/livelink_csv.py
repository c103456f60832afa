"""What is particular to Live Link Face's CSV: timecodes, radians, and labels that cannot be trusted."""

import math
import re
from collections.abc import Sequence

import numpy as np

from relay.core import text
from relay.core.channels import SHAPES, shape_name
from relay.core.kernel import F64

TIMECODE = re.compile(r"(\d+):(\d\d?):(\d\d?)[:;](\d+(?:[.,]\d+)?)")
_DEGREES = math.degrees(1)
# Our column and a factor for each angle. The head's signs are reversed, and the eyes have ARKit's sides.
ANGLES = {
    "headyaw": ("headYaw", -_DEGREES),
    "headpitch": ("headPitch", -_DEGREES),
    "headroll": ("headRoll", -_DEGREES),
    "lefteyeyaw": ("rightEyeYaw", _DEGREES),
    "lefteyepitch": ("rightEyePitch", _DEGREES),
    "righteyeyaw": ("leftEyeYaw", _DEGREES),
    "righteyepitch": ("leftEyePitch", _DEGREES),
}
UNUSED = ("lefteyeroll", "righteyeroll", "framerate")
_FRAME_BASES = (24, 25, 30, 50, 60, 120, 240)
_DAY = 86400


def is_header(keys: Sequence[str]) -> bool:
    return "timecode" in keys and ("blendshapecount" in keys or "framerate" in keys)


def relabel(header: Sequence[str]) -> list[str]:
    """The app always writes values in its wire order, but its versions label the sides differently."""
    places = [at for at, name in enumerate(header) if shape_name(name)]
    if [_sideless(header[at]) for at in places] != [_sideless(name) for name in SHAPES]:
        return list(header)
    true_names = dict(zip(places, SHAPES, strict=True))
    return [true_names.get(at, name) for at, name in enumerate(header)]


def _sideless(name: str) -> str:
    return re.sub("left$|right$", "", name.lower())


def read_timecode(cell: str) -> tuple[float, float] | None:
    """Whole seconds, and frames."""
    parts = TIMECODE.fullmatch(text.plain(cell))
    return (3600 * int(parts[1]) + 60 * int(parts[2]) + int(parts[3]), text.number(parts[4])) if parts else None


def frame_base(whole: F64, frames: F64) -> int:
    """Frames in a second. It is not stored, but shows in how high they count."""
    bases = _FRAME_BASES if whole[-1] != whole[0] else _FRAME_BASES[4:]
    return next((base for base in bases if base > frames.max()), math.floor(frames.max()) + 1)


def seconds(whole: F64, frames: F64) -> F64:
    """Time since the first row."""
    whole = whole + _DAY * np.cumsum(np.diff(whole, prepend=whole[0]) < -_DAY / 2)  # past midnight
    times: F64 = (whole - whole[0] + (frames - frames[0]) / frame_base(whole, frames)).round(6)
    return times
