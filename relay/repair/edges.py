"""Finds the frames beside a gap that the tracker got wrong as it lost or regained the face."""

import numpy as np

from relay.core.kernel import F64, Ints, kernel
from relay.repair.kinds import HEAD, HEADING, LIMB, PLACE, POSITION, SHAPE

MOST_BEFORE, MOST_AFTER = 3, 6  # frames; a recovery takes longer to settle
NEAREST, CONTEXT = 4, 90  # frames; the context shows how rough this stream normally is

# The smallest jolt in one frame that can be a fault, by kind. Eyes jump by nature and are not judged.
_SMALLEST_FAULT = np.full(HEADING + 1, np.inf)
_SMALLEST_FAULT[[SHAPE, HEAD, POSITION, LIMB, PLACE, HEADING]] = 0.15, 2.0, 0.01, 8.0, 0.03, 8.0
_TIMES_USUAL = 3.0


@kernel
def _jolts(times: F64, points: F64, kinds: Ints, across: F64, most: int) -> F64:
    """How far each row is from where the two behind it point, in smallest faults.

    In the first `most` rows, a move toward the pose `across` the gap is the performer's own, and does not count.
    """
    jolts = np.zeros(max(len(times) - 2, 0))
    for row in range(len(jolts)):
        behind = times[row + 1] - times[row + 2]
        stretch = min((times[row] - times[row + 1]) / behind, 2.0) if behind else 1.0
        stretch = np.rint(2 * stretch) / 2  # or a hair of timing jitter could decide a close call
        for channel in range(len(kinds)):
            near, far = points[row + 1, channel], points[row + 2, channel]
            jolt = abs(points[row, channel] - near - stretch * (near - far)) / _SMALLEST_FAULT[kinds[channel]]
            kept = points[min(most, len(points) - 1), channel]
            if row < most and abs(points[0, channel] - across[channel]) < abs(kept - across[channel]):
                continue
            if jolt > jolts[row]:
                jolts[row] = jolt
    return jolts


@kernel
def is_calm(times: F64, points: F64, kinds: Ints) -> bool:
    """Whether the `NEAREST` rows already show that none will be dropped, which saves looking at the others."""
    return bool((_jolts(times, points, kinds, points[0], 0) <= 0.5).all())


@kernel
def rough_frames(times: F64, points: F64, kinds: Ints, across: F64, most: int, strictness: float) -> int:
    """How many of the first rows to drop: those with a much larger jolt than rows further from the gap have."""
    jolts = _jolts(times, points, kinds, across, most)
    # The second largest, since one jolt further off may be the next gap's own rough edge.
    largest = usual = 0.0
    for row in range(most, len(jolts)):
        usual = max(usual, min(largest, jolts[row]))
        largest = max(largest, jolts[row])
    limit = strictness * max(1.0, _TIMES_USUAL * usual)
    # A sudden movement a few frames off, with calm frames between it and the gap, is the performer's own.
    if len(jolts) and max(jolts[0], jolts[min(1, len(jolts) - 1)]) > limit / 2:
        for row in range(min(most, len(jolts)) - 1, -1, -1):
            if jolts[row] > limit:
                return row + 1
    return 0
