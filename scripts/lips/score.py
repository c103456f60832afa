"""Scores the vowel analyser on speakers and sounds that it was not trained on. See docs/lips.md."""

import argparse
import json
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np

from relay.core.kernel import F32, F64, Flags, Ints
from relay.lips.analyser import SHIPPED, Analyser
from relay.lips.features import RATE
from relay.lips.network import VOWEL, VOWELS
from relay.lips.settings import LipsSettings
from relay.offline.lipsync import lipsync
from scripts.lips.other_sound import read_mono
from scripts.lips.speech_data import (
    NO_VOWEL,
    Utterance,
    coloured_noise,
    english_speech,
    labels_at,
    real_speech,
    speech_rms,
)

_RATE = 48000
_OPEN = 0.05  # a winner weaker than this leaves the mouth shut, and counts as an error
_SHIFTS = np.arange(-8, 9)  # frames
_WLIPSYNC_CENTRE = 0.032  # s: half its window
_SHOWS_A_VOWEL = 0.3  # the sum of the weights
_HEARD = 15.0  # s of each piece
# Debian's packages, and their files.
_NO_VOICE = {
    "hyperrogue-music": "usr/share/hyperrogue/music/*.ogg",
    "singularity-music": "usr/share/games/singularity/music/*.ogg",
    "asterisk-moh-opsound-wav": "usr/share/asterisk/moh/*.wav",
    "lincity-ng-data": "usr/share/games/lincity-ng/music/default/*.ogg",
    "neverball-common": "usr/share/games/neverball/bgm/*.ogg",
    "minetest-data": "usr/share/games/minetest/games/minetest_game/mods/*/sounds/*.ogg",
}
Background = Callable[[int, np.random.Generator], F64]  # that many samples, at unit power
Verdicts = dict[str, list[tuple[Flags, Ints]]]  # by group: whether each vowel frame was right, and its vowel


def _silence(count: int, random: np.random.Generator) -> F64:
    return np.zeros(count)


def _pink_noise(count: int, random: np.random.Generator) -> F64:
    return coloured_noise(count, 1.0, random)


def _mixed(utterance: Utterance, background: Background, random: np.random.Generator) -> F32:
    """The background is 10 dB below the voice."""
    added = background(len(utterance.samples), random) * speech_rms(utterance) * 10 ** (-10 / 20)
    return (utterance.samples + added).astype(np.float32)


def _group(utterance: Utterance) -> str:
    return utterance.speaker + (" singing" if utterance.style == "song" else "")


def _table(title: str, verdicts: Verdicts) -> None:
    """English is averaged over the five vowels, since most of its frames are of two."""
    cells = []
    for name, group in sorted(verdicts.items()):
        right, vowels = map(np.concatenate, zip(*group, strict=True))
        shares = [right[vowels == vowel].mean() for vowel in range(len(VOWELS))] if name == "english" else right
        cells.append(f"{name} {np.mean(shares):.1%} ({len(right)} frames)")
    print(f"{title:<32}", "  ".join(cells), flush=True)


def _vowels(samples: F32, delay: float, model: Path = SHIPPED) -> F64:
    return lipsync([samples], _RATE, delay, LipsSettings(), model).data[:, -len(VOWELS) :]


def _best_shift(scores: F64) -> float:
    """In milliseconds, between frames by a parabola. Positive means that the mouth is late."""
    at = int(np.clip(scores.argmax(), 1, len(scores) - 2))
    before, peak, after = scores[at - 1 : at + 2]
    return float(1000 / RATE * (_SHIFTS[at] + (before - after) / (2 * (before - 2 * peak + after))))


def score_ours(
    title: str, utterances: list[Utterance], models: dict[str, Path], delay: float, behind: Background
) -> None:
    verdicts, random = defaultdict(list), np.random.default_rng(0)
    agreement = np.zeros(len(_SHIFTS))
    for utterance in utterances:
        weights = _vowels(_mixed(utterance, behind, random), delay, models[utterance.speaker])
        doing, vowels = labels_at(utterance.segments, np.arange(len(weights)) / RATE)
        spoken = np.flatnonzero((doing == VOWEL) & (vowels != NO_VOWEL))
        right = (weights.argmax(axis=1) == vowels) & (weights.max(axis=1) >= _OPEN)
        verdicts[_group(utterance)].append((right[spoken], vowels[spoken]))
        agreement += [weights[np.clip(spoken + s, 0, len(weights) - 1), vowels[spoken]].sum() for s in _SHIFTS]
    _table(f"relay, {title}", verdicts)
    print(f"  mouth after sound: {_best_shift(agreement):+.0f} ms")


def score_no_voice(package: str, sounds: list[F32]) -> None:
    shown = [_vowels(sound, 3.0).sum(axis=1) > _SHOWS_A_VOWEL for sound in sounds if len(sound) > _RATE // 10]
    frames, worst = np.concatenate(shown), max(own.mean() for own in shown)
    print(
        f"{package:<32} a vowel in {frames.mean():.1%} of {len(frames) / RATE:.0f} s; worst file {worst:.0%}",
        flush=True,
    )


def score_wlipsync(title: str, utterances: list[Utterance], package: Path, profile: Path, behind: Background) -> None:
    random = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        clips = [Path(folder, f"{index}.f32") for index in range(len(utterances))]
        for clip, utterance in zip(clips, utterances, strict=True):
            np.pad(_mixed(utterance, behind, random), (0, _RATE // 10)).tofile(clip)
        command = ["node", Path(__file__).with_name("wlipsync.mjs"), package, profile, *clips]
        lines = subprocess.run(list(map(str, command)), check=True, capture_output=True).stdout.splitlines()
    for timing, credit in (("centred", _WLIPSYNC_CENTRE), ("live", 0.0)):
        verdicts = defaultdict(list)
        for utterance, line in zip(utterances, lines, strict=True):
            decided, names = zip(*json.loads(line), strict=True)
            times = np.arange(len(utterance.samples) * RATE // _RATE) / RATE
            doing, vowels = labels_at(utterance.segments, times)
            winners = np.array([VOWELS.find(name.lower()) for name in names])
            latest = np.maximum(np.searchsorted(decided, times + credit, side="right") - 1, 0)
            spoken = (doing == VOWEL) & (vowels != NO_VOWEL)
            verdicts[_group(utterance)].append(((winners[latest] == vowels)[spoken], vowels[spoken]))
        _table(f"wlipsync, {timing}, {title}", verdicts)


def measure_cost(samples: F32) -> None:
    analyser, block = Analyser(_RATE), _RATE // 50
    analyser.push(samples[:block])
    start = time.process_time()
    for at in range(0, len(samples), block):
        analyser.push(samples[at : at + block])
    print(f"analyser, 20 ms blocks at 48 kHz: {(time.process_time() - start) / (len(samples) / _RATE):.2%} of a core")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folds", type=Path, help="a folder with SPEAKER.npz from `train --without SPEAKER`")
    parser.add_argument("--root", type=Path, default=Path("/"), help="where Debian's music is unpacked")
    parser.add_argument("--wlipsync", type=Path, nargs=2, metavar=("PACKAGE", "PROFILE.json"))
    options = parser.parse_args()
    models = {path.stem: path for path in options.folds.glob("*.npz")} if options.folds else {}
    models |= dict.fromkeys(("common voice", "english"), SHIPPED)
    utterances = [own for own in real_speech(_RATE) + english_speech(_RATE, held_out=True) if own.speaker in models]
    sounds = {
        package: [read_mono(path, _RATE, _HEARD) for path in paths]
        for package, pattern in _NO_VOICE.items()
        if (paths := sorted(options.root.glob(pattern)))
    }

    def music(count: int, random: np.random.Generator) -> F64:
        pieces = sounds["hyperrogue-music"]
        piece = np.resize(pieces[random.integers(len(pieces))][-count:], count).astype(np.float64)
        return piece / float(piece.std())

    backgrounds: dict[str, Background] = {"clean": _silence, "in noise": _pink_noise}
    backgrounds |= {"over music": music} if "hyperrogue-music" in sounds else {}
    score_ours("delay 0, clean", utterances, models, 0.0, _silence)
    for title, behind in backgrounds.items():
        score_ours(f"delay 3 s, {title}", utterances, models, 3.0, behind)
        if options.wlipsync:
            score_wlipsync(title, utterances, options.wlipsync[0], options.wlipsync[1], behind)
    for package, own in sounds.items():
        score_no_voice(package, own)
    measure_cost(np.concatenate([utterance.samples for utterance in utterances[:18]]))


if __name__ == "__main__":
    main()
