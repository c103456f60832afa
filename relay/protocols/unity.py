"""Commands for renderers, beyond the pose itself. docs/osc.md describes them."""

import math
from collections.abc import Sequence
from enum import IntEnum

from relay.core.rotations import Vector
from relay.protocols import osc

FRAME, GAZE = "/relay/v1/frame", "/relay/v1/gaze"
BODY, SCENERY = "/relay/v1/body", "/relay/v1/scenery"
SET_EYE = "/VMC/Ext/Set/Eye"
_EYE_TARGET_DISTANCE = 2.0  # m


class Tracking(IntEnum):
    WAITING = 0
    TRACKED = 1
    FILLED = 2
    LOST = 3  # no recovery is in view


def frame(time: float, tracking: Tracking) -> bytes:
    # Microseconds that wrap: a float32 of seconds is too coarse to interpolate by after a few hours.
    return osc.message(FRAME, (round(time * 1e6) + 2**31) % 2**32 - 2**31, int(tracking))


def gaze(name: str, point: Vector, weight: float, glance: tuple[float, float]) -> bytes:
    return osc.message(GAZE, name, *map(float, point), weight, *glance)


def body(scale: float) -> bytes:
    return osc.message(BODY, float(scale))


def scenery(corners: Sequence[float]) -> bytes:
    return osc.message(SCENERY, *corners)


def set_eye(pitch: float, yaw: float, enabled: bool) -> bytes:
    """VMC wants a point relative to the head."""
    pitch, yaw = math.radians(pitch), math.radians(yaw)
    direction = math.cos(pitch) * math.sin(yaw), -math.sin(pitch), math.cos(pitch) * math.cos(yaw)
    return osc.message(SET_EYE, int(enabled), *(_EYE_TARGET_DISTANCE * axis for axis in direction))
