"""Passes real takes and motion capture through models of senders, and reports what is found and what is harmed.

See docs/losses.md.
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation

from relay.core.channels import SHAPES, SLOT, position, rotation
from relay.core.kernel import F32, F64, Flags
from scripts.repair.gap_trials import LIKELIEST, Clip, face_clips, mocap_clips, squared_error
from scripts.repair.senders import Hiding, Sender, Span, Stream, relayed

# Life is random by design, so errors are compared on the likeliest path.
SETTINGS = LIKELIEST
_MOVING_SHAPES = [SLOT[name] for name in SHAPES if not name.startswith(("eyeBlink", "eyeLook"))]
_BESIDE = 0.25  # s on each side of a loss whose frames do not count as healthy
Tally = defaultdict[str, Counter[str]]


def healthy_stretches(clips: Sequence[Clip], longest: float) -> Iterator[tuple[Clip, Stream]]:
    """Each clip's longest run with no real loss."""
    for clip in clips:
        is_break = ~np.array(clip.tracked) | (np.diff(clip.times, prepend=clip.times[0]) > 0.09)
        edges = np.flatnonzero(np.concatenate([[True], is_break, [True]]))
        first, end = edges[np.diff(edges).argmax() :][:2]
        end = min(end - 1, np.searchsorted(clip.times, clip.times[min(first, len(clip.times) - 1)] + longest))
        if end > first and clip.times[end - 1] - clip.times[first] > 5:
            frames = clip.frames[first:end].copy()
            frames[:, position("HeadTravel")] = np.nan
            yield clip, Stream(clip.times[first:end], frames)


def draw_losses(times: F64, longest: float, random: np.random.Generator) -> list[Span]:
    losses, start = [], times[0] + random.uniform(2, 3)
    while (end := start + random.uniform(0.3, longest)) < times[-1] - 2:
        losses.append((start, end))
        start = end + random.uniform(3, 5)
    return losses


def within(times: F64, spans: Sequence[Span], before: float = 0.0, after: float = 0.0) -> Flags:
    inside = np.zeros(len(times), dtype=np.bool_)
    for start, end in spans:
        inside |= (times >= start - before) & (times < end + after)
    return inside


def changed(shown: F32, sent: F32) -> Flags:
    differs: Flags = ~np.isclose(shown, sent, rtol=0, atol=1e-6, equal_nan=True)
    return differs


def _source(clip: Clip, measure: str, sender: Sender) -> str:
    if "shapes" in clip.measures:
        return f"takes, {measure}"
    return f"mocap, {measure}" + ", slow camera" * bool(sender.camera_fps)


def score_hidden(clip: Clip, source: Stream, sender: Sender, delay: float, tally: Tally) -> None:
    # Of a hand, only a brief dip is meant to be bridged.
    losses = draw_losses(source.times, 0.7 if "limbs" in clip.measures else 1.6, np.random.default_rng(sender.seed))
    truth, authored = sender.send(source, [], "freeze")
    hidings: tuple[Hiding, ...] = ("freeze", "glide", "default_pose")
    for hiding in hidings if losses else ():
        blend = (sender.blend if hiding == "glide" else 0.0) + 3 * sender.smoothing
        sent, _ = sender.send(source, losses, hiding)
        shown, kinds = relayed(sent, SETTINGS, delay)
        # The yardstick: a sender that simply freezes, bit for bit, over the same span.
        plain = truth.frames.copy()
        for start, end in losses:
            first, stop = np.searchsorted(sent.times, (start, end + blend))
            plain[first:stop] = np.where(authored, plain[first:stop], plain[first - 1])
        yardstick, _ = relayed(Stream(sent.times, plain), SETTINGS, delay)
        lost, near = within(sent.times, losses), within(sent.times, losses, _BESIDE, _BESIDE + 2 * blend)
        harmed = changed(shown, sent.frames)
        for measure in clip.measures.keys() & {"shapes", "rotation", "limbs"}:
            own = tally[f"{_source(clip, measure, sender)}: {hiding}"]
            own.update(lost=int(lost.sum()), found=int((lost & (np.array(kinds) != "")).sum()))
            own.update(healthy=int((~near).sum()), harmed=int(harmed[~near].any(axis=1).sum()))
            own.update(authored=int(harmed[:, authored].any(axis=1).sum()))
            for name, frames in (("relay", shown), ("no relay", sent.frames), ("plain", yardstick)):
                own[name] += round(1e6 * squared_error(measure, frames[near], truth.frames[near]))


def add_spikes(stream: Stream, clip: Clip, random: np.random.Generator) -> tuple[Stream, list[slice]]:
    """Of one to four frames: a flip of the head, one weight, a wild weight, or the whole face."""
    frames, spikes = stream.frames.copy(), []
    for time in np.arange(stream.times[0] + 2, stream.times[-1] - 1, 1.5):
        first = int(np.searchsorted(stream.times, time))
        rows = slice(first, first + int(random.integers(1, 5)))
        kind = random.integers(1 - ("rotation" in clip.measures), 4 if "shapes" in clip.measures else 1)
        slot = random.choice(
            [own for own in _MOVING_SHAPES if np.ptp(frames[first - 30 : first, own]) > 0.01] or [SLOT["jawOpen"]]
        )
        if kind == 0:
            axis = random.normal(size=3)
            flip = Rotation.from_rotvec(axis / np.linalg.norm(axis) * random.uniform(20, 180), degrees=True)
            frames[rows, rotation("Head")] = (flip * Rotation.from_quat(frames[rows, rotation("Head")])).as_quat()
        elif kind == 1:
            frames[rows, slot] = float(frames[first, slot] < 0.5)
        elif kind == 2:
            frames[rows, slot] = random.choice([-1, 1]) * 10 ** random.uniform(0.5, 4)
        else:
            frames[rows, _MOVING_SHAPES] = random.random(len(_MOVING_SHAPES))
        spikes.append(rows)
    return Stream(stream.times, frames), spikes


def score_glitches(clip: Clip, source: Stream, protocol: str, delay: float, seed: int, tally: Tally) -> None:
    spiked, spikes = add_spikes(source, clip, np.random.default_rng(seed))
    shown, _ = relayed(spiked, SETTINGS, delay, protocol)
    for rows in spikes:
        before, after = (np.abs(np.abs(own[rows]) - np.abs(source.frames[rows])) for own in (spiked.frames, shown))
        tally[protocol].update(spikes=1, removed=int(np.nanmax(after) < 0.34 * np.nanmax(before)))


def score_healthy(stream: Stream, authored: Flags | None, protocol: str, delay: float, own: Counter[str]) -> None:
    harmed = changed(relayed(stream, SETTINGS, delay, protocol)[0], stream.frames)
    own.update(healthy=len(harmed), harmed=int(harmed.any(axis=1).sum()))
    own.update(authored=0 if authored is None else int(harmed[:, authored].any(axis=1).sum()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--delay", type=float, default=3.0)
    parser.add_argument("--seed", type=int, nargs="+", default=[1], help="each draws the senders, losses and spikes")
    parser.add_argument("--seconds", type=float, default=40.0, help="of each take")
    options = parser.parse_args()
    hidden, glitches, healthy = (Tally(Counter) for _ in range(3))
    stretches = list(healthy_stretches([*face_clips(), *face_clips("more-faces"), *mocap_clips()], options.seconds))
    for random, (clip, source) in product(map(np.random.default_rng, options.seed), stretches):
        sender = Sender.drawn(random)
        score_hidden(clip, source, sender, options.delay, hidden)
        stream, authored = sender.send(source, [], "freeze")
        score_healthy(stream, authored, "vmc", options.delay, healthy["through a VMC sender"])
        if "limbs" not in clip.measures:
            score_healthy(source, None, "livelink", options.delay, healthy["as a phone"])
            for protocol in ("livelink", "vmc"):
                score_glitches(clip, source, protocol, options.delay, sender.seed, glitches)

    print(f"{'Hidden by':<44}{'found':>7}{'error/plain':>13}{'no relay':>10}{'healthy changed':>17}{'authored':>10}")
    for name, own in sorted(hidden.items()):
        ratios = (np.sqrt(own[key] / own["plain"]) for key in ("relay", "no relay"))
        shares = f"{own['harmed'] / own['healthy']:17.3%}{own['authored']:10}"
        print(f"{name:<44}{own['found'] / own['lost']:7.1%}{next(ratios):13.2f}{next(ratios):10.2f}{shares}")
    for name, own in healthy.items():
        share = f"{own['harmed'] / own['healthy']:.3%} of {own['healthy']} frames changed"
        print(f"Healthy, {name}: {share}, {own['authored']} in authored channels")
    for name, own in glitches.items():
        print(f"Spikes, {name}: {own['removed'] / own['spikes']:.1%} of {own['spikes']} removed")


if __name__ == "__main__":
    main()
