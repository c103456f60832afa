"""Where each channel lives in a frame.

A frame is one float32 vector: seven floats per pose (position, then quaternion xyzw), then expression
weights, then the root's scale and offset. NaN marks a channel that is absent. Sides are the performer's
own, axes are Unity's.
"""

import re
from enum import IntEnum

import numpy as np

from relay.core.kernel import F32, Ints


def _sided(*stems: str) -> list[str]:
    return [stem + side for stem in stems for side in ("Left", "Right")]


def _arm(side: str) -> list[str]:
    fingers = ("Thumb", "Index", "Middle", "Ring", "Little")
    joints = [finger + joint for finger in fingers for joint in ("Proximal", "Intermediate", "Distal")]
    # ThumbMetacarpal is VRM 1's name, which some senders use.
    return [side + part for part in ("Shoulder", "UpperArm", "LowerArm", "Hand", *joints, "ThumbMetacarpal")]


_EYE_SHAPES = ("Blink", "LookDown", "LookIn", "LookOut", "LookUp", "Squint", "Wide")

# Apple's names, in Live Link Face's wire order.
SHAPES: tuple[str, ...] = (
    *(f"eye{shape}{side}" for side in ("Left", "Right") for shape in _EYE_SHAPES),
    *("jawForward", "jawLeft", "jawRight", "jawOpen", "mouthClose", "mouthFunnel", "mouthPucker"),
    *_sided("mouth", "mouthSmile", "mouthFrown", "mouthDimple", "mouthStretch"),
    *("mouthRollLower", "mouthRollUpper", "mouthShrugLower", "mouthShrugUpper"),
    *_sided("mouthPress", "mouthLowerDown", "mouthUpperUp", "browDown"),
    "browInnerUp",
    *_sided("browOuterUp"),
    "cheekPuff",
    *_sided("cheekSquint", "noseSneer"),
    "tongueOut",
)
# The same twelve presets in both: five vowels, three blinks, four directions.
_DIRECTIONS = ("Up", "Down", "Left", "Right")
VRM0_PRESETS = (*"AIUEO", "Blink", "Blink_L", "Blink_R", *(f"Look{way}" for way in _DIRECTIONS))
VRM1_PRESETS = ("aa", "ih", "ou", "ee", "oh", "blink", *_sided("blink"), *(f"look{way}" for way in _DIRECTIONS))
KNOWN_EXPRESSIONS = (*SHAPES, *VRM0_PRESETS, *VRM1_PRESETS)
FULL_LOOK = 35.0  # degrees of an eye's turn at which ARKit's eyeLook shapes are 1
MAX_EXPRESSIONS = 256
MAX_NAME_BYTES = 127


class Group(IntEnum):
    """Channels that are lost and filled together. Each is one contiguous slice of the frame."""

    BODY = 0
    LEFT_ARM = 1
    RIGHT_ARM = 2
    HEAD = 3
    EYES = 4
    FACE = 5


_LEGS = [side + part for side in ("Left", "Right") for part in ("UpperLeg", "LowerLeg", "Foot", "Toes")]
_POSES_BY_GROUP = (
    ["Root", "Hips", "Spine", "Chest", "UpperChest", *_LEGS],
    _arm("Left"),
    _arm("Right"),
    ["Neck", "Head", "Jaw", "HeadTravel"],  # HeadTravel is no bone: where a phone sees the head
    ["LeftEye", "RightEye"],
)
POSES: tuple[str, ...] = tuple(name for group in _POSES_BY_GROUP for name in group)
BONES = tuple(name for name in POSES if name not in ("Root", "HeadTravel"))

POSE_WIDTH = 7
EXPRESSION_START = POSE_WIDTH * len(POSES)
ROOT_SCALE = EXPRESSION_START + MAX_EXPRESSIONS
WIDTH = ROOT_SCALE + 6
GROUP_BOUNDS: Ints = np.array(
    [0, *np.cumsum([POSE_WIDTH * len(group) for group in _POSES_BY_GROUP]), ROOT_SCALE], dtype=np.int64
)
SHAPE_SLICE = slice(EXPRESSION_START, EXPRESSION_START + len(SHAPES))

POSE = {name: POSE_WIDTH * index for index, name in enumerate(POSES)}
SLOT = {name: EXPRESSION_START + index for index, name in enumerate(KNOWN_EXPRESSIONS)}
_SHAPE_BY_LOWER = {name.lower(): name for name in SHAPES}


def position(pose: str) -> slice:
    return slice(POSE[pose], POSE[pose] + 3)


def rotation(pose: str) -> slice:
    return slice(POSE[pose] + 3, POSE[pose] + POSE_WIDTH)


def empty_frame() -> F32:
    return np.full(WIDTH, np.nan, dtype=np.float32)


def shape_name(spelling: str) -> str | None:
    """Apple's name for one of the 52 shapes in any letter case or `_L` spelling, else None."""
    lower = spelling.strip().lower()
    if lower.endswith(("_l", "_r")):
        lower = lower[:-2] + ("left" if lower[-1] == "l" else "right")
    return _SHAPE_BY_LOWER.get(lower)


def other_side(name: str) -> str:
    swaps = {"Left": "Right", "Right": "Left", "_L": "_R", "_R": "_L"}
    return re.sub(r"Left|Right|_[LR]$", lambda side: swaps[side.group()], name)


class ChannelTable:
    """An avatar's expression names, and how its VMC sender spelt names that we know."""

    def __init__(self) -> None:
        self.expressions: list[str] = list(KNOWN_EXPRESSIONS)
        self.spellings: dict[int, str] = {}  # by a channel's first slot
        self.revision = 0
        self._slots = dict(SLOT)

    def slot(self, name: str) -> int | None:
        """The slot of an expression, given one if it is new. None when the table cannot take it."""
        shape = shape_name(name)
        return self.exact_slot(shape or name)

    def exact_slot(self, name: str) -> int | None:
        if name not in self._slots:
            if len(self.expressions) == MAX_EXPRESSIONS or len(name.encode()) > MAX_NAME_BYTES or "\0" in name:
                return None
            self._slots[name] = EXPRESSION_START + len(self.expressions)
            self.expressions.append(name)
            self.revision += 1
        return self._slots[name]

    def spell(self, slot: int, spelling: str) -> None:
        self.spellings[slot] = spelling
        self.revision += 1

    def name(self, slot: int) -> str:
        return self.expressions[slot - EXPRESSION_START]

    def second_spelling_slot(self, name: str) -> int | None:
        """A slot of its own for a shape that one sender sends under two spellings."""
        slot = self.exact_slot(name + " ")  # the space keeps it apart from Apple's spelling
        if slot is not None:
            self.spell(slot, name)
        return slot
