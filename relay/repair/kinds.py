"""Kinds of channel, and the time scales on which each one moves."""

import numpy as np

from relay.core.channels import POSE, ChannelTable, Group
from relay.core.kernel import F64, Ints
from relay.repair.chart import POSE_COORDINATES, Chart

# Up to AWAY they are weights in 0..1. AWAY is no channel of the frame, but is planned like one.
SHAPE, BLINK, LOOK, AWAY, EYE, HEAD, POSITION, LIMB, PLACE, HEADING = range(10)

# Seconds in which a velocity fades, and in which the quick and the lasting part of a pose drift back to
# the recent mean; then the furthest that a velocity can carry, in the channel's own unit.
FADE, QUICK, LASTING, REACH = range(4)
# SHAPE, HEAD, POSITION and LIMB come from `scripts/score_repair.py --tune`.
SCALES: F64 = np.array(
    [
        (0.1, 0.26, 1.7, 0.5),  # SHAPE
        (0.02, 0.05, 1.0, 0.3),  # BLINK
        (0.02, 0.3, 1.5, 0.1),  # LOOK
        (0.1, 1.0, 1.0, 1.0),  # AWAY
        (0.02, 0.3, 1.5, 3.0),  # EYE
        (0.2, 0.5, 3.0, 40.0),  # HEAD
        (0.2, 0.5, 3.0, 0.3),  # POSITION
        (0.15, 0.3, 3.0, 60.0),  # LIMB
        (0.5, 1.0, 3.0, 2.0),  # PLACE: where the body stands
        (0.3, 1.0, 3.0, 90.0),  # HEADING: where it faces
    ]
)


def channel_kinds(chart: Chart, table: ChannelTable) -> Ints:
    if chart.group == Group.FACE:
        names = [name.lower() for name in table.expressions[: chart.size]]
        return np.array([_expression_kind(name) for name in names], dtype=np.int64)
    turning = {Group.HEAD: HEAD, Group.EYES: EYE}.get(chart.group, LIMB)
    kinds = np.where(np.arange(chart.size) % POSE_COORDINATES < 3, POSITION, turning).astype(np.int64)
    if chart.group == Group.BODY:
        for column in (chart.column(POSE["Root"]), chart.column(POSE["Hips"])):
            kinds[[column, column + 2, column + 4]] = PLACE, PLACE, HEADING
    return kinds


def _expression_kind(name: str) -> int:
    if name.startswith(("eyeblink", "blink")):
        return BLINK
    return LOOK if name.startswith(("eyelook", "lookup", "lookdown", "lookleft", "lookright")) else SHAPE
