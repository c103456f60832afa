"""Synthetic models of VMC senders: real motion goes in, and what such a program would send comes out.

The behaviours and their ranges are those of VMagicMirror, SnekStudio, Virtual Motion Capture and their like.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from relay.core.channels import EXPRESSION_START, POSE_WIDTH, SHAPE_SLICE, SLOT, ChannelTable, rotation
from relay.core.frame import Frame
from relay.core.hermite import smoothsteps
from relay.core.kernel import F32, F64, Flags
from relay.pipeline.cursor import Cursor
from relay.pipeline.feed import Feed
from relay.pipeline.pacer import lead_time
from relay.profile.schema import InputSettings
from relay.repair.settings import RepairSettings

Hiding = Literal["freeze", "glide", "default_pose"]
Span = tuple[float, float]  # s
_AUTHORED_NAMES = ("Joy", "Glasses")
_LIDS = [SLOT["eyeBlinkLeft"], SLOT["eyeBlinkRight"]]


def channel_table() -> ChannelTable:
    table = ChannelTable()
    for name in _AUTHORED_NAMES:
        table.slot(name)
    return table


class Stream(NamedTuple):
    times: F64
    frames: F32


@dataclass(frozen=True)
class Sender:
    fps: float = 60.0
    camera_fps: float = 0.0  # 0 for the recording's own
    jitter: float = 0.0  # of each frame's length
    smoothing: float = 0.0  # s
    hold: float = 0.0  # s
    decay: float = 4.5  # a second
    blend: float = 0.2  # s
    blend_shape: str = "linear"
    blinks: bool = False  # by a timer of its own
    breathes: bool = False
    lip_sync: bool = False
    seed: int = 0

    @staticmethod
    def drawn(random: np.random.Generator) -> "Sender":
        return Sender(
            fps=random.choice([30, 60, 60, 90]),
            camera_fps=random.choice([0, 0, 0, 8, 12, 20]),
            jitter=random.choice([0, 0.05]),
            smoothing=random.choice([0, 0, 0.02, 0.06]),
            hold=random.choice([0, 0.1, 0.5]),
            decay=random.uniform(3, 10),
            blend=random.choice([0, 0.1, 0.2, 0.3, 0.5]),
            blend_shape=random.choice(["linear", "smooth", "exponential"]),
            blinks=bool(random.integers(2)),
            breathes=bool(random.integers(2)),
            lip_sync=bool(random.integers(2)),
            seed=int(random.integers(2**31)),
        )

    def send(self, source: Stream, losses: list[Span], hiding: Hiding) -> tuple[Stream, Flags]:
        """What it sends, and which slots of a frame are its own work and not the tracker's."""
        random = np.random.default_rng(self.seed)
        lengths = np.maximum(1 + self.jitter * random.standard_normal(int(np.ptp(source.times) * self.fps)), 0.5)
        times = source.times[0] + np.cumsum(lengths) / self.fps
        seen = times if not self.camera_fps else np.floor(times * self.camera_fps) / self.camera_fps
        live = _as_vectors(source.frames)[np.maximum(np.searchsorted(source.times, seen + 1e-3, "right") - 1, 0)]
        shown = live.copy()
        for start, end in losses:
            self._hide(times, live, shown, (start, end), hiding)
        for index in range(1, len(times) if self.smoothing else 0):
            keep = np.exp((times[index - 1] - times[index]) / self.smoothing)
            shown[index] += keep * (shown[index - 1] - shown[index])
        authored = self._add_own_motion(times, live, shown, random)
        return Stream(times, _as_quaternions(shown)), authored

    def _hide(self, times: F64, live: F64, shown: F64, loss: Span, hiding: Hiding) -> None:
        first, end = np.searchsorted(times, loss)
        left = np.ones(end - first) if hiding == "freeze" else np.zeros(end - first)
        if hiding == "glide":
            left = np.exp(-self.decay * np.maximum(times[first:end] - times[first - 1] - self.hold, 0))
        shown[first:end] = left[:, None] * live[first - 1]
        if hiding == "glide" and self.blend:
            progress = (times[end:] - times[end - 1])[: int(3 * self.blend * self.fps)] / self.blend
            shapes = {"linear": np.minimum(progress, 1), "smooth": smoothsteps(progress)}
            share = shapes.get(self.blend_shape, -np.expm1(-3 * progress))[:, None]
            rows = slice(end, end + len(share))
            shown[rows] = shown[end - 1] + share * (live[rows] - shown[end - 1])

    def _add_own_motion(self, times: F64, live: F64, shown: F64, random: np.random.Generator) -> Flags:
        table, authored = channel_table(), np.zeros(shown.shape[1], dtype=np.bool_)

        def set_own(slots: int | list[int] | slice, values: F64) -> None:
            shown[:, slots], authored[slots] = values, True

        def switched(seconds: float) -> F64:
            presses = times[0] + np.cumsum(random.uniform(0.7, 6, 200))
            eased = smoothsteps((times[:, None] - presses) / seconds)
            return np.asarray(eased @ np.resize([1.0, -1.0], len(presses)), dtype=np.float64)

        for name, seconds in zip(_AUTHORED_NAMES, (random.uniform(0.1, 0.6), 1e-9), strict=True):
            set_own(table.slot(name) or 0, 0.8 * switched(seconds))
        set_own(rotation("LeftThumbProximal"), np.outer(switched(0.3), [0, 40, 0, 0]))
        has_face = not np.isnan(live[0, SHAPE_SLICE]).all()
        if has_face:
            set_own(rotation("LeftUpperArm"), np.outer(switched(0.5), [0, 0, 60, 0]) + np.array([0, 0, 10, 0]))
        if self.breathes:
            breath = np.sin(2 * np.pi * times / 4.1)
            shown[:, rotation("Head").start] += 0.4 * breath
            set_own(rotation("UpperChest"), np.outer(breath, [1.5, 0, 0, 0]))
        if self.blinks and has_face:
            since = (times[:, None] - times[0] - np.cumsum(random.uniform(1, 4, 200))) / 0.2
            set_own(_LIDS, (np.sin(np.pi * since) ** 2 * (np.abs(since - 0.5) < 0.5)).sum(axis=1)[:, None])
        if self.lip_sync and has_face:
            voice = np.maximum(np.sin(1.3 * times), 0) * np.abs(
                np.sin(11 * times) + 0.1 * random.normal(size=len(times))
            )
            set_own(SLOT["A"], np.minimum(voice, 1))
        return authored


def _turns(frames: F32 | F64) -> F32 | F64:
    return frames[:, :EXPRESSION_START].reshape(len(frames), -1, POSE_WIDTH)[:, :, 3:]


def _as_vectors(frames: F32) -> F64:
    """With a rotation vector in degrees, and a zero, in place of each quaternion. So rest is all zeros."""
    vectors = frames.astype(np.float64)
    for at in 3 + POSE_WIDTH * np.flatnonzero(~np.isnan(_turns(frames)[0, :, 0])):
        vectors[:, at : at + 3], vectors[:, at + 3] = Rotation.from_quat(frames[:, at : at + 4]).as_rotvec(True), 0
    return vectors


def _as_quaternions(vectors: F64) -> F32:
    frames = vectors.astype(np.float32)
    for at in 3 + POSE_WIDTH * np.flatnonzero(~np.isnan(_turns(vectors)[0, :, 0])):
        frames[:, at : at + 4] = Rotation.from_rotvec(vectors[:, at : at + 3], degrees=True).as_quat()
    return frames


def relayed(stream: Stream, settings: RepairSettings, delay: float, protocol: str = "vmc") -> tuple[F32, list[str]]:
    """What an output with this delay shows at each of the stream's times, and the kind of loss that it is in."""
    table = channel_table()
    feed = Feed(InputSettings(protocol), table, settings, delay)
    cursor, look_ahead = Cursor([feed], table, settings), delay - lead_time(delay, settings)
    times, shown, kinds, fed = stream.times.tolist(), np.empty_like(stream.frames), [], 0
    for index, time in enumerate(times):
        while fed < len(times) and times[fed] <= time + look_ahead + 1e-6:
            feed.add(Frame(stream.frames[fed], times[fed]), times[fed])
            fed += 1
        cursor.read(time, min(look_ahead, times[-1] - time))
        shown[index] = cursor.values
        kinds.append(cursor.kind or "")
    return shown, kinds
