"""Commands for renderers, beyond the pose itself. docs/osc.md describes them."""

import math
from collections.abc import Sequence

from relay.core.stage import GazeCommand, Tracking
from relay.protocols import osc

FRAME, GAZE, SEAT = "/relay/v1/frame", "/relay/v1/gaze", "/relay/v1/seat"
BODY, SCENERY = "/relay/v1/body", "/relay/v1/scenery"
SET_EYE = "/VMC/Ext/Set/Eye"
_EYE_TARGET_DISTANCE = 2.0  # m


def frame(time: float, tracking: Tracking) -> bytes:
    # Microseconds that wrap: a float32 of seconds is too coarse to interpolate by after a few hours.
    return osc.message(FRAME, (round(time * 1e6) + 2**31) % 2**32 - 2**31, int(tracking))


def gaze(command: GazeCommand) -> bytes:
    return osc.message(GAZE, command.target, *map(float, command.point), command.weight, *command.glance)


def seat(command: GazeCommand) -> bytes:
    return osc.message(SEAT, *map(float, command.seat))


def body(scale: float) -> bytes:
    return osc.message(BODY, float(scale))


def scenery(corners: Sequence[float]) -> bytes:
    return osc.message(SCENERY, *corners)


def set_eye(pitch: float, yaw: float, enabled: bool) -> bytes:
    """VMC wants a point relative to the head."""
    pitch, yaw = math.radians(pitch), math.radians(yaw)
    direction = math.cos(pitch) * math.sin(yaw), -math.sin(pitch), math.cos(pitch) * math.cos(yaw)
    return osc.message(SET_EYE, int(enabled), *(_EYE_TARGET_DISTANCE * axis for axis in direction))
