"""Scores how alive `natural`'s fills are, and what that costs in error. See docs/repair.md."""

import argparse
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from relay.core.kernel import F64
from scripts.repair import telling
from scripts.repair.gap_trials import Clip, around, face_clips, fill, mocap_clips, squared_error
from scripts.repair.score import Trial, trials_of

_SIDE = 1.0  # s


@dataclass
class Tally:
    performers: list[str] = field(default_factory=list)
    real: list[tuple[F64, F64]] = field(default_factory=list)
    filled: list[tuple[F64, F64]] = field(default_factory=list)
    squares: float = 0.0


def score(trials: Sequence[Trial], method: str, delay: float) -> tuple[dict[str, Tally], float]:
    """By measure; and blinks in the fills as a share of those that were cut."""
    tallies: dict[str, Tally] = defaultdict(Tally)
    blinks = np.zeros(2)
    for clip, gaps in trials:
        for gap, shown in zip(gaps, fill(clip, gaps, method, delay), strict=True):
            window = around(clip, gap)
            first, end = np.searchsorted(clip.times, [clip.times[gap.start] - _SIDE, clip.times[gap.stop] + _SIDE])
            real, inside = clip.frames[first:end], slice(gap.start - first, gap.stop - first)
            filled = real.copy()
            filled[window.start - first : window.stop - first] = shown
            if "blinks" in clip.measures:
                blinks += [telling.count_blinks(own[inside.start - 1 : inside.stop]) for own in (filled, real)]
            for measure in clip.measures.keys() - {"blinks"}:
                tally = tallies["head rotation, phone" if "phone" in clip.measures[measure] else measure]
                tally.squares += squared_error(measure, shown, clip.frames[window])
                if all(clip.tracked[first:end]):
                    tally.performers.append(clip.performer)
                    tally.real.append(telling.features(measure, real, inside))
                    tally.filled.append(telling.features(measure, filled, inside))
    return tallies, float(blinks[0] / max(blinks[1], 1))


def report(trials: Sequence[Trial], method: str, delay: float, hermite: dict[str, Tally]) -> None:
    tallies, blinks = score(trials, method, delay)
    print(f"{method}: blinks at {blinks:.2f} of the real rate")
    for name, tally in sorted(tallies.items()):
        (real, real_more), (filled, filled_more) = (
            map(np.array, zip(*own, strict=True)) for own in (tally.real, tally.filled)
        )
        simple = telling.told_apart(real, filled, tally.performers, telling.linear)
        strong = telling.told_apart(real_more, filled_more, tally.performers, telling.network)
        ratios = np.exp(np.median(filled - real, axis=0)).round(2)
        print(
            f"  {name:<21}{len(real):4} gaps  error {np.sqrt(tally.squares / hermite[name].squares):.2f} of hermite's  "
            f"told apart {simple:.0%}, stronger {strong:.0%}  speed and acceleration {ratios}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--delay", type=float, default=3.0)
    parser.add_argument("--seed", type=int, default=1, help="draws the gaps")
    options = parser.parse_args()
    clips: list[Clip] = [*face_clips(), *face_clips("more-faces"), *mocap_clips()]
    trials = trials_of(clips, 1.0, options.seed, rounds=2)
    hermite, _ = score(trials, "hermite", options.delay)
    for method in ("likeliest", "natural"):
        report(trials, method, options.delay, hermite)


if __name__ == "__main__":
    main()
