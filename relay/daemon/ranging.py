"""Finds how far each of the performer's shapes goes, and the gains that let the avatar's go all the way."""

import numpy as np

from relay.core.channels import SHAPE_SLICE, SHAPES, Group, other_side
from relay.core.errors import RelayError
from relay.core.kernel import F32
from relay.core.track import SAME
from relay.daemon.calibrating import Changes, Steps
from relay.daemon.live import LiveAvatar
from relay.profile.schema import Profile
from relay.shaping.settings import ShapeSettings

_PROMPTS = (
    "Open your mouth wide, then pucker up.",
    "Smile as widely as you can, then frown.",
    "Raise your eyebrows, and open your eyes wide.",
    "Scowl, then shut your eyes tight.",
    "Puff out your cheeks, then push your mouth from side to side.",
)
_EACH = 2.0  # s
_FEWEST_FRAMES = 60
_HELD = 3  # frames for which a peak has to last, so that a spike is none
_LEAST_MOVEMENT = 0.2  # below this a shape was not tried, and gain would only bring up its noise
_MOST_GAIN = 3.0


def calibrate_ranges(live: LiveAvatar) -> Steps[Changes]:
    now = yield None
    feed = next((own for own in live.avatar.feeds if own.state(now) == "tracking"), None)
    if feed is None:
        raise RelayError("Your face was not tracked. Keep it in view.")
    began = now
    for number, prompt in enumerate(_PROMPTS, 1):
        while now < began + number * _EACH:
            now = yield prompt
    track = feed.track
    rows = np.arange(track.row_at(began) + 1, track.count)
    return measure_ranges(track.rows[rows[track.marks[rows, Group.FACE] <= SAME], SHAPE_SLICE], live.profile)


def measure_ranges(weights: F32, profile: Profile) -> Changes:
    """`weights` has a row of the 52 shapes for each tracked frame."""
    if len(weights) < _FEWEST_FRAMES:
        raise RelayError("Too few tracked frames arrived. Keep your face in view, and try again.")
    peaks = np.lib.stride_tricks.sliding_window_view(weights, _HELD, axis=0).min(axis=2).max(axis=0)
    changes: Changes = {}
    for name, peak, low in zip(SHAPES, peaks.tolist(), weights.min(axis=0).tolist(), strict=True):
        # Where the eyes look is an angle, which the eye bones show too.
        if name.startswith("eyeLook") or not peak - low >= _LEAST_MOVEMENT:
            continue
        rest, tuned = profile.neutral.shapes.get(name, 0.0), other_side(name) if profile.mirror else name
        shape = profile.shapes.get(tuned, ShapeSettings())
        reach = ((min(peak, 1.0) - rest) / (1 - rest) - shape.dead_zone) / (1 - shape.dead_zone)
        if reach > 0:
            changes["shapes", tuned, "gain"] = round(min(reach**-shape.curve, _MOST_GAIN), 2)
    if not changes:
        raise RelayError("Your face hardly moved, so nothing was changed. Try again, with bigger faces.")
    return changes
