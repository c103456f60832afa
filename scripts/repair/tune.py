"""Fits the priors of `natural`'s forecast, and scores them on performers left out. See docs/repair.md."""

import argparse
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from relay.core.channels import ChannelTable, Group
from relay.core.frame import Frame
from relay.core.hermite import spline, tangent
from relay.core.kernel import F64
from relay.pipeline.feed import Feed
from relay.profile.schema import InputSettings
from relay.repair import forecast, kinds
from relay.repair.coordinates import Coordinates
from relay.repair.habits import Habits
from relay.repair.settings import RepairSettings
from scripts.repair.gap_trials import Clip, cut_gaps, face_clips, mocap_clips

_SCORING_ONLY = "performer-c"  # its licence keeps it out of anything that ships
_FAMILIES = {
    "SHAPE": ("shapes", (Group.FACE,)),
    "HEAD": ("rotation", (Group.HEAD,)),
    "POSITION": ("position", (Group.HEAD,)),
    "LIMB": ("limbs", (Group.BODY, Group.LEFT_ARM)),
}
_FLAT = np.array([-1.5, *[0.0] * (forecast.PRIOR_SIZE - 1)])
_CAUTION = 2e-3  # pull toward the flat prior
_MOST_FOLDS = 4
_COMPONENTS = 16  # of a face; the rest hold almost none of the error


class Case(NamedTuple):
    heading: str
    performer: str
    paths: F64
    likelihoods: F64
    truth: F64
    hermite: F64


def cases_of(clip: Clip, family: str, rounds: int, random: np.random.Generator) -> Iterator[Case]:
    measure, groups = _FAMILIES[family]
    for gap in (gap for _ in range(rounds) for gap in cut_gaps(clip, None, random)):
        table = ChannelTable()
        feed = Feed(InputSettings("livelink"), table, RepairSettings(), 3.0)
        first, end = np.searchsorted(clip.times, clip.times[gap.start] + np.array([-10, 3]))
        for row in range(first, end):
            tracked = clip.tracked[row] and not gap.start <= row < gap.stop
            feed.add(Frame(clip.frames[row], clip.times[row], tracked=tracked), clip.times[row])
        wanted = np.linspace(gap.start, gap.stop - 1, 7).astype(np.int64)
        for group in groups:
            coordinates = Coordinates(group, table, clip.frames[gap.start - 1])
            channel_kinds = kinds.channel_kinds(coordinates, table)
            habits = Habits(feed.track, coordinates, channel_kinds, int(gap.start - 1 - first))
            times, points, axes, moving = habits.evidence(habits.side(int(gap.stop - first), 1))
            own = np.flatnonzero(channel_kinds[moving] == getattr(kinds, family))
            own = np.arange(len(moving))[-_COMPONENTS:] if group == Group.FACE else own
            edges = []
            for rows in (np.arange(gap.start - 10, gap.start), np.arange(gap.stop + 9, gap.stop - 1, -1)):
                flat = coordinates.flatten(clip.frames, rows)
                edges += [flat[-1], tangent(clip.times[rows], flat, 0.3)]
            start, span = clip.times[gap.start - 1], clip.times[gap.stop] - clip.times[gap.start - 1]
            published = np.array(
                [spline(edges[0], edges[1], edges[2], edges[3], span, t - start) for t in clip.times[wanted]]
            )
            published = np.clip(published, 0, 1) if group == Group.FACE else published
            truth, published = (
                ((path - habits.mean)[:, moving] @ axes)[:, own]
                for path in (coordinates.flatten(clip.frames, wanted), published)
            )
            paths, likelihoods = forecast.candidates(times, points[:, own], clip.times[wanted])
            weight = np.sqrt(span)  # a longer gap has more frames
            yield Case(
                clip.measures[measure], clip.performer, paths * weight, likelihoods, truth * weight, published * weight
            )


class Pile:
    """Cases side by side, as if they were channels of one gap."""

    def __init__(self, cases: list[Case]) -> None:
        self.paths, self.likelihoods, self.truth, hermite = (
            np.concatenate([case[part] for case in cases], axis=-1) for part in range(2, 6)
        )
        self.reference = float(((hermite - self.truth) ** 2).sum())
        self.weight = len(cases) ** 0.5  # so that neither the longest takes nor the shortest decide

    def squares(self, prior: F64) -> float:
        return float(((forecast.blend(self.paths, self.likelihoods, prior[None]) - self.truth) ** 2).sum())


def fit(cases: list[Case]) -> F64:
    # Faces count by performer, and motion capture, with its many short subjects, by kind of motion.
    keys = [case.performer if case.heading == "shapes" else case.heading for case in cases]
    piles = [Pile([case for case, key in zip(cases, keys, strict=True) if key == own]) for own in sorted(set(keys))]

    def loss(prior: F64) -> float:
        ratios = [(pile.squares(prior) / pile.reference) ** 0.5 for pile in piles]
        return float(np.average(ratios, weights=[p.weight for p in piles]) + _CAUTION * ((prior - _FLAT) ** 2).sum())

    prior: F64 = minimize(loss, _FLAT, method="L-BFGS-B", options={"maxiter": 15, "eps": 1e-4}).x
    return prior


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    clips = [clip for clip in (*face_clips(), *mocap_clips()) if clip.performer != _SCORING_ONLY]
    for family, (measure, _) in _FAMILIES.items():
        random = np.random.default_rng(2)  # not the gaps that are scored
        cases = [
            case
            for clip in clips
            if measure in clip.measures
            for case in cases_of(
                clip, family, 6 if clip.performer == "performer-d" else 1 if measure == "limbs" else 2, random
            )
        ]
        print(f"{family}: {tuple(fit(cases).round(2).tolist())},")
        performers = sorted({case.performer for case in cases})
        totals: dict[str, F64] = {}
        for fold in range(min(len(performers), _MOST_FOLDS)):
            left_out = performers[fold::_MOST_FOLDS]
            prior = fit([case for case in cases if case.performer not in left_out])
            for case in (case for case in cases if case.performer in left_out):
                pile, key = Pile([case]), case.performer if measure == "shapes" else case.heading
                totals[key] = totals.get(key, np.zeros(2)) + np.array([pile.squares(prior), pile.reference])
        for key, (squares, reference) in sorted(totals.items()):
            print(f"  {key}, left out: {(squares / reference) ** 0.5:.2f} of hermite's error", flush=True)


if __name__ == "__main__":
    main()
