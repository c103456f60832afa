"""Training scenes: a few seconds of one speaker or of none, as some microphone in some room hears them."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import fftconvolve, resample_poly

from relay.core.kernel import F32, F64, Ints
from relay.lips.features import BANDS, FEATURES, RATE, Levels, Spectrum
from scripts.lips import other_sound, synthetic_speech
from scripts.lips.speech_data import Segment, Utterance, english_speech, labels_at, real_speech, speech_rms

SAMPLE_RATE = 16000
SPEAKERS = ("pjs", "tofugu_f", "tofugu_m")  # the real Japanese ones
FRAMES = 400  # in one scene
_ENGLISH_EARLY = 0.0125  # s: PocketSphinx times a frame by the start of its window, and Julius by the middle
Range = tuple[float, float]


class Source(NamedTuple):
    share: float  # of the scenes, in proportion to the others
    pitch: Range = (0.75, 1.75)  # factors, like the next two; these suit a man
    tract: Range = (0.9, 1.25)
    tempo: Range = (0.8, 1.35)
    phones: int = 8  # the most in one run


_WOMAN = Source(0, (0.65, 1.3), (0.8, 1.1))
# The one real Japanese woman counts for more than either man. Tofugu's words are slow.
SOURCES = {
    "pjs": Source(0.13),
    "pjs singing": Source(0.03, (0.8, 2.0), tempo=(0.6, 1.2)),
    "tofugu_m": Source(0.1, tempo=(0.9, 1.9)),
    "tofugu_f": _WOMAN._replace(share=0.14, tempo=(0.9, 1.9)),
    "open jtalk": _WOMAN._replace(share=0.08),
    "formant synthesis": Source(0.13, (1, 1), (0.96, 1.04)),
    "english": Source(0.3, (0.75, 1.2), (0.9, 1.1), (0.85, 1.45), 12),
    "flite f": _WOMAN._replace(share=0.015),
    "flite m": Source(0.025),
    "nobody": Source(0.13, (1, 1), (0.85, 1.15), (1, 1)),
}


class Scenes(NamedTuple):
    sources: NDArray[np.str_]
    features: NDArray[np.float16]
    doing: NDArray[np.int8]
    vowels: NDArray[np.int8]


def _splice(
    utterances: list[Utterance], count: int, most: int, random: np.random.Generator
) -> tuple[F64, list[Segment]]:
    """Short runs of phones in a random order, so that there are no words to learn by heart."""
    sound, segments = np.zeros(count), []
    at = int(random.choice([0, int(random.integers(2 * SAMPLE_RATE))]))
    while utterances and at < count:
        own = utterances[random.integers(len(utterances))]
        first = int(random.integers(len(own.segments)))
        phones = own.segments[first : first + int(random.integers(3, most + 1))]
        start, end = (round(time * SAMPLE_RATE) for time in (phones[0][0], phones[-1][1]))
        part = own.samples[start:end][: count - at]
        edge = np.minimum(np.arange(len(part)), np.arange(len(part))[::-1]) / 60
        sound[at : at + len(part)] = part * np.minimum(edge, 1) * np.exp(random.normal(0, 0.3))
        shift = (at - start) / SAMPLE_RATE
        segments += [(a + shift, b + shift, phone) for a, b, phone in phones]
        at += len(part) + int(random.exponential(0.4) * SAMPLE_RATE * (random.random() < 0.2))
    return sound, segments


def _microphone(plain: F32, random: np.random.Generator) -> F32:
    """Another frequency response, and formants that move independently of each other."""
    place = np.linspace(0, 1, BANDS)
    bent = np.clip(
        np.arange(BANDS) + sum(random.normal(0, 0.4) * np.sin(np.pi * n * place) for n in (2, 3, 4)), 0, BANDS - 1
    )
    bands: F32 = plain @ np.maximum(1 - np.abs(np.arange(BANDS)[:, None] - bent), 0).astype(np.float32)
    bands += sum(random.normal(0, 3.2 / n**0.6) * np.cos(np.pi * n * place) for n in range(1, 9))
    bands -= random.exponential(5) * np.maximum(1 - 7 * place, 0)
    if random.random() < 0.15:  # a telephone's or a headset's bandwidth
        bands[:, random.integers(27, BANDS) :] = -130
    return bands


def _background(pieces: list[F32], count: int, random: np.random.Generator) -> F64:
    """One or two pieces of music or game sound, at unit power."""
    sound = np.zeros(count)
    for index in random.integers(len(pieces), size=random.choice([1, 1, 2])):
        piece = np.resize(np.roll(pieces[index], -random.integers(SAMPLE_RATE)), count)
        sound += piece / (piece.std() + 1e-9) * np.exp(random.normal(0, 0.5))
    return sound / (float(sound.std()) + 1e-9)


def scene(
    utterances: list[Utterance], source: Source, pieces: list[F32], random: np.random.Generator
) -> tuple[F32, Ints, Ints]:
    """The speaker with another pitch, tempo, vocal tract, room, microphone and background."""
    pitch = round(20 * random.uniform(*source.pitch)) / 20
    tract, tempo = random.uniform(*source.tract), random.uniform(*source.tempo)
    # Resampling changes pitch, formants and tempo together. The filters and the choice of frames undo two.
    frames = np.round(np.arange(FRAMES) * tempo / pitch).astype(int)
    count = int(frames[-1] + 1) * SAMPLE_RATE // RATE
    sound, segments = _splice(utterances, round(count * pitch) + 20, source.phones, random)
    sound = resample_poly(sound, 20, round(20 * pitch))[:count]
    accompanied = random.random() < (0.22 if utterances else 0.88)
    if accompanied:
        sound += _background(pieces, count, random) * 10 ** (-random.uniform(3, 26) * bool(utterances) / 20)
    if random.random() < 0.5:
        tail = random.normal(size=6000) * np.exp(-6.9 * np.arange(6000) / (random.uniform(0.1, 0.7) * SAMPLE_RATE))
        tail *= 10 ** (random.uniform(-18, 0) / 20) / np.linalg.norm(tail)
        tail[0] = 1
        sound = fftconvolve(sound, tail)[:count]
    if not (utterances or accompanied) or random.random() < (0.5 if accompanied else 0.8):
        below = random.uniform(12 if accompanied else 1, 42)
        sound += other_sound.room_noise(count, SAMPLE_RATE, random) * 10 ** (-below / 20)
    sound *= 10 ** (random.uniform(-52, -12) / 20)
    spectra = Spectrum(SAMPLE_RATE, tract / pitch).push(sound.astype(np.float32))[frames]
    spectra[:, :BANDS] = _microphone(spectra[:, :BANDS], random)
    return Levels().push(spectra), *labels_at(segments, (frames + 1) / RATE * pitch)


def _speakers(random: np.random.Generator) -> dict[str, list[Utterance]]:
    utterances = [utterance for utterance in real_speech(SAMPLE_RATE) if utterance.speaker in SPEAKERS]
    for utterance in english_speech(SAMPLE_RATE, held_out=False):
        utterances.append(replace(utterance, samples=utterance.samples[round(_ENGLISH_EARLY * SAMPLE_RATE) :]))
    utterances += synthetic_speech.open_jtalk_speakers(200, SAMPLE_RATE, random)
    utterances += synthetic_speech.formant_speakers(500, SAMPLE_RATE, random)
    utterances += synthetic_speech.flite_speakers(200, SAMPLE_RATE, random)
    speakers: dict[str, list[Utterance]] = {name: [] for name in SOURCES}
    for utterance in utterances:
        utterance.samples /= speech_rms(utterance)
        speakers[utterance.speaker + " singing" * (utterance.style == "song")].append(utterance)
    return speakers


def make_scenes(count: int, root: Path) -> Scenes:
    random = np.random.default_rng(0)
    pieces = other_sound.sampled_music(700, SAMPLE_RATE, random)
    pieces += [other_sound.oscillator_music(SAMPLE_RATE, random) for _ in range(300)]
    pieces += other_sound.game_sound(500, SAMPLE_RATE, root, random)
    speakers = _speakers(random)
    shares = np.array([source.share for source in SOURCES.values()])
    names = random.choice(list(SOURCES), count, p=shares / shares.sum())
    doing, vowels = np.zeros((2, count, FRAMES), dtype=np.int8)
    features = np.zeros((count, FRAMES, FEATURES), dtype=np.float16)
    for index, name in enumerate(names.tolist()):
        utterances = speakers[name]
        if name == "english":  # many people, and a scene has one
            utterances = [utterances[random.integers(len(utterances))]]
        features[index], doing[index], vowels[index] = scene(utterances, SOURCES[name], pieces, random)
        if index % 2000 == 0:
            print(f"  scene {index} of {count}", flush=True)
    return Scenes(names, features, doing, vowels)
