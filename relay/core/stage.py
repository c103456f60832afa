"""What a stage is. `relay.pipeline.stages` lists them in order.

A `Stage` belongs to an avatar and to one version of its profile: it holds its settings, and what it has heard.
It gives each output a `Step`, which does the work on that output's frames at that output's delay.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from relay.core.channels import POSE, POSE_WIDTH, SHAPE_SLICE, Group, empty_frame
from relay.core.kernel import F32, F64
from relay.core.rotations import Vector


class Tracking(IntEnum):
    WAITING = 0
    TRACKED = 1
    FILLED = 2
    LOST = 3  # no recovery is in view


class FillState(Protocol):
    @property
    def start(self) -> float:
        """When the fill left tracking."""

    @property
    def end(self) -> float:
        """When the fill will be over. Infinite while that is not known."""

    @property
    def away(self) -> float:
        """0..1: how far into a long absence it is."""

    @property
    def shares(self) -> F64:
        """By expression, 0..1: how much of it is filled. The rest is still as the sender has it."""


class GazeCommand(NamedTuple):
    target: str  # a name, or empty for the camera
    point: Vector  # in the scene
    weight: float
    glance: tuple[float, float]
    eyes: tuple[float, float]  # pitch and yaw within the head
    overrides_tracking: bool
    seat: tuple[float, ...] = (0.0, 1.5, 0.0, 0.0)  # the avatar's own eyes in the scene, and its facing in degrees


@dataclass(slots=True)
class Moment:
    """What is known about the frame that is being made, besides its values."""

    time: float = -math.inf
    look_ahead: float = 0.0  # s of what follows that can be seen
    started: bool = True  # whether any input has
    fills: Mapping[Group, FillState] = field(default_factory=dict)  # those under way
    cue: Callable[[str], float] = lambda kind: 0.0  # where a button or a knob stands
    # Steps leave these for renderers that take commands.
    gaze: GazeCommand | None = None
    body_scale: float | None = None

    def tracking(self) -> Tracking:
        if not self.started:
            return Tracking.WAITING
        ends = [self.fills[group].end for group in (Group.FACE, Group.HEAD) if group in self.fills]
        if not ends:
            return Tracking.TRACKED
        return Tracking.LOST if math.inf in ends else Tracking.FILLED


class OutputView(NamedTuple):
    """What a stage may know about an output."""

    look_ahead: float = 0.0  # s
    leap: float = 0.0  # s by which its delay has just become shorter
    sees_furthest: bool = True  # of the avatar's outputs
    gaze: str = "pose"  # its `gaze:` setting


class Step:
    def apply(self, values: F32, moment: Moment) -> None:
        """Changes the frame in place."""

    def finish(self, values: F32) -> None:
        """A second turn, in the same order, once every step has had its first. By then presets are derived."""

    def report(self) -> dict[str, Any]:
        """What the dashboard shows of the last frame. This runs on the frame loop, so it only copies."""
        return {}


class Stage:
    adds_motion: ClassVar[bool] = False  # of its own, so the dashboard's "without relay" picture leaves it out

    @property
    def needs_no_tracker(self) -> bool:
        """Whether outputs should send frames even before any input has started."""
        return False

    def carry_on_from(self, old: Self) -> None:
        """Takes over what the stage of the previous profile had heard and learned."""

    def join(self, stages: Iterable["Stage"]) -> None:
        """Finds any other stage that it works with, once all have carried on."""

    def hear(self, address: str, arguments: Sequence[object], now: float) -> None:
        """Is offered every OSC message on a control port. Raises ValueError for one of its own that is malformed."""

    def step_for(self, output: OutputView, old: Step | None) -> Step | None:
        """None if there is nothing to do. `old` was this output's step under the previous profile."""
        raise NotImplementedError

    def warm_up(self) -> None:
        """Runs every kernel that its steps will, so that none compiles on air. Called away from the frame loop."""


def sample_frame(time: float) -> F32:
    """A face, a head and hips in motion, for warm-ups."""
    values = empty_frame()
    values[SHAPE_SLICE] = 0.5 + 0.3 * np.sin(3 * time)
    for bone in ("Hips", "Head", "LeftEye"):
        values[POSE[bone] : POSE[bone] + POSE_WIDTH] = 0, 0.1, 0, 0, np.sin(time), 0, np.cos(time)
    return values


def rehearse(step: Step, frames: int = 20) -> None:
    for index in range(frames):
        values = sample_frame(index / 50)
        step.apply(values, Moment(index / 50, cue=lambda kind: float(kind != "away")))
        step.finish(values)
