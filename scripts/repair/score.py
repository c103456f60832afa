"""Scores every fill method on gaps cut from real takes and motion capture. See docs/repair.md."""

import argparse
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from relay.core.channels import SHAPE_SLICE
from scripts.repair.gap_trials import Clip, around, cut_gaps, difference, face_clips, fill, mocap_clips, squared_error

METHODS = ("none", "conventional", "line", "hermite", "likeliest", "natural")
Trial = tuple[Clip, list[slice]]


@dataclass
class Tally:
    squares: float = 0.0
    frames: int = 0
    out_of_range: int = 0
    join_steps: list[float] = field(default_factory=list)
    join_accelerations: list[float] = field(default_factory=list)
    steps: list[float] = field(default_factory=list)

    @property
    def rms(self) -> float:
        return float(np.sqrt(self.squares / self.frames))


Tallies = dict[tuple[str, str], Tally]  # by heading, and by performer or "all"


def score(trials: Sequence[Trial], method: str, delay: float) -> Tallies:
    tallies: Tallies = defaultdict(Tally)
    for clip, gaps in trials:
        for gap, shown in zip(gaps, fill(clip, gaps, method, delay), strict=True):
            window = around(clip, gap)
            first, end = gap.start - window.start, gap.stop - window.start
            weights = shown[first:end, SHAPE_SLICE]
            # `hermite` clips, so a weight pinned to a stop that neither edge is at has overshot.
            edges = shown[[first - 1, end], SHAPE_SLICE]
            outside = ((weights <= 0) & (edges > 0.02).all(axis=0)) | ((weights >= 1) & (edges < 0.98).all(axis=0))
            for measure, heading in clip.measures.items():
                # Over the whole window, so that a fill pays for every good frame that it alters.
                squares = squared_error(measure, shown, clip.frames[window])
                moves = difference(measure, shown[1:], shown[:-1])
                steps = np.linalg.norm(moves, axis=2).max(axis=1)
                bends = np.linalg.norm(np.diff(moves, axis=0), axis=2).max(axis=1)
                for tally in (tallies[heading, "all"], tallies[heading, clip.performer]):
                    tally.squares += squares
                    tally.frames += end - first
                    tally.out_of_range += int(np.count_nonzero(outside.sum(axis=1)))
                    tally.join_steps.append(steps[[first - 1, end - 1]].max())
                    tally.join_accelerations.append(bends[[first - 2, end - 1]].max())
                    tally.steps.append(steps[first - 1 :].max())
    return tallies


def trials_of(clips: Sequence[Clip], length: float | None, seed: int, rounds: int) -> list[Trial]:
    random = np.random.default_rng(seed)
    return [(clip, cut_gaps(clip, length, random)) for clip in clips for _ in range(rounds)]


def report(clips: Sequence[Clip], length: float | None, delay: float, rounds: int) -> None:
    trials = trials_of(clips, length, seed=1, rounds=rounds)
    scores = {method: score(trials, method, delay) for method in METHODS}
    lengths = f"{length:g} s" if length else "the paper's lengths"
    print(f"\n=== gaps of {lengths}, delay {delay:g} s")
    print("Steps and accelerations are per frame: each gap's largest, as mean/worst over the gaps.")
    for heading in sorted({heading for heading, _ in scores["none"]}):
        base, jumps = scores["hermite"][heading, "all"], scores["none"][heading, "all"].join_steps
        print(f"{heading} ({len(jumps)} gaps)")
        for method in METHODS:
            tally = scores[method][heading, "all"]
            line = f"  {method:<13}RMS {tally.rms:7.3f} ({tally.rms / base.rms:4.2f} of hermite)"
            for label, values in (("join step", tally.join_steps), ("join accel", tally.join_accelerations)):
                line += f"  {label} {np.mean(values):6.3f}/{max(values):7.3f}"
            line += f"  largest step {np.mean(tally.steps) / np.mean(jumps):4.2f}/{max(tally.steps) / max(jumps):4.2f}"
            line += " of none's jump"
            print(
                line
                + (f"  out of range or clipped {tally.out_of_range / tally.frames:4.0%}" if heading == "shapes" else "")
            )
        performers = sorted(who for what, who in scores["none"] if what == heading and who.startswith("performer"))
        ratios = (scores["natural"][heading, who].rms / scores["hermite"][heading, who].rms for who in performers)
        if performers:
            print("  natural by performer:", *(f"{who[-1]} {r:.2f}" for who, r in zip(performers, ratios, strict=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only the paper's lengths")
    options = parser.parse_args()
    clips = [*face_clips(), *mocap_clips()]
    for delay in (3.0, 0.25, 0.0):
        report(clips, None, delay, rounds=1 if options.quick else 3)
    for length in () if options.quick else (0.1, 0.3, 4.0):
        report(clips, length, 3.0, rounds=1)


if __name__ == "__main__":
    main()
