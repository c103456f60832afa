"""The labelled speech, as samples and phone segments."""

import zlib
from dataclasses import dataclass

import numpy as np
import soundfile
from scipy.signal import resample_poly

from relay.core.kernel import F32, F64, Ints
from relay.lips.network import BITTEN, CLOSED, CONSONANT, HISSED, ROUNDED, SILENT, VOWEL, VOWELS
from scripts.shared_data import DATA, manifest

NO_VOWEL = -1
Segment = tuple[float, float, str]

# English phones are written in ARPAbet after a slash, since some of those names are Japanese phones too.
ENGLISH = "/"
_SCORED = {"a": "AA AH AE", "i": "IY IH", "u": "UW UH", "e": "EH EY", "o": "AO OW"}
_VOWEL_OF = {vowel: index for index, vowel in enumerate(VOWELS)}
_VOWEL_OF |= {ENGLISH + phone: _VOWEL_OF[vowel] for vowel, phones in _SCORED.items() for phone in phones.split()}
_VOWEL_OF |= {ENGLISH + phone: NO_VOWEL for phone in ("AY", "AW", "OY", "ER", "AX")}  # none of the five
_CONSONANTS = {CLOSED: "m my b by p py /M /B /P", BITTEN: "/F /V", HISSED: "s z ts /S /Z"}
_CONSONANTS |= {ROUNDED: "w f /W /R /SH /ZH /CH /JH"}
_DOING_OF = {phone: doing for doing, phones in _CONSONANTS.items() for phone in phones.split()}
_ONE_HELD_OUT_IN = 5  # English speakers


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


def english_speech(rate: int, held_out: bool) -> list[Utterance]:
    """The English recordings of the speakers who are kept for testing, or of the others."""
    utterances = []
    for entry in manifest("english"):
        if (zlib.crc32(entry["speaker"].encode()) % _ONE_HELD_OUT_IN == 0) != held_out:
            continue
        path = DATA / "english" / entry["audio"]
        samples, own_rate = soundfile.read(path)
        lines = map(str.split, path.with_suffix(".lab").read_text().splitlines())
        segments = [(float(start), float(end), english_phone(phone)) for start, end, phone in lines]
        resampled = resample_poly(samples, rate, own_rate).astype(np.float32)
        utterances.append(Utterance("english", "read", resampled, rate, segments))
    return utterances


def english_phone(name: str) -> str:
    return "sil" if name.upper() in ("SIL", "PAU") else ENGLISH + name.upper()


def labels_at(segments: list[Segment], times: F64) -> tuple[Ints, Ints]:
    """What the mouth is doing at each time, and its vowel. A consonant takes the vowel that it leads to."""
    doing, vowel = np.full(len(times), SILENT), np.full(len(times), NO_VOWEL)
    following = NO_VOWEL
    for start, end, phone in reversed(segments):
        inside = slice(*np.searchsorted(times, [start, end]))
        name = phone.rstrip(":")
        if name.startswith(("sil", "sp", "pau")):
            following = NO_VOWEL
        elif name in _VOWEL_OF:
            following = _VOWEL_OF[name]
            doing[inside], vowel[inside] = VOWEL, following
        else:
            doing[inside], vowel[inside] = _DOING_OF.get(name, CONSONANT), following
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
