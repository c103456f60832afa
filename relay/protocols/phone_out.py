"""Outputs that imitate a phone, for renderers that take nothing else."""

import math

from relay.core.channels import SHAPE_SLICE, position
from relay.core.kernel import F32
from relay.protocols import ifacialmocap, livelink

_DEPTH = position("HeadTravel").start + 2


def encode(protocol: str, values: F32, time: float, frame: int, subject: str) -> bytes:
    if protocol == "livelink":
        return livelink.encode(values, time, True, subject)
    values = values.copy()
    shapes = values[SHAPE_SLICE]
    shapes[shapes != shapes] = 0  # some receivers assume all 52
    # VMagicMirror takes a datagram that equals the last one for a loss, so a hundredth of a millimetre wobbles.
    values[_DEPTH] = (0.0 if math.isnan(values[_DEPTH]) else values[_DEPTH]) + 1e-5 * (frame % 2)
    return ifacialmocap.encode(values, None)
