"""What is particular to Live Link Face's CSV: timecodes, radians, and labels that cannot be trusted."""

import math
import re
from collections.abc import Sequence

import numpy as np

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


def relabel(header: Sequence[str]) -> list[str]:
    """The app always writes values in its wire order, but its versions label the sides differently."""
    places = [at for at, name in enumerate(header) if shape_name(name)]
    if [_sideless(header[at]) for at in places] != [_sideless(name) for name in SHAPES]:
        return list(header)
    true_names = dict(zip(places, SHAPES, strict=True))
    return [true_names.get(at, name) for at, name in enumerate(header)]


def _sideless(name: str) -> str:
    return re.sub("left$|right$", "", name.lower())


def seconds(whole: F64, frames: F64) -> F64:
    """Time since the first row. The frame rate is not stored, but shows in how high the frames count."""
    whole = whole + _DAY * np.cumsum(np.diff(whole, prepend=whole[0]) < -_DAY / 2)  # past midnight
    bases = _FRAME_BASES if whole[-1] > whole[0] else _FRAME_BASES[4:]
    base = next((base for base in bases if base > frames.max()), math.floor(frames.max()) + 1)
    times: F64 = (whole - whole[0] + (frames - frames[0]) / base).round(6)
    return times
