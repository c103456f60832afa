"""Training examples: a clip's true body, with a synthetic seated mime and a synthetic scene."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from relay.body import network as net
from relay.body import sensors
from relay.body.kinematics import HEAD_RADIUS, INDEX, head_centres, world_poses
from relay.core import rotations
from relay.core.channels import POSE, position, rotation
from relay.core.kernel import F32, F64, kernel
from relay.core.mirror import mirrored
from relay.core.skeleton import turned

_ARM_BONES = np.array([POSE[side + part] + 3 for side in ("Left", "Right") for part in ("UpperArm", "LowerArm")])
_PLANTED_SPEED = 0.3  # m/s of the ankle
_CLEARANCES = np.array(
    [1.05, *(top - 0.025 for top in sensors.LAYER_TOPS[:-1])]
)  # for the lowest layer that is touched
_NO_LIMIT = 1.7  # m
_DUCKING, _RISING = 0.27, 0.09  # share of the way, each step, through two smoothing stages
_LEAN_PER_METRE, _HIPS_SHARE = 105.0, 0.45  # degrees
_BACK_LENGTH = 0.55  # m from the hips to the middle of the head


@dataclass
class Clip:
    """Motion at the network's rate, in the model's skeleton."""

    frames: F32  # whose arms are the input
    targets: F32
    path: F64  # x, z and heading
    head_top: float

    def mirrored(self) -> "Clip":
        targets = self.targets[
            :, [*range(net.LEFT_FOOT), *range(net.RIGHT_FOOT, net.OUTPUTS), *range(net.LEFT_FOOT, net.RIGHT_FOOT)]
        ]
        feet = [foot + part for foot in (net.LEFT_FOOT, net.RIGHT_FOOT) for part in (net.FOOT_X, net.FOOT_YAW)]
        targets[:, [net.HIP_YAW, net.HIP_ROLL, net.SIDEWAYS, *feet]] *= -1
        return Clip(
            np.array([mirrored(values) for values in self.frames]), targets, self.path * (-1, 1, -1), self.head_top
        )


def at_network_rate(frames: F32, fps: float) -> F32:
    return frames.take(np.round(np.arange(0, len(frames), fps / net.RATE)).astype(int), axis=0, mode="clip")


def _angles(quaternions: F32 | F64) -> F64:
    angles = np.full((len(quaternions), 3), np.nan)
    rotations.complete_euler_rows(np.ascontiguousarray(quaternions, dtype=np.float32), angles)
    return angles


def moving(frames: F32) -> Clip:
    """From whole-body frames."""
    heading, place = _angles(frames[:, rotation("Root")])[:, 1], frames[:, position("Root")].astype(np.float64)
    in_place = frames.copy()
    in_place[:, position("Root")], in_place[:, rotation("Root")] = 0, rotations.IDENTITY
    (places, turns), (world, _) = world_poses(in_place), world_poses(frames)
    targets = np.zeros((len(frames), net.OUTPUTS), dtype=np.float32)
    targets[:, net.HIP_HEIGHT] = frames[:, position("Hips")][:, 1]
    targets[:, net.HIP_PITCH : net.LEAN] = _angles(frames[:, rotation("Hips")])
    velocities: list[Any] = (np.gradient(place, axis=0) * net.RATE).tolist()
    own = [
        turned(rotations.from_vector(0.0, -h, 0.0), tuple(v)) for h, v in zip(heading.tolist(), velocities, strict=True)
    ]
    targets[:, [net.SIDEWAYS, net.FORWARD]] = np.array(own)[:, [0, 2]]
    for foot, joint in ((net.LEFT_FOOT, INDEX["LeftFoot"]), (net.RIGHT_FOOT, INDEX["RightFoot"])):
        targets[:, foot : foot + 3] = places[:, joint]
        targets[:, foot + net.FOOT_PITCH : foot + net.PLANTED] = np.clip(
            _angles(turns[:, joint])[:, :2], (-50, -40), (80, 40)
        )
        speed = np.linalg.norm(np.gradient(world[:, joint], axis=0), axis=1) * net.RATE
        targets[:, foot + net.PLANTED] = np.clip(2 - speed / _PLANTED_SPEED, 0, 1)
    top = float(np.percentile(head_centres(places, turns)[:, 1], 90)) + HEAD_RADIUS
    return Clip(frames, targets, np.column_stack([place[:, 0], place[:, 2], heading]), top)


def standing(frames: F32) -> Clip:
    """Whatever these arms do, the avatar is to stay where it is."""
    return Clip(frames, np.tile(net.STANDING, (len(frames), 1)), np.zeros((len(frames), 3)), 1.59)


@kernel
def _mime(frames: F32, swing: float, posture: F64, noise: F64, inputs: F32) -> None:
    values, current = frames[0].copy(), np.zeros(net.INPUTS, dtype=np.float32)
    means = np.zeros((len(_ARM_BONES), 4), dtype=np.float32)
    for bone in range(len(_ARM_BONES)):
        for frame in range(len(frames)):
            for axis in range(4):
                means[bone, axis] += frames[frame, _ARM_BONES[bone] + axis]
    for frame in range(len(frames)):
        for bone in range(len(_ARM_BONES)):
            mean = rotations.load(means[bone], 0)
            away = rotations.multiply(rotations.inverse(mean), rotations.load(frames[frame], _ARM_BONES[bone]))
            x, y, z = rotations.to_vector(away, (0.0, 0.0, 0.0))
            a, b, c = noise[frame, bone]
            turn = rotations.multiply(mean, rotations.from_vector(swing * x + a, swing * y + b, swing * z + c))
            held = rotations.from_vector(posture[bone, 0], posture[bone, 1], posture[bone, 2])
            rotations.store(values, _ARM_BONES[bone], rotations.multiply(held, turn))
        net.describe_arms(values, frame == 0, current)
        for at in range(2 * net.DIRECTIONS):
            inputs[frame, at] = current[at]


def seated_input(frames: F32, random: np.random.Generator, variety: float) -> F32:
    """The arms as someone in a chair would swing them: elbows bent, larger or smaller, a little late, and noisy."""
    forward, out, bend = (
        variety * random.normal(-10, 12),
        variety * random.normal(3, 7),
        variety * random.uniform(-5, 70),
    )
    posture = np.array([(forward, 0, -out), (0, bend, 0), (forward, 0, out), (0, -bend, 0)], dtype=np.float64)
    posture += variety * random.normal(0, 4, (4, 3))
    noise = random.normal(0, random.uniform(0, 0.5 * variety), (len(frames), 4, 3))
    lag = int(random.random() < 0.3 * variety)
    inputs = np.zeros((len(frames), net.INPUTS), dtype=np.float32)
    late = frames[np.maximum(np.arange(len(frames)) - lag, 0)]
    _mime(late, float(np.exp(variety * random.normal(0.05, 0.3))), posture, noise, inputs)
    return inputs


def random_scene(clip: Clip, random: np.random.Generator) -> F64:
    """Beams and ceilings of any height over the clip's way, and some beside it that need no ducking."""
    boxes = []
    for _ in range(random.choice([0, 1, 1, 2, 3])):
        x, z, _ = clip.path[random.integers(len(clip.path))] + random.normal(0, 0.5, 3)
        half = np.exp(random.uniform(-2.5, 1.8, 2)) + random.permutation([0, 2 * (random.random() < 0.7)])
        low = random.uniform(1.08, 1.75)
        boxes.append([(x - half[0], low, z - half[1]), (x + half[0], low + random.choice([0.05, 0.3, 2]), z + half[1])])
    return np.reshape(boxes, (-1, 2, 3)).astype(np.float64)


def sense_along(clip: Clip, boxes: F64, inputs: F32) -> None:
    for (x, z, heading), row in zip(clip.path.tolist(), inputs, strict=True):
        sensors.sense(boxes, x, z, heading, 1.0, row[-sensors.COUNT :])


def lowered(clip: Clip, inputs: F32) -> F32:
    """The clip's targets, crouched as far as the sensors ask. The feet stay; leg IK takes up the difference."""
    touched = inputs[:, -sensors.COUNT :].reshape(len(inputs), -1, len(sensors.LAYER_TOPS)).max(axis=1) > 0
    wanted = np.maximum(clip.head_top - np.where(touched, _CLEARANCES, _NO_LIMIT).min(axis=1), 0).tolist()
    depths, eased, depth = [], wanted[0], wanted[0]
    for own in wanted:
        eased += (_DUCKING if own > eased else _RISING) * (own - eased)
        depth += _DUCKING * (eased - depth)
        depths.append(depth)
    lean = np.array(depths) * _LEAN_PER_METRE
    targets = clip.targets.copy()
    targets[:, net.HIP_PITCH] += _HIPS_SHARE * lean
    targets[:, net.LEAN] = (1 - _HIPS_SHARE) * lean
    targets[:, net.HIP_HEIGHT] -= np.array(depths) - 0.8 * _BACK_LENGTH * (1 - np.cos(np.radians(lean)))
    return targets


def led(targets: F32) -> F32:
    """Each step's target is for `LEAD` steps later."""
    steps = np.arange(len(targets))
    return np.column_stack([np.interp(steps + net.LEAD, steps, column) for column in targets.T]).astype(np.float32)


def example(clip: Clip, random: np.random.Generator, variety: float = 1.0) -> tuple[F32, F32]:
    inputs = seated_input(clip.frames, random, variety * random.choice([0.2, 1, 1]))
    sense_along(clip, random_scene(clip, random), inputs)
    return inputs, led(lowered(clip, inputs))
