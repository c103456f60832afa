"""What one browser is shown of an avatar: the frame on air, and that same moment without the relay."""

import math
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np

from relay.body import kinematics, sensors
from relay.body.settings import BodySettings
from relay.core import rotations
from relay.core.channels import EXPRESSION_START, POSE, POSE_WIDTH, SLOT, VRM1_PRESETS, position, rotation
from relay.core.kernel import F32
from relay.core.skeleton import PARENT
from relay.daemon.operator import Operator
from relay.daemon.output import Output
from relay.daemon.performance import Performance
from relay.daemon.system import clock
from relay.daemon.timeline import Timeline
from relay.lips.visemes import VOWEL_VISEMES
from relay.repair.settings import RepairSettings
from relay.shaping.presets import FIRST_SLOT, derive_presets

_POSE_NAMES, _POSE_STARTS = list(POSE), np.array(list(POSE.values()))


class View:
    def __init__(self, operator: Operator) -> None:
        self._live, self._avatar = operator.live, operator.live.avatar
        self._room: object = None  # the map that this browser has
        self._raw: tuple[Timeline, Performance] | None = None
        self._made: deque[tuple[float, dict[str, Any]]] = deque()  # frames that wait for their deadline
        self._on_air: dict[str, Any] = {}

    def capture(self) -> dict[str, Any]:
        """On the frame loop, so it only copies."""
        now, avatar = clock(), self._avatar
        picture: dict[str, Any] = {"now": now}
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
        lips, gaze, company = output.performance.lips, output.performance.gaze, self._avatar.timeline.company
        made: dict[str, Any] = {"time": output.time, "shown": output.values.copy()}
        made |= {"raw": self._unrepaired(output).copy(), "tracking": output.performance.tracking().name.lower()}
        made["vowels"] = lips.visemes[VOWEL_VISEMES].round(3).tolist() if lips else None
        if (body := output.performance.body) and body.is_on:
            made["body"] = body.scale, body.touching.copy(), made["shown"]
        if gaze and company:
            people, rule = company.people, gaze.director.rule
            made["people"] = [
                {
                    "name": person.name,
                    "speaking": bool(rule.speaking[seat]),
                    "target": people[target].name if target >= 0 else "",
                }
                for seat, (person, target) in enumerate(zip(people, rule.targets.tolist(), strict=False))
                if person.place(output.time)
            ]
        return made

    def describe(self, picture: dict[str, Any]) -> dict[str, Any]:
        """Away from the frame loop: the captured frames as JSON."""
        for key in ("shown", "raw"):
            if key in picture:
                picture[key] = self._frame(picture[key].copy())
        if guiding := self._live.guiding:
            from relay.dashboard.room import describe_walk

            picture["walk"], self._room = describe_walk(guiding, guiding.room is not self._room), guiding.room
        if "body" in picture:
            picture["body"] = _body(*picture["body"])
        if picture.get("incoming") is not None:
            picture["incoming"] = _trace(picture["incoming"])
        return picture

    def _unrepaired(self, output: Output) -> F32:
        timeline = self._avatar.timeline
        if not self._raw or self._raw[0] is not timeline:
            plain = replace(self._avatar.profile, repair=RepairSettings(method="none"), body=BodySettings())
            self._raw = (
                timeline,
                Performance(
                    output.settings,
                    plain,
                    Timeline(timeline.table, timeline.feeds, timeline.cues, timeline.first_place),
                ),
            )
        return self._raw[1].render(output.time)

    def _frame(self, values: F32) -> dict[str, Any]:
        if self._avatar.profile.body.enabled:  # the portrait stays on the face
            values[position("Root")] = 0
        numbers, names = values.astype(np.float64).round(4).tolist(), self._avatar.table.expressions
        weights = {name: w for name, w in zip(names, numbers[EXPRESSION_START:], strict=False) if w == w}
        poses = {
            _POSE_NAMES[index]: [n if n == n else None for n in numbers[at : at + POSE_WIDTH]]
            for index, at in enumerate(_POSE_STARTS.tolist())
            if numbers[at + 3] == numbers[at + 3]
        }
        # For a preview avatar without Perfect Sync: the presets that came, or else derived ones.
        given = values[FIRST_SLOT["vrm0"] :][: len(VRM1_PRESETS)]
        own = values[FIRST_SLOT["vrm1"] :][: len(VRM1_PRESETS)]
        sent = np.fmax(given, own)
        derive_presets(values, FIRST_SLOT["vrm1"])
        presets = np.nan_to_num(np.fmax(sent, own)).astype(np.float64).round(3).tolist()
        return {
            "weights": weights,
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
