"""The gaze that follows from a table of voice levels, by the daemon's own rules."""

import numpy as np

from relay.core.kernel import Ints
from relay.formats.levels import LevelTable
from relay.gaze.director import Director
from relay.gaze.participants import Levels, Participant, Participants
from relay.gaze.rule import CAMERA
from relay.gaze.settings import GazeSettings


def gaze_targets(table: LevelTable, settings: GazeSettings, delay: float) -> Ints:
    """For each row and person, the column of whoever they look at, or CAMERA."""
    times = (table.times - table.times[0]).tolist()
    hold = max(0.4, 1.5 * float(np.median(np.diff(times)))) if len(times) > 1 else 0.4
    weights = {own.name: own.weight for own in settings.participants}
    participants = Participants("", GazeSettings(), Levels())
    participants.people = [
        Participant(name, settings.position, weights.get(name, 1.0), Levels(hold)) for name in table.names
    ]
    targets = np.full(table.levels.shape, CAMERA, dtype=np.int64)
    director, fed = Director(settings, participants, delay), 0
    for row, time in enumerate(times if participants.people else ()):
        while fed < len(times) and times[fed] <= time + delay + 1e-6:
            for person, level in zip(participants.people, table.levels[fed].tolist(), strict=True):
                if level == level:
                    person.levels.report(times[fed], level)
            fed += 1
        director.advance(time)
        targets[row] = director.rule.targets[: len(participants.people)]
    return targets
