"""Turns one output's avatar toward its target, over whatever the tracker says."""

import math
from typing import Any

from relay.core import rotations
from relay.core.channels import SLOT, Group, rotation
from relay.core.fader import Fader
from relay.core.kernel import F32, kernel
from relay.core.rotations import Vector
from relay.core.stage import GazeCommand, Moment, OutputView, Step
from relay.gaze.director import Director
from relay.gaze.motion import Angles, Motion, clamp
from relay.gaze.participants import SELF, Participants
from relay.gaze.rule import CAMERA
from relay.gaze.settings import GazeSettings

_HEAD, _NECK = rotation("Head").start, rotation("Neck").start
_EYES = rotation("LeftEye").start, rotation("RightEye").start
_DOWN, _IN, _OUT, _UP = (SLOT[f"eyeLook{way}Left"] for way in ("Down", "In", "Out", "Up"))
_OTHER_EYE = SLOT["eyeLookDownRight"] - _DOWN
_LOOK_PRESETS = SLOT["LookUp"], SLOT["lookUp"]  # up, down, left, right
_BLINKS = [SLOT["eyeBlinkLeft"], SLOT["eyeBlinkRight"]]
_FULL_LOOK = 35.0  # degrees at which an eyeLook shape is 1

_HAND_OVER = 0.4  # s
_RESUME_BELOW, _RESUME_AFTER = 0.7, 0.6  # of `yield_at`, and s
_USUAL_LINE_TIME = 30.0  # s; a phone is seldom straight ahead of the face
_MOST_USUAL_YAW = 15.0  # degrees


@kernel
def _angles(values: F32, at: int) -> tuple[float, float]:
    if math.isnan(values[at]):
        return 0.0, 0.0
    pitch, yaw, _ = rotations.to_euler(rotations.load(values, at), (0.0, 0.0, 0.0))
    return pitch, yaw


@kernel
def _tracked(values: F32) -> tuple[float, float, float, float]:
    """Pitch and yaw of the head with the neck, and of the eyes within the head."""
    head, neck, eye = _angles(values, _HEAD), _angles(values, _NECK), _angles(values, _EYES[0])
    if math.isnan(values[_EYES[0]]) and not math.isnan(values[_IN] + values[_OUT] + values[_UP] + values[_DOWN]):
        eye = _FULL_LOOK * (values[_DOWN] - values[_UP]), _FULL_LOOK * (values[_IN] - values[_OUT])
    return head[0] + neck[0], head[1] + neck[1], eye[0], eye[1]


@kernel
def _turn_head(values: F32, pitch: float, yaw: float) -> None:
    own = rotations.IDENTITY if math.isnan(values[_HEAD]) else rotations.load(values, _HEAD)
    rotations.store(values, _HEAD, rotations.multiply(rotations.from_euler(pitch, yaw, 0.0), own))


@kernel
def _mix(values: F32, slot: int, degrees: float, weight: float) -> None:
    own = 0.0 if math.isnan(values[slot]) else values[slot] * 1.0
    values[slot] = own + weight * (min(max(degrees / _FULL_LOOK, 0.0), 1.0) - own)


@kernel
def _turn_eyes(values: F32, pitch: float, yaw: float, weight: float) -> None:
    for eye in range(2):
        own = _angles(values, _EYES[eye])
        mixed = rotations.from_euler(own[0] + weight * (pitch - own[0]), own[1] + weight * (yaw - own[1]), 0.0)
        rotations.store(values, _EYES[eye], mixed)
        inward, first = yaw if eye == 0 else -yaw, eye * _OTHER_EYE
        for slot, degrees in ((_DOWN, pitch), (_UP, -pitch), (_IN, inward), (_OUT, -inward)):
            _mix(values, first + slot, degrees, weight)
    for first in _LOOK_PRESETS:
        for way, degrees in enumerate((-pitch, pitch, -yaw, yaw)):
            if not math.isnan(values[first + way]):
                _mix(values, first + way, degrees, weight)


class Gaze(Step):
    def __init__(self, settings: GazeSettings, participants: Participants, output: OutputView) -> None:
        self.target = ""  # a name, or empty for the camera
        self.point: Vector = participants.camera  # in the scene
        self.weight = self.full_weight = 0.0  # now, and when tracking does not win
        self.eyes: Angles = (0.0, 0.0)  # within the head
        self.director = Director(settings, participants, output.look_ahead)
        self._sent_as = output.gaze
        self.motion = Motion(settings, participants.people[SELF].name)
        self._settings, self._participants = settings, participants
        self._fader = Fader()
        self._usual: list[float] | None = None
        self._time = self._shown = self._yield_until = -math.inf

    def apply(self, values: F32, moment: Moment) -> None:
        tracked = moment.started and Group.HEAD not in moment.fills
        head, eyes = self._sent_as != "command", self._sent_as == "pose"
        self._turn(values, moment.time, moment.cue("gaze_weight"), tracked, head, eyes)
        overrides = self.weight > 0.5 * self.full_weight
        seat = *(self._participants.people[SELF].place(moment.time) or self._settings.position), self._settings.facing
        moment.gaze = GazeCommand(self.target, self.point, self.weight, self.motion.glance, self.eyes, overrides, seat)
        self._shown = moment.time

    def report(self) -> dict[str, Any]:
        people, rule = self._participants.people, self.director.rule
        listed = [
            {
                "name": person.name,
                "speaking": bool(rule.speaking[seat]),
                "target": people[target].name if target >= 0 else "",
            }
            for seat, (person, target) in enumerate(zip(people, rule.targets.tolist(), strict=False))
            if person.place(self._shown)
        ]
        return {"people": listed}

    def _turn(self, values: F32, time: float, weight: float, tracked: bool, head: bool, eyes: bool) -> None:
        """`tracked` is False while the head is filled or absent. `head` and `eyes` say what may be posed."""
        settings, rule = self._settings, self.director.rule
        self.director.advance(time)
        chosen = self._participants.people[rule.targets[SELF]]
        place = None if rule.targets[SELF] == CAMERA else chosen.place(time)
        self.target, self.point = (chosen.name, place) if place else ("", self._participants.camera)
        line, turn = self.motion.update(self._direction(time), time, bool(rule.speaking[SELF]))

        head_pitch, head_yaw, eye_pitch, eye_yaw = _tracked(values)
        if tracked:
            self._notice_a_deliberate_look(head_pitch + eye_pitch, head_yaw + eye_yaw, time)
        untracked = math.isnan(values[_HEAD]) and math.isnan(values[_BLINKS[0]])
        self.full_weight = 1.0 if untracked and weight else weight
        self._fader.aim(0.0 if time < self._yield_until else self.full_weight, time, _HAND_OVER)
        self.weight = min(max(self._fader.at(time), 0.0), 1.0)
        turn = (self.weight * turn[0], self.weight * turn[1]) if head else (0.0, 0.0)
        self.eyes = (
            clamp(line[0] - head_pitch - turn[0], 0.7 * settings.eye_limit),  # eyes roll less far than they turn
            clamp(line[1] - head_yaw - turn[1], settings.eye_limit),
        )
        if head and (untracked or any(turn)):
            _turn_head(values, *turn)
        if eyes and (self.weight or untracked):
            _turn_eyes(values, *self.eyes, self.weight)
        if untracked and head:
            values[_BLINKS] = self.motion.eyelids(time)

    def _direction(self, time: float) -> Angles:
        own = self._participants.people[SELF].place(time) or self._settings.position
        x, y, z = (there - here for there, here in zip(self.point, own, strict=True))
        yaw = math.degrees(math.atan2(x, z)) - self._settings.facing
        return -math.degrees(math.atan2(y, math.hypot(x, z))), (yaw + 180) % 360 - 180

    def _notice_a_deliberate_look(self, pitch: float, yaw: float, time: float) -> None:
        usual = self._usual = self._usual or [pitch, 0.0]
        share, self._time = min(time - self._time, 0.1) / _USUAL_LINE_TIME, time
        usual[0] += share * (pitch - usual[0])
        usual[1] = clamp(usual[1] + share * (yaw - usual[1]), _MOST_USUAL_YAW)
        limit = self._settings.yield_at * (_RESUME_BELOW if time < self._yield_until else 1)
        if math.dist((pitch, yaw), usual) > limit:
            self._yield_until = time + _RESUME_AFTER
