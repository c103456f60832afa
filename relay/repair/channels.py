"""A frame as loss detection sees it: plain numbers of like size, each with a role.

A pose has six channels, its position in centimetres and its rotation vector in degrees. A weight has one, in
percent. A *part* is a whole pose or one weight: what is filled, or left alone, as one.
"""

import math

import numpy as np

from relay.core import rotations
from relay.core.channels import (
    EXPRESSION_START,
    GROUP_BOUNDS,
    KNOWN_EXPRESSIONS,
    MAX_EXPRESSIONS,
    POSE_WIDTH,
    POSES,
    SHAPES,
)
from relay.core.kernel import F32, F64, Flags, Ints, kernel

POSE_COUNT = len(POSES)
FIRST_WEIGHT = 6 * POSE_COUNT
CHANNELS, PARTS = FIRST_WEIGHT + MAX_EXPRESSIONS, POSE_COUNT + MAX_EXPRESSIONS
PART_BOUNDS: Ints = np.array([*GROUP_BOUNDS[:-1] // POSE_WIDTH, PARTS])  # by group
CHANNEL_BOUNDS: Ints = np.array([*6 * PART_BOUNDS[:-1], CHANNELS])
WEIGHT_SCALE = 0.35  # a percent of a weight shows about as much as this many degrees

# Only a tracker moves the first three. A sender may drive the others itself: from a voice, a timer or a hotkey.
PLACE, TURN, SHAPE, MOUTH, VOWEL, LOOK, LID, CUSTOM = range(8)


def _role(expression: str) -> int:
    name = expression.lower()
    if "blink" in name:
        return LID
    if "look" in name:
        return LOOK
    if expression not in SHAPES:
        return VOWEL
    is_speech = name.startswith(("jaw", "mouth", "tongue")) and not name.startswith(("mouthsmile", "mouthfrown"))
    return MOUTH if is_speech else SHAPE


ROLES: Ints = np.full(CHANNELS, CUSTOM)
ROLES[:FIRST_WEIGHT] = np.tile([PLACE] * 3 + [TURN] * 3, POSE_COUNT)
ROLES[6 * POSES.index("Jaw") :][:6] = MOUTH
ROLES[FIRST_WEIGHT:][: len(KNOWN_EXPRESSIONS)] = [_role(name) for name in KNOWN_EXPRESSIONS]
PART_ROLES: Ints = np.concatenate([ROLES[3:FIRST_WEIGHT:6], ROLES[FIRST_WEIGHT:]])


@kernel
def flatten(values: F32, flat: F64) -> None:
    """On entry `flat` is the frame before, from which rotations carry on past 180 degrees."""
    for pose in range(POSE_COUNT):
        at, first = POSE_WIDTH * pose, 6 * pose
        for axis in range(3):
            flat[first + axis] = 100.0 * values[at + axis]
        if math.isnan(values[at + 3]):
            flat[first + 3] = flat[first + 4] = flat[first + 5] = math.nan
        else:
            near = (
                (0.0, 0.0, 0.0) if math.isnan(flat[first + 3]) else (flat[first + 3], flat[first + 4], flat[first + 5])
            )
            flat[first + 3], flat[first + 4], flat[first + 5] = rotations.to_vector(
                rotations.load(values, at + 3), near
            )
    for weight in range(MAX_EXPRESSIONS):
        flat[FIRST_WEIGHT + weight] = 100.0 * values[EXPRESSION_START + weight]


@kernel
def flatten_rows(rows: F32, first: int, end: int) -> F64:
    """Absent channels read as zero."""
    flat, own = np.zeros((end - first, CHANNELS)), np.zeros(CHANNELS)
    for row in range(first, end):
        flatten(rows[row], own)
        for channel in range(CHANNELS):
            flat[row - first, channel] = 0.0 if math.isnan(own[channel]) else own[channel]
    return flat


@kernel
def slots_of(part: int) -> tuple[int, int]:
    """Where a part starts and ends in a frame."""
    if part < POSE_COUNT:
        return POSE_WIDTH * part, POSE_WIDTH * (part + 1)
    return EXPRESSION_START + part - POSE_COUNT, EXPRESSION_START + part - POSE_COUNT + 1


def parts_with(channels: Flags) -> Flags:
    return np.concatenate([channels[:FIRST_WEIGHT].reshape(-1, 6).any(axis=1), channels[FIRST_WEIGHT:]])


def with_whole_turns(channels: Flags) -> Flags:
    """These channels, and the other axes of each rotation among them."""
    whole = channels.copy()
    turns = whole[:FIRST_WEIGHT].reshape(-1, 6)[:, 3:]
    turns |= turns.any(axis=1, keepdims=True)
    return whole


def channels_in(*groups: int) -> Flags:
    chosen = np.zeros(CHANNELS, dtype=np.bool_)
    for group in groups:
        chosen[CHANNEL_BOUNDS[group] : CHANNEL_BOUNDS[group + 1]] = True
    return chosen
