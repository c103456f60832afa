"""The `natural` rule: look at whoever holds the floor, or is just taking it.

A sound counts as a turn only once it has lasted; with a delay that is known before it is shown. People
then score by their turns around this moment, by how much they have led the talk, and by whether they
are in an exchange with the viewer.
"""

import math

import numpy as np

from relay.core.kernel import F64, Flags, Ints, kernel
from relay.gaze.activity import Activity
from relay.gaze.rule import CAMERA, STEP, Rule
from relay.gaze.settings import MAX_PARTICIPANTS, GazeSettings

_MOST_AHEAD = 1.5  # s
_HISTORY = 160  # steps of turns that are kept, the newest first
_SHORTEST_TURN, _LONGEST_PAUSE = 0.5, 0.25  # s; shorter is a cough or a "mm"
_ANSWER_WITHIN = 5.0  # s after someone's turn in which a speaker is answering them
_MONOLOGUE = 12.0  # s after which a speaker addresses the viewers
_BREATH = 1.0  # s
_SHORTEST_LOOK = 0.6  # s

# From `scripts.gaze.score --tune`. Seconds of memory and of foresight; the weights of foresight, of the
# last few seconds, of leading the talk and of an exchange; and the lead that it takes to draw the gaze.
TUNED = np.array([0.56, 0.28, 0.3, 0.28, 0.27, 0.07, 0.02])
_MEMORY, _FORESIGHT, _COMING, _RECENT, _LEADING, _EXCHANGE, _MARGIN = range(7)
_RECENT_TIME, _LEADING_TIME, _EXCHANGE_TIME = 4.0, 40.0, 8.0  # s
# Columns of a person's state.
_RUN, _PAUSE, _LEAD, _SCORE, _QUIET, _TALKING, _RESUMES, _LOOKING = range(8)


@kernel
def _mark_turns(active: Flags, count: int, turns: F64, people: F64) -> None:
    for person in range(count):
        own, history = people[person], turns[person]
        for age in range(_HISTORY - 1, 0, -1):
            history[age] = history[age - 1]
        history[0] = 0
        own[_PAUSE] = 0 if active[person] else own[_PAUSE] + STEP
        own[_RUN] = own[_RUN] + 1 if active[person] or (own[_RUN] and own[_PAUSE] <= _LONGEST_PAUSE) else 0
        if active[person] and own[_RUN] * STEP > _SHORTEST_TURN - 1e-6:
            history[: min(int(own[_RUN]), _HISTORY)] = 1


@kernel
def _score(turns: F64, window: F64, weights: F64, ahead: int, tuned: F64, people: F64, speaking: Flags) -> None:
    for person in range(len(weights)):
        own, score = people[person], 0.0
        for age in range(_HISTORY):
            score += window[age] * turns[person, age]
        speaking[person] = turns[person, ahead] > 0
        own[_LEAD] += STEP / _LEADING_TIME * (turns[person, ahead] - own[_LEAD])
        own[_SCORE] = weights[person] * (score + tuned[_LEADING] * own[_LEAD])
        imminent = speaking[person] or turns[person, max(ahead - 4, 0)] > 0
        own[_QUIET] = 0 if imminent else own[_QUIET] + STEP
        own[_TALKING] = own[_TALKING] + STEP if own[_QUIET] < _BREATH else 0
        # Is this pause only a breath? Without a delay it has to be assumed so.
        own[_RESUMES] = turns[person, :ahead].any() or own[_QUIET] + ahead * STEP < _BREATH


@kernel
def _choose(people: F64, exchanges: F64, eligible: Flags, tuned: F64, timeout: float, targets: Ints) -> None:
    for viewer in range(len(eligible)):
        own, current = people[viewer], targets[viewer]
        if current != CAMERA and not eligible[current]:
            current, own[_LOOKING] = CAMERA, math.inf
        best, best_score, quiet = current, 0.0, math.inf
        for other in range(len(eligible)):
            theirs = people[other]
            exchanges[viewer, other] *= 1 - STEP / _EXCHANGE_TIME
            if other == viewer or not eligible[other]:
                continue
            if other == current and own[_QUIET] == 0:
                exchanges[viewer, other] += STEP / 2 * (1 - exchanges[viewer, other])
            quiet = min(quiet, theirs[_QUIET])
            score = theirs[_SCORE] + tuned[_EXCHANGE] * exchanges[viewer, other] + tuned[_MARGIN] * (other == current)
            # The gaze moves only to someone who has just had a turn, or back from the camera to the last who had.
            if (
                score > best_score
                and theirs[_QUIET] < math.inf
                and (other == current or theirs[_QUIET] < (math.inf if current == CAMERA else _RECENT_TIME))
            ):
                best, best_score = other, score
        if quiet > 0 and (own[_QUIET] == 0 or (own[_RESUMES] and own[_TALKING] > 0)):
            opening = quiet > own[_TALKING] + _ANSWER_WITHIN
            best = (
                CAMERA if opening or min(own[_TALKING], quiet) > _MONOLOGUE else current if current != CAMERA else best
            )
        elif min(quiet, own[_QUIET]) >= timeout:
            best = CAMERA
        own[_LOOKING] += STEP
        if best != targets[viewer] and own[_LOOKING] >= _SHORTEST_LOOK:
            targets[viewer], own[_LOOKING] = best, 0


class NaturalRule(Rule):
    def __init__(self, settings: GazeSettings, delay: float) -> None:
        super().__init__(settings, delay)
        self.ahead = int(min(delay, _MOST_AHEAD) / STEP + 1e-6)
        self._tuned = TUNED.copy()
        self._activity = Activity()
        self._turns = np.zeros((MAX_PARTICIPANTS, _HISTORY))
        self._people = np.zeros((MAX_PARTICIPANTS, 8))
        self._people[:, [_QUIET, _LOOKING]] = np.inf
        self._exchanges = np.zeros((MAX_PARTICIPANTS, MAX_PARTICIPANTS))
        ago = (np.arange(_HISTORY, dtype=np.float64) - self.ahead) * STEP
        past = _decay(ago, TUNED[_MEMORY]) + TUNED[_RECENT] * _decay(ago, _RECENT_TIME)
        self._window: F64 = np.where(ago >= 0, past, TUNED[_COMING] * _decay(ago, TUNED[_FORESIGHT]))

    def step(self, levels: F64, weights: F64, eligible: Flags) -> None:
        _mark_turns(self._activity.step(levels), len(levels), self._turns, self._people)
        _score(self._turns, self._window, weights, self.ahead, self._tuned, self._people, self.speaking)
        _choose(self._people, self._exchanges, eligible, self._tuned, self.settings.timeout, self.targets)


def _decay(ago: F64, seconds: float) -> F64:
    weights: F64 = np.exp(-np.abs(ago) / seconds) * STEP / seconds
    return weights
