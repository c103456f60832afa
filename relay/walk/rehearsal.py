"""Runs every kernel of the guide once, so that none is compiled during a walk."""

import numpy as np

from relay.walk import check, search
from relay.walk.planner import Planner
from relay.walk.room import FREE, OBSTACLE, Room
from relay.walk.settings import WalkSettings


def rehearse() -> None:
    cells = np.full((120, 80), FREE, dtype=np.uint8)
    cells[58:62, :40] = OBSTACLE
    planner = Planner(Room(cells, np.eye(4)), WalkSettings())
    planner.plan(np.array([0.5, 1.0]), np.array([4.3, 1.0]), people=np.array([(1.2, 0.3, 0.0, 0.0)]))
    check.nearest(cells, OBSTACLE, 1.0, 1.0, 1.0)
    search.least_along(planner.spare, 1.0, 1.0, 1.5, 1.0)
