"""Scores the vowel analyser on speakers that it was not trained on. See docs/lips.md."""

import argparse
import json
import subprocess
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

from relay.core.kernel import F32, F64, Flags
from relay.lips.analyser import Analyser
from relay.lips.features import RATE
from relay.lips.network import CLOSED, SHIPPED, SILENT, VOWEL, VOWELS
from relay.lips.settings import LipsSettings
from relay.takes.lipsync import lipsync
from scripts.speech_data import Utterance, coloured_noise, labels_at, real_speech, speech_rms

_RATE = 48000
_OPEN = 0.05  # a winner weaker than this leaves the mouth shut, and counts as an error
_SHIFTS = np.arange(-8, 9)  # frames
_WLIPSYNC_CENTRE = 0.032  # s: half its window


def _noisy(utterance: Utterance, random: np.random.Generator) -> F32:
    noise = coloured_noise(len(utterance.samples), 1.0, random) * speech_rms(utterance) * 10 ** (-10 / 20)
    return (utterance.samples + noise).astype(np.float32)


def _group(utterance: Utterance) -> str:
    return utterance.speaker + (" singing" if utterance.style == "song" else "")


def _table(title: str, hits: dict[str, list[Flags]]) -> None:
    speech = np.concatenate([own for name, group in hits.items() if "singing" not in name for own in group])
    each = "  ".join(f"{name} {np.concatenate(group).mean():.0%}" for name, group in sorted(hits.items()))
    print(f"{title:<32} all speech {speech.mean():.1%} ({len(speech)} frames)  {each}", flush=True)


def _best_shift(scores: F64) -> float:
    """In milliseconds, between frames by a parabola. Positive means that the mouth is late."""
    at = int(np.clip(scores.argmax(), 1, len(scores) - 2))
    before, peak, after = scores[at - 1 : at + 2]
    return float(1000 / RATE * (_SHIFTS[at] + (before - after) / (2 * (before - 2 * peak + after))))


def score_ours(utterances: list[Utterance], folds: Path, delay: float, noise: bool) -> None:
    hits, random = defaultdict(list), np.random.default_rng(0)
    agreement = np.zeros(len(_SHIFTS))
    openings: dict[int, list[float]] = defaultdict(list)
    for utterance in utterances:
        fold = folds / f"{utterance.speaker}.npz"
        model = SHIPPED if utterance.speaker in ("common voice", "segkit") else fold
        take = lipsync([_noisy(utterance, random) if noise else utterance.samples], _RATE, delay, LipsSettings(), model)
        weights = take.data[:, -len(VOWELS) :]
        doing, vowels = labels_at(utterance.segments, take.times)
        spoken = np.flatnonzero(doing == VOWEL)
        hits[_group(utterance)].append(((weights.argmax(axis=1) == vowels) & (weights.max(axis=1) >= _OPEN))[spoken])
        agreement += [weights[np.clip(spoken + s, 0, len(weights) - 1), vowels[spoken]].sum() for s in _SHIFTS]
        for kind in (VOWEL, CLOSED, SILENT):
            openings[kind] += weights[doing == kind].sum(axis=1).tolist()
    _table(f"relay, delay {delay:g} s" + (", 10 dB SNR" if noise else ""), hits)
    means = (np.mean(openings[kind]) for kind in (VOWEL, CLOSED, SILENT))
    print(f"  mouth after sound: {_best_shift(agreement):+.0f} ms.", end=" ")
    print("Mean opening: vowels {:.2f}, m b p {:.2f}, silence {:.2f}".format(*means))


def score_wlipsync(utterances: list[Utterance], package: Path, profile: Path, noise: bool) -> None:
    random = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        clips = [Path(folder, f"{index}.f32") for index in range(len(utterances))]
        for clip, utterance in zip(clips, utterances, strict=True):
            np.pad(_noisy(utterance, random) if noise else utterance.samples, (0, _RATE // 10)).tofile(clip)
        command = ["node", Path(__file__).with_name("wlipsync.mjs"), package, profile, *clips]
        lines = subprocess.run(list(map(str, command)), check=True, capture_output=True).stdout.splitlines()
    for title, credit in (("centred", _WLIPSYNC_CENTRE), ("live", 0.0)):
        hits = defaultdict(list)
        for utterance, line in zip(utterances, lines, strict=True):
            decided, names = zip(*json.loads(line), strict=True)
            times = np.arange(len(utterance.samples) * RATE // _RATE) / RATE
            doing, vowels = labels_at(utterance.segments, times)
            winners = np.array([VOWELS.find(name.lower()) for name in names])
            latest = np.maximum(np.searchsorted(decided, times + credit, side="right") - 1, 0)
            hits[_group(utterance)].append((winners[latest] == vowels)[doing == VOWEL])
        _table(f"wlipsync, {title}" + (", 10 dB SNR" if noise else ""), hits)


def measure_cost(samples: F32) -> None:
    analyser, block = Analyser(_RATE), _RATE // 50
    analyser.push(samples[:block])
    start = time.process_time()
    for at in range(0, len(samples), block):
        analyser.push(samples[at : at + block])
    print(f"analyser, 20 ms blocks at 48 kHz: {(time.process_time() - start) / (len(samples) / _RATE):.2%} of a core")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folds", type=Path, help="the folder that `scripts.train_vowels --folds` filled")
    parser.add_argument("--wlipsync", type=Path, nargs=2, metavar=("PACKAGE", "PROFILE.json"))
    options = parser.parse_args()
    utterances = real_speech(_RATE)
    for noise in (False, True):
        for delay in (3.0, 0.0):
            score_ours(utterances, options.folds, delay, noise)
        if options.wlipsync:
            score_wlipsync(utterances, options.wlipsync[0], options.wlipsync[1], noise)
    measure_cost(np.concatenate([utterance.samples for utterance in utterances[:18]]))


if __name__ == "__main__":
    main()
