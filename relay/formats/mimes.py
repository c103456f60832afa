"""A performer's own motions: a clip, its scene, and the seated mime that was recorded along with it."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from relay.body import examples
from relay.body import network as net
from relay.core.channels import EXPRESSION_START, POSE, POSE_WIDTH, POSES, WIDTH
from relay.core.files import replacing, stored_arrays
from relay.core.kernel import F32, F64

VERSION = 1
TAIL = 1.0  # s for which the mime is recorded after the clip, and the longest lag that is looked for


@dataclass
class Pair:
    """At the network's rate, in the model's skeleton."""

    clip: F32
    mime: F32
    boxes: F64

    def lag(self) -> tuple[int, float]:
        """The steps by which the mime trails the clip, and how well their arms then agree, from -1 to 1."""
        own, copied = (_arm_motion(frames) for frames in (self.clip, self.mime))
        copied = np.vstack([copied, np.zeros((len(own), copied.shape[1]))])
        shifted = (copied[shift : shift + len(own)] for shift in range(round(TAIL * net.RATE) + 1))
        scores = np.array(
            [(own * other).sum() / (np.linalg.norm(own) * np.linalg.norm(other) + 1e-9) for other in shifted]
        )
        # A walk repeats, so a whole stride later fits as well. The first good peak is the lag.
        peaks = np.flatnonzero((np.diff(scores, append=-1) <= 0) & (scores >= scores.max() - 0.1))
        return int(peaks[0]), float(scores[peaks[0]])

    def examples(self, count: int, random: np.random.Generator) -> list[tuple[F32, F32]]:
        """Half in the pair's own scene, as performed, and half under generated ceilings."""
        steps = np.minimum(np.arange(len(self.clip)) + self.lag()[0], len(self.mime) - 1)
        clip = replace(examples.moving(self.clip), frames=self.mime[steps])
        made = [examples.example(clip, random, 0.3) for _ in range(count // 2)]
        for _ in range(count // 2):
            inputs = examples.seated_input(clip.frames, random, 0.3)
            examples.sense_along(clip, self.boxes, inputs)
            made.append((inputs, examples.led(clip.targets)))
        return made

    def save(self, path: Path) -> None:
        with replacing(path) as file:
            clip, mime = self.clip[:, :EXPRESSION_START], self.mime[:, :EXPRESSION_START]
            np.savez_compressed(file, version=VERSION, poses=POSES, clip=clip, mime=mime, boxes=self.boxes)


def _arm_motion(frames: F32) -> F64:
    changes = examples.seated_input(frames, np.random.default_rng(0), 0.0)[:, : net.DIRECTIONS].astype(np.float64)
    motion: F64 = changes - changes.mean(axis=0)
    return motion


def load_pair(path: Path) -> Pair:
    with stored_arrays(path, VERSION, "mime", "relay mime") as stored:
        slots = np.add.outer([POSE[name] for name in stored["poses"]], np.arange(POSE_WIDTH)).ravel()
        clip, mime = (np.full((len(stored[name]), WIDTH), np.nan, np.float32) for name in ("clip", "mime"))
        clip[:, slots], mime[:, slots] = stored["clip"], stored["mime"]
        return Pair(clip, mime, stored["boxes"].reshape(-1, 2, 3).astype(np.float64))
