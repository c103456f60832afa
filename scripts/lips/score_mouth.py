"""Scores the mouth in gaps cut from real takes, with the voice and without. See docs/lips.md."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relay.core.kernel import F32, F64
from relay.lips.settings import LipsSettings
from relay.offline.repair import repair_table
from relay.offline.soundtrack import Soundtrack
from relay.profile.schema import VERSION, Profile
from relay.repair.settings import NaturalSettings, RepairSettings
from scripts.lips.talking_data import CLIP, Pair, grid_clips, iphone_take, joined, scoring_clips

_SESSION = 20  # sentences
_LISTENED = 10  # of them before the first gap
# The likeliest path has the least error, so it is the hardest to beat.
_PROFILE = Profile(VERSION, repair=RepairSettings(natural=NaturalSettings(life=0.0)))


class Trial(NamedTuple):
    pair: Pair
    starts: list[float]  # s, of its gaps


class Variant(NamedTuple):
    sound: Callable[[Pair], F32] = lambda pair: pair.samples
    late: float = 0.0  # s
    blend: str = "gaps"


def _other_words(pair: Pair) -> F32:
    """GRID's sentences share their timing, so another one whole is the hard case. One alone is played backward."""
    size = round(CLIP * pair.rate)
    return np.roll(pair.samples, size) if len(pair.samples) > 2 * size else pair.samples[::-1].copy()


VARIANTS = {
    "own mouth": Variant(),
    "sound 0.2 s late": Variant(late=0.2),
    "other words": Variant(_other_words),
    "Y = GZX": Variant(blend="voice"),
}


def trials(length: float, sessions: int) -> dict[str, list[Trial]]:
    random, clips, phone = np.random.default_rng(0), scoring_clips(), iphone_take()

    def in_sentences(indices: range) -> list[float]:
        return [CLIP * index + random.uniform(0.4, 2.6 - length) for index in indices]

    streams = [clips[first : first + _SESSION] for first in range(0, _SESSION * sessions, _SESSION)]
    return {
        "one man, after 30 s": [Trial(joined(own), in_sentences(range(_LISTENED, _SESSION))) for own in streams],
        "one man, first 9 s": [Trial(joined(own[:4]), in_sentences(range(3))) for own in streams],
        "ten others, at once": [Trial(clip, [start]) for clip in grid_clips("others") for start in (0.8, 1.2, 1.6)],
        "iPhone, after 10 s": [Trial(phone, [start, start + 4.5]) for start in np.arange(10, 14.5, 0.5).tolist()],
    }


def filled(trial: Trial, length: float, delay: float, variant: Variant | None) -> list[tuple[F64, F64]]:
    """Each gap's jaw and mouth shapes, as filled and as they were. The first column is jawOpen."""
    pair, take = trial.pair, trial.pair.take
    gaps = [(take.times > start) & (take.times < start + length) for start in trial.starts]
    tracked = take.tracked & ~np.any(gaps, axis=0)
    cut = replace(take, tracked=tracked, data=np.where(tracked[:, None], take.data, np.nan))
    profile, soundtrack = _PROFILE, None
    if variant:
        profile = replace(profile, lips=LipsSettings(blend=variant.blend))  # type: ignore[arg-type]
        soundtrack = Soundtrack([variant.sound(pair)], pair.rate, variant.late)
    result = repair_table(cut, None, delay, profile, soundtrack).data
    names = sorted((name for name in take.columns if name.startswith(("jaw", "mouth"))), key="jawOpen".__ne__)
    columns = [take.columns.index(name) for name in names]
    return [(result[gap][:, columns], take.data[gap][:, columns]) for gap in gaps if take.tracked[gap].all()]


def figures(gaps: list[tuple[F64, F64]]) -> tuple[float, float, float]:
    """RMS error, the jaw's correlation, and its speed as a share of the real one."""
    fill, truth = map(np.vstack, zip(*gaps, strict=True))
    speed, real_speed = np.sum([[np.abs(np.diff(own[:, 0])).sum() for own in gap] for gap in gaps], axis=0)
    return np.sqrt(np.mean((fill - truth) ** 2)), np.corrcoef(fill[:, 0], truth[:, 0])[0, 1], speed / real_speed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gap", type=float, default=1.0, help="seconds, up to 1.2")
    parser.add_argument("--delay", type=float, default=3.0)
    parser.add_argument("--sessions", type=int, default=8, choices=range(1, 9), help="of a minute each")
    parser.add_argument("--only", choices=VARIANTS, nargs="+", default=list(VARIANTS))
    options = parser.parse_args()
    for title, own in trials(options.gap, options.sessions).items():
        voiceless = 0.0
        for name in ("no voice", *options.only):
            gaps = [gap for trial in own for gap in filled(trial, options.gap, options.delay, VARIANTS.get(name))]
            error, correlation, speed = figures(gaps)
            if not voiceless:
                voiceless = error
                print(f"{title}: {len(gaps)} gaps, RMS error {error:.4f} with no voice")
            print(f"  {name:<18} error {error / voiceless:.2f}  jaw r {correlation:.2f}  speed {speed:.0%}", flush=True)


if __name__ == "__main__":
    main()
