"""The performer's resting face: measuring it, and taking it out of every frame."""

from typing import Self

import numpy as np

from relay.core import rotations
from relay.core.channels import SHAPE_SLICE, SHAPES, SLOT, position, rotation
from relay.core.errors import RelayError
from relay.core.kernel import F32
from relay.core.stage import Moment, OutputView, Stage, Step, rehearse
from relay.shaping.settings import NeutralSettings

_HEAD, _TRAVEL = rotation("Head"), position("HeadTravel")
_FEWEST_FRAMES = 15
_MOST_MOUTH_SPREAD = 0.15
_MOST_HEAD_SPREAD = 8.0  # degrees
_MOST_BLINK = 0.6


def measure_neutral(frames: F32) -> NeutralSettings:
    """Medians over tracked frames, so that a blink does no harm. Refuses a face that was not at rest."""
    if len(frames) < _FEWEST_FRAMES:
        raise RelayError("Too few tracked frames arrived. Keep your face in view, and try again.")
    shapes = {}
    for name, weights in zip(SHAPES, frames[:, SHAPE_SLICE].T, strict=True):
        # Where the eyes happen to look is not part of the face, and the eye bones would disagree.
        if np.isnan(weights).any() or name.startswith("eyeLook"):
            continue
        low, middle, high = np.percentile(weights, [10, 50, 90]).tolist()
        if name.startswith(("jaw", "mouth")) and high - low > _MOST_MOUTH_SPREAD:
            raise RelayError(f"Your mouth was moving ({name}). Relax, stay silent, and try again.")
        if name.startswith("eyeBlink") and middle > _MOST_BLINK:
            raise RelayError("Your eyes were closed. Look at the camera, and try again.")
        if middle >= 0.005:
            shapes[name] = round(min(middle, 0.95), 3)
    head = (0.0, 0.0, 0.0)
    if not np.isnan(frames[:, _HEAD]).any():
        angles = np.full((len(frames), 3), np.nan)
        rotations.complete_euler_rows(np.ascontiguousarray(frames[:, _HEAD]), angles)
        if np.ptp(np.percentile(angles, [10, 90], axis=0), axis=0).max() > _MOST_HEAD_SPREAD:
            raise RelayError("Your head was moving. Hold still, and try again.")
        head = tuple(np.median(angles, axis=0).round(2).tolist())
    travel = np.median(frames[:, _TRAVEL], axis=0).astype(float).round(4)
    return NeutralSettings(shapes, head, None if np.isnan(travel).any() else tuple(travel.tolist()))


class NeutralStage(Stage, Step):
    def __init__(self, settings: NeutralSettings) -> None:
        self._first_place: F32 | None = None  # where a phone first saw the head: the centre, unless one is set
        self._slots = np.array([SLOT[name] for name in settings.shapes if name in SLOT], dtype=np.int64)
        self._rest = np.array([weight for name, weight in settings.shapes.items() if name in SLOT], np.float32)
        angles = settings.head_rotation
        self._unturn = rotations.inverse(rotations.from_euler(*angles)) if any(angles) else None
        self._centre = None if settings.head_position is None else np.array(settings.head_position, np.float32)

    def carry_on_from(self, old: Self) -> None:
        self._first_place = old._first_place

    def step_for(self, output: OutputView, old: Step | None) -> Step:
        return self

    def warm_up(self) -> None:
        rehearse(NeutralStage(NeutralSettings(head_rotation=(1.0, 0.0, 0.0))), frames=1)  # as after re-centring

    def apply(self, values: F32, moment: Moment) -> None:
        if len(self._slots):
            values[self._slots] = np.maximum(values[self._slots] - self._rest, 0) / (1 - self._rest)
        if self._unturn:
            head = rotations.load(values, _HEAD.start)
            rotations.store(values, _HEAD.start, rotations.multiply(self._unturn, head))
        if values[_TRAVEL.start] == values[_TRAVEL.start]:
            if self._first_place is None:
                self._first_place = values[_TRAVEL].copy()
            values[_TRAVEL] -= self._first_place if self._centre is None else self._centre
