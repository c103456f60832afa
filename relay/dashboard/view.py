"""What one browser is shown of an avatar: the frame on air, and that same moment without the relay."""

import math
from collections import deque
from typing import Any

import numpy as np

from relay.body import kinematics, sensors
from relay.core import rotations
from relay.core.channels import EXPRESSION_START, POSE, POSE_WIDTH, SLOT, VRM1_PRESETS, position, rotation
from relay.core.kernel import F32
from relay.core.skeleton import PARENT
from relay.daemon.live import LiveAvatar
from relay.dashboard.monitor import Monitor
from relay.pipeline.avatar import Avatar
from relay.pipeline.output import Output
from relay.shaping.matching import FIRST_SLOT

_LEVEL_OVER = 0.15  # s
_POSE_NAMES, _POSE_STARTS = list(POSE), np.array(list(POSE.values()))


class View:
    def __init__(self, avatar: Avatar, live: LiveAvatar | None = None, undelayed: bool = False) -> None:
        self._live, self._avatar = live, avatar
        self._monitor = Monitor(avatar) if undelayed else None
        self._room: object = None  # the map that this browser has
        self._made: deque[tuple[float, dict[str, Any]]] = deque()  # frames that wait for their deadline
        self._on_air: dict[str, Any] = {}

    def capture(self, now: float) -> dict[str, Any]:
        """On the frame loop, so it only copies."""
        avatar = self._avatar
        level = avatar.levels.between(now - _LEVEL_OVER, now) if avatar.voice else math.nan
        held = [
            avatar.table.name(slot) for (kind, slot), on in avatar.cues.latest.items() if kind == "expression" and on
        ]
        picture: dict[str, Any] = {"now": now, "held": held, "level": None if math.isnan(level) else level}
        picture |= self._monitor.capture(now) if self._monitor else {}
        if feed := next((feed for feed in avatar.feeds if feed.frames), None):
            silent = now - feed.track.last_arrival > avatar.profile.repair.silence
            lost = silent or bool(feed.lost_groups())
            picture["incoming"] = None if lost else feed.track.rows[feed.track.count - 1].copy()
        output = max(avatar.outputs, key=lambda own: own.delay, default=None)
        if output is None:
            return picture
        picture["delay"] = output.delay
        if output.time > -math.inf:
            self._made.append((output.deadline, self._latest_of(output)))
        while self._made and self._made[0][0] <= now:
            self._on_air = self._made.popleft()[1]
        return picture | self._on_air

    def _latest_of(self, output: Output) -> dict[str, Any]:
        frames = {"shown": output.values.copy(), "raw": output.without_relay().copy()}
        return {"time": output.time, "vowels": None, "names": output.names, **frames, **output.report()}

    def describe(self, picture: dict[str, Any]) -> dict[str, Any]:
        """Away from the frame loop: the captured frames as JSON."""
        if "body" in picture:
            scale, touching = picture["body"]
            picture["body"] = _body(scale, touching, picture["shown"])
        # With no output yet, as in the set-up, expressions go by their own names.
        names = picture.pop("names", None) or dict(enumerate(self._avatar.table.expressions, EXPRESSION_START))
        for key in ("shown", "raw", "untuned", "tuned"):
            if key in picture:
                picture[key] = self._frame(picture[key].copy(), names)
        if self._live and (guiding := self._live.guiding):
            from relay.dashboard.room import describe_walk

            picture["walk"], self._room = describe_walk(guiding, guiding.room is not self._room), guiding.room
        if picture.get("incoming") is not None:
            picture["incoming"] = _trace(picture["incoming"])
        return picture

    def _frame(self, values: F32, sent_as: dict[int, str]) -> dict[str, Any]:
        if self._avatar.profile.body.enabled:  # the portrait stays on the face
            values[position("Root")] = 0
        numbers, names = values.astype(np.float64).round(4).tolist(), self._avatar.table.expressions
        weights = {name: w for name, w in zip(names, numbers[EXPRESSION_START:], strict=False) if w == w}
        poses = {
            _POSE_NAMES[index]: [n if n == n else None for n in numbers[at : at + POSE_WIDTH]]
            for index, at in enumerate(_POSE_STARTS.tolist())
            if numbers[at + 3] == numbers[at + 3]
        }
        given = values[FIRST_SLOT["vrm0"] :][: len(VRM1_PRESETS)]
        own = values[FIRST_SLOT["vrm1"] :][: len(VRM1_PRESETS)]
        presets = np.nan_to_num(np.fmax(given, own)).astype(np.float64).round(3).tolist()
        return {
            "weights": weights,
            "sent": {name: numbers[slot] for slot, name in sent_as.items() if numbers[slot] == numbers[slot]},
            "poses": poses,
            "presets": dict(zip(VRM1_PRESETS, presets, strict=True)),
            "trace": _trace(values),
        }


def _body(scale: float, touching: F32, values: F32) -> dict[str, Any]:
    """In the root's own frame, at the model's size."""
    values = values.copy()
    values[position("Root")], values[rotation("Root")] = 0, rotations.IDENTITY
    places = kinematics.world_poses(values[None], scale)[0][0] / scale
    bones = {
        bone: places[[kinematics.INDEX[PARENT[bone]], kinematics.INDEX[bone]]].round(3).tolist()
        for bone in kinematics.JOINTS[2:]
    }
    return {
        "bones": bones,
        "cubes": np.column_stack([sensors.CENTRES, touching]).round(2).tolist(),
        "side": sensors.SIDE,
    }


def _trace(values: F32) -> list[float]:
    """The two lines of the timeline: the head's yaw in degrees, and the jaw."""
    known = np.nan_to_num(values)
    yaw = rotations.to_euler(rotations.load(known, rotation("Head").start), (0.0, 0.0, 0.0))[1]
    return [round(yaw, 2), round(float(max(known[SLOT["jawOpen"]], known[SLOT["A"]])), 3)]
