"""Scores the body model on subjects that it was not trained on. See docs/body.md."""

import argparse
import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from relay.body import kinematics
from relay.body.kinematics import HEAD_RADIUS, HEIGHT, INDEX, JOINTS
from relay.body.network import RATE, BodyFiles
from relay.body.settings import BodySettings
from relay.core.channels import position, rotation
from relay.core.kernel import F32, F64
from relay.core.rotations import IDENTITY
from relay.core.skeleton import PARENT
from relay.formats.body_files import SHIPPED, load_weights
from relay.formats.retarget import LEGS
from relay.offline.body import whole_body
from relay.offline.plot import save
from scripts.body.data import clips

_CEILING = 1.3  # m
_LEGS = [INDEX[side + part] for side in ("Left", "Right") for part in ("LowerLeg", "Foot", "Toes")]
_FEET = [INDEX["LeftFoot"], INDEX["RightFoot"]]
_NO_SCENE = np.zeros((0, 2, 3))
_SAME_SIZE = BodySettings(height=HEIGHT)


def ceiling(start: float = -50.0, height: float = _CEILING) -> F64:
    return np.array([[(-50, height, start), (50, height + 0.5, 50)]])


def seated(frames: F32) -> F32:
    upper = frames.copy()
    for bone in ("Root", "Hips", *LEGS):
        upper[:, position(bone)] = upper[:, rotation(bone)] = np.nan
    return upper


def in_place(frames: F32) -> F64:
    """Joint positions relative to the root, which is on the floor below the hips."""
    frames = frames.copy()
    frames[:, position("Root")], frames[:, rotation("Root")] = 0, IDENTITY
    return kinematics.world_poses(frames)[0]


def heads(frames: F32, scale: float = 1.0) -> F64:
    return kinematics.head_centres(*kinematics.world_poses(frames, scale), scale)


def sliding(places: F64) -> float:
    """The mean speed of the slower ankle, which is the one that should be planted, in m/s."""
    return float(np.linalg.norm(np.diff(places[:, _FEET], axis=0)[..., [0, 2]], axis=2).min(axis=1).mean() * RATE)


def jitter(places: F64) -> float:
    """The mean third difference of joint position, in 100 m/s^3."""
    return float(np.linalg.norm(np.diff(places[:, 1:], 3, axis=0), axis=2).mean() * RATE**3 / 100)


class Scorer:
    def __init__(self, model: Path) -> None:
        self.weights = load_weights(model)
        self.walks = [frames for _, frames in clips(["walk"], tested=True)]

    def run(self, frames: F32, boxes: F64 = _NO_SCENE, settings: BodySettings = _SAME_SIZE) -> tuple[F32, float]:
        return whole_body(seated(frames), RATE, settings, BodyFiles(self.weights, boxes))

    def walking(self) -> None:
        made = [self.run(frames)[0] for frames in self.walks]
        truth, own = (np.concatenate([in_place(frames) for frames in group]) for group in (self.walks, made))
        errors = 100 * np.linalg.norm(own - truth, axis=2)
        mean_pose = np.concatenate([in_place(frames) for _, frames in clips(["walk"], tested=False)]).mean(axis=0)
        fixed = 100 * np.linalg.norm(mean_pose - truth, axis=2)[:, _LEGS].mean()
        print(
            f"{len(self.walks)} walks: error {errors[:, 1:].mean():.1f} cm; legs {errors[:, _LEGS].mean():.1f} cm",
            end="",
        )
        print(f", {errors[:, _LEGS].mean() / fixed:.2f} of the mean pose's {fixed:.1f} cm")
        for name, measure in (("foot sliding", sliding), ("jitter", jitter)):
            real, ours = (
                np.mean([measure(kinematics.world_poses(f)[0]) for f in group]) for group in (self.walks, made)
            )
            print(f"{name}: {ours:.2f}, {ours / real:.2f} times the real clips' {real:.2f}")
        metres = [sum(np.linalg.norm(np.ptp(f[:, position("Root")], axis=0)) for f in g) for g in (self.walks, made)]
        print(f"distance walked: {metres[1] / metres[0]:.2f} of the real clips'")

    def ducking(self) -> None:
        upright = crouched = walked = 0
        inside: dict[bool, list[bool]] = {True: [], False: []}
        for frames in self.walks:
            open_air, scale = self.run(frames, settings=BodySettings())
            low = self.run(frames, ceiling(), BodySettings())[0]
            upright += heads(open_air, scale)[:, 1].min() > _CEILING + HEAD_RADIUS
            crouched += heads(low, scale)[:, 1].max() + scale * HEAD_RADIUS < _CEILING
            walked += low[-1, position("Root")][2] > 1
            for height in (1.2, 1.3, 1.45, 1.6):  # walking in under its edge
                for sensed, result in (
                    (True, self.run(frames, ceiling(1.5, height), BodySettings())[0]),
                    (False, open_air),
                ):
                    centres = heads(result, scale)
                    outside = np.hypot(np.maximum(height - centres[:, 1], 0), np.maximum(1.5 - centres[:, 2], 0))
                    inside[sensed] += (outside < scale * HEAD_RADIUS).tolist()
        print(f"upright in the open: {upright} of {len(self.walks)}; crouched under {_CEILING} m: {crouched}", end="")
        print(f", of which {walked} walk more than a metre")
        print(
            f"head inside an obstacle: {np.mean(inside[True]):.2%} of frames; sensors off: {np.mean(inside[False]):.1%}"
        )
        ducks = [frames for _, frames in clips(["duck_under", "crouch_walk"], tested=False)]
        clear = np.concatenate(
            [heads(*self.run(frames, ceiling(), BodySettings()))[:, 1] + HEAD_RADIUS < _CEILING for frames in ducks]
        )
        print(f"arms of {len(ducks)} real ducks under that ceiling: head clear in {clear.mean():.1%} of frames")

    def metres_a_minute(self, tested: bool) -> float:
        talks = [frames for _, frames in clips(["gesture"], tested)]
        paths = [self.run(frames)[0][:, position("Root")] for frames in talks]
        metres = sum(np.linalg.norm(np.diff(path, axis=0), axis=1).sum() for path in paths)
        return float(metres / (sum(map(len, talks)) / RATE / 60))

    def gesturing(self) -> None:
        left_out, trained_on = self.metres_a_minute(tested=True), self.metres_a_minute(tested=False)
        print(f"gesturing: {left_out:.2f} m walked a minute; the training subjects' gestures: {trained_on:.2f}")

    def starting(self) -> None:
        """From still arms. A swing is one arm's way forward."""
        waits = []
        for frames in self.walks:
            path = self.run(np.concatenate([frames[:1].repeat(RATE, axis=0), frames]))[0][RATE:, position("Root")]
            moved = np.linalg.norm(path - path[0], axis=1) > 0.1
            feet = in_place(frames)[:, _FEET, 2]
            swings = np.count_nonzero(np.diff(np.sign(feet[:, 0] - feet[:, 1])))
            waits.append(moved.argmax() / len(frames) * swings if moved.any() else np.inf)
        within = sum(wait <= 2 for wait in waits)
        print(f"10 cm on its way after a median of {np.median(waits):.1f} swings; within two: {within} of {len(waits)}")

    def cost(self) -> None:
        frames = np.concatenate(self.walks)
        start = time.process_time()
        self.run(frames, ceiling())
        print(f"{(time.process_time() - start) / len(frames) * 1000:.2f} ms a frame, with a network step in each")

    def filmstrip(self, frames: F32, path: Path) -> None:
        figure = Figure(figsize=(12, 5.2), layout="constrained")
        for axes, boxes in zip(figure.subplots(2), (_NO_SCENE, ceiling(1.5)), strict=True):
            result, scale = self.run(frames, boxes, BodySettings())
            places, centres = kinematics.world_poses(result, scale)[0], heads(result, scale)
            for step in range(0, len(frames), 9):
                for bone in JOINTS[2:]:
                    ends = places[step, [INDEX[PARENT[bone]], INDEX[bone]]]
                    axes.plot(ends[:, 2], ends[:, 1], color="#9bb8ab" if "Left" in bone else "#0a7d55", linewidth=1.6)
                axes.add_patch(
                    Circle((centres[step, 2], centres[step, 1]), scale * HEAD_RADIUS, fill=False, color="#0a7d55")
                )
            for low, _ in boxes:
                axes.add_patch(Rectangle((low[2], low[1]), 50, 1, color="#d9d2c5"))
            axes.set(xlim=(-0.6, 7), ylim=(0, 1.85), aspect="equal", ylabel="metres")
        save(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", type=Path, default=SHIPPED)
    parser.add_argument("--filmstrip", type=Path, metavar="OUT.png")
    options = parser.parse_args()
    scorer = Scorer(options.model)
    for measure in (scorer.walking, scorer.ducking, scorer.gesturing, scorer.starting, scorer.cost):
        measure()
    if options.filmstrip:
        scorer.filmstrip(
            max(scorer.walks, key=lambda frames: np.ptp(frames[:, position("Root")], axis=0).max()), options.filmstrip
        )


if __name__ == "__main__":
    main()
