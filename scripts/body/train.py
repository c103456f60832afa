"""Trains the body model. Needs the `train` extra; see relay/body/MODEL_CARD.md."""

import argparse
from pathlib import Path

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d

from relay.body import examples, network, training
from relay.core.channels import GROUP_BOUNDS, Group, empty_frame, rotation
from relay.core.files import replacing
from relay.core.kernel import F32
from relay.core.rotations import from_euler, multiply
from relay.formats.body_files import SHIPPED
from scripts.body.data import IN_PLACE, TRAVELLING, clips

_SHARES = {"walk": 0.43, "turn": 0.16, "run": 0.05, "still": 0.36}
_STILL_FRAMES = 120


def _synthetic_gestures(random: np.random.Generator) -> F32:
    """Arms that wave about, alone or as mirror images. The recordings have too few ways of doing that."""
    frames, alike = np.tile(empty_frame(), (_STILL_FRAMES, 1)), random.random() < 0.5
    for side, sign in (("Left", 1), ("Right", -1)):
        if sign == 1 or not alike:
            noise = gaussian_filter1d(random.normal(size=(_STILL_FRAMES, 4)), random.uniform(2, 9), axis=0)
            size = random.uniform(3, 28, 4) * random.choice([0.1, 1, 1, 1])
            angles = random.uniform((-70, 35, -30, 15), (10, 85, 40, 120)) + size * noise / noise.std(axis=0)
        for values, (swing, drop, inward, bend) in zip(frames, angles.tolist(), strict=True):
            hanging = from_euler(0.0, 0.0, sign * drop)
            values[rotation(f"{side}UpperArm")] = multiply(from_euler(swing, sign * inward, 0.0), hanging)
            values[rotation(f"{side}LowerArm")] = from_euler(0.0, sign * min(max(bend, 0.0), 150.0), 0.0)
    return frames


def _variant(kind: str, frames: F32, random: np.random.Generator) -> examples.Clip:
    tempo = random.uniform(0.75, 1.25)
    if kind == "still":
        start = random.integers(max(len(frames) - _STILL_FRAMES, 1))
        frames = frames[start : start + _STILL_FRAMES].copy()
        if random.random() < 0.35:
            frames = _synthetic_gestures(random)
        elif random.random() < 0.25:  # arms that rest, or that no tracker moves
            frames[:] = frames[0]
        elif random.random() < 0.15:  # one hand on the mouse
            frames[:, GROUP_BOUNDS[Group.RIGHT_ARM] : GROUP_BOUNDS[Group.HEAD]] = frames[
                0, GROUP_BOUNDS[Group.RIGHT_ARM] : GROUP_BOUNDS[Group.HEAD]
            ]
    steps = np.arange(0, len(frames) - 1, tempo)
    before, share = steps.astype(int), (steps % 1)[:, None].astype(np.float32)
    # Between neighbouring frames a straight line is as good as a slerp, but for a quaternion's change of sign.
    following = np.where(np.abs(frames[before + 1] - frames[before]) > 0.5, frames[before], frames[before + 1])
    frames = frames[before] + share * (following - frames[before])
    clip = examples.standing(frames) if kind == "still" else examples.moving(frames)
    return clip.mirrored() if random.random() < 0.5 else clip


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=SHIPPED)
    parser.add_argument("--units", type=int, default=192, help="the paper has 1000")
    parser.add_argument("--steps", type=int, default=3500)
    options = parser.parse_args()
    torch.set_num_threads(1)
    torch.manual_seed(0)
    random = np.random.default_rng(0)
    kinds: dict[str, list[F32]] = {kind: [] for kind in _SHARES}
    for entry, frames in clips((*TRAVELLING, *IN_PLACE), tested=False):
        # Arms swing alike whichever way one walks, so a backward walk would teach the avatar to back away.
        if (
            entry["category"] in TRAVELLING
            and np.mean(examples.moving(frames).targets[:, network.FORWARD] < -0.2) > 0.05
        ):
            continue
        copies = 1 + len(frames) // 300
        kinds[entry["category"] if entry["category"] in TRAVELLING else "still"] += [frames] * copies
    data = []
    for kind in random.choice(list(_SHARES), 2500, p=list(_SHARES.values())):
        clip = _variant(kind, kinds[kind][random.integers(len(kinds[kind]))], random)
        data += [examples.example(clip, random) for _ in range(2)]
    model = training.Model(options.units)

    def progress(step: int, loss: float) -> None:
        if step % 250 == 0:
            print(f"step {step} of {options.steps}: loss {loss:.3f}", flush=True)

    shuffled = [data[index] for index in random.permutation(len(data))]
    training.train(model, shuffled, options.steps, 4e-3 * (192 / options.units) ** 0.5, progress)
    with replacing(options.output) as file:
        training.save(model.weights(), file)


if __name__ == "__main__":
    main()
