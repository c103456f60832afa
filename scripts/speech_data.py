"""The labelled speech, as samples and phone segments."""

from dataclasses import dataclass

import numpy as np
import soundfile
from scipy.signal import resample_poly

from relay.core.kernel import F32, F64, Ints
from relay.lips.network import CLOSED, CONSONANT, SILENT, VOWEL, VOWELS
from scripts.shared_data import DATA, manifest

NO_VOWEL = -1
Segment = tuple[float, float, str]


@dataclass
class Utterance:
    speaker: str
    style: str
    samples: F32
    rate: int
    segments: list[Segment]


def real_speech(rate: int) -> list[Utterance]:
    """The Japanese recordings, mono. The eight Common Voice speakers are named `common voice`."""
    utterances = []
    for entry in manifest("speech"):
        if entry["language"] != "ja":
            continue
        samples, own_rate = soundfile.read(DATA / "speech" / entry["audio"], always_2d=True)
        unit = 1e-7 if "100 ns" in entry["label_format"] else 1.0
        lines = map(str.split, (DATA / "speech" / entry["label"]).read_text().splitlines())
        segments = [(float(start) * unit, float(end) * unit, phone) for start, end, phone in lines]
        speaker = "common voice" if entry["speaker"].startswith("cv_") else entry["speaker"]
        mono = resample_poly(samples.mean(axis=1), rate, own_rate).astype(np.float32)
        utterances.append(Utterance(speaker, entry["style"], mono, rate, segments))
    return utterances


def labels_at(segments: list[Segment], times: F64) -> tuple[Ints, Ints]:
    """What the mouth is doing at each time, and its vowel. A consonant takes the vowel that it leads to."""
    doing, vowel = np.full(len(times), SILENT), np.full(len(times), NO_VOWEL)
    following = NO_VOWEL
    for start, end, phone in reversed(segments):
        inside = slice(*np.searchsorted(times, [start, end]))
        name = phone.rstrip(":")
        if name.startswith(("sil", "sp", "pau")):
            following = NO_VOWEL
        elif len(name) == 1 and name in VOWELS:
            doing[inside], vowel[inside] = VOWEL, VOWELS.index(name)
            following = VOWELS.index(name)
        else:
            doing[inside], vowel[inside] = CLOSED if name[0] in "mbp" else CONSONANT, following
    return doing, vowel


def coloured_noise(count: int, slope: float, random: np.random.Generator) -> F64:
    """Unit power, falling as frequency ** -slope: 0 is white, 1 pink, 2 brown."""
    size = 1 << (count - 1).bit_length()
    frequencies = np.maximum(np.fft.rfftfreq(size), 0.003)
    noise: F64 = np.fft.irfft(np.fft.rfft(random.normal(size=size)) * frequencies ** (-slope / 2))[:count]
    return noise / float(noise.std())


def speech_rms(utterance: Utterance) -> float:
    """The level while something is being said."""
    doing, _ = labels_at(utterance.segments, np.arange(len(utterance.samples)) / utterance.rate)
    spoken = utterance.samples[doing != SILENT]
    return float(np.sqrt(np.mean(spoken**2))) if len(spoken) else 0.05
