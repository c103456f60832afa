"""The EWMA tangent and the cubic Hermite segment, from which every smooth join here is made."""

import math

import numpy as np

from relay.core.kernel import F64, kernel


@kernel
def tangent(times: F64, points: F64, alpha: float) -> F64:
    """Velocity per second at the last point. Order the points toward the gap, from either side."""
    velocity = np.zeros(points.shape[1])
    for channel in range(points.shape[1]):
        started = False
        for index in range(1, len(times)):
            interval = times[index] - times[index - 1]
            step = points[index, channel] - points[index - 1, channel]
            if abs(interval) > 1e-4 and not math.isnan(step):
                weight = alpha if started else 1.0
                velocity[channel] += weight * (step / interval - velocity[channel])
                started = True
    return velocity


@kernel
def segment(p0: float, v0: float, p1: float, v1: float, span: float, elapsed: float) -> tuple[float, float]:
    """Position and velocity `elapsed` seconds along the cubic from (p0, v0) to (p1, v1)."""
    s = elapsed / span
    square = 3 * (p1 - p0) - span * (2 * v0 + v1)
    cube = 2 * (p0 - p1) + span * (v0 + v1)
    return p0 + s * (span * v0 + s * (square + s * cube)), v0 + s * (2 * square + 3 * s * cube) / span


@kernel
def spline(p0: F64, v0: F64, p1: F64, v1: F64, span: float, elapsed: float) -> F64:
    points = np.empty(len(p0))
    for channel in range(len(p0)):
        points[channel] = segment(p0[channel], v0[channel], p1[channel], v1[channel], span, elapsed)[0]
    return points


def smoothstep(share: float) -> float:
    """The segment from 0 to 1 that starts and ends at rest."""
    share = min(max(share, 0.0), 1.0)
    return share * share * (3 - 2 * share)


def smoothsteps(shares: F64) -> F64:
    shares = np.clip(shares, 0.0, 1.0)
    return shares * shares * (3 - 2 * shares)
