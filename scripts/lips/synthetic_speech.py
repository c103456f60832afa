"""Synthetic speakers, to make up for how few real ones there are."""

import re
import subprocess
import tempfile
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import lfilter, resample_poly

from scripts.lips.speech_data import Segment, Utterance, english_phone

# First three formants of Japanese vowels in Hz, typical of a man. m is the murmur behind closed lips.
FORMANTS = {
    "a": (740, 1230, 2600),
    "i": (290, 2250, 3000),
    "u": (340, 1250, 2350),
    "e": (480, 1900, 2550),
    "o": (490, 820, 2600),
    "m": (250, 1050, 2300),
    "/UW": (320, 800, 2350),  # the rounded u of most other languages
}
_KANA = "アイウエオアイウエオカキクケコサシスセソタチツテトナニヌネノハヒフヘホ"
_KANA += "マミムメモヤユヨラリルレロワガギグゲゴザジズゼゾダデドバビブベボパピプペポ"
_ONSETS = [*"pbmfvtdnszkglrwy", "hh", "sh", "ch", "jh", "th", "dh"]
_NUCLEI = ["aa", "ah", "ae", "iy", "uw", "uw", "uh", "eh", "ey", "ao", "ow", "ay", "er"]  # its ih is a Japanese e
_DICTIONARY = "/var/lib/mecab/dic/open-jtalk/naist-jdic"  # Debian's open-jtalk-mecab-naist-jdic


def formant_speech(segments: list[Segment], pitch: float, tract: float, rate: int, seed: int = 0) -> Utterance:
    """A glottal buzz through resonators. `tract` scales the formants: 1 for a man, about 1.2 for a woman."""
    random = np.random.default_rng(seed)
    times = np.arange(round(segments[-1][1] * rate)) / rate
    knots, targets, loudness = [], [], []
    for start, end, phone in segments:
        glide = min(0.025, (end - start) / 3)
        knots += [start + glide, end - glide]
        scatter = np.exp(random.normal(0, [0.07, 0.13 if phone in ("u", "/UW") else 0.06, 0.05, 0.04, 0.04]))
        targets += [np.array([*FORMANTS.get(phone, FORMANTS["u"]), 3500, 4500]) * tract * scatter] * 2
        loudness += [0.0 if phone not in FORMANTS else 0.25 if phone == "m" else random.uniform(0.6, 1)] * 2
    voiced = [index for index, level in enumerate(loudness) if level]
    vibrato = random.uniform(0, 0.025) * np.sin(2 * np.pi * random.uniform(4, 6.5) * times)
    melody = np.interp(times, knots, random.normal(0, random.uniform(0, 0.12), len(knots)))
    cycles = np.cumsum(pitch * np.exp(vibrato + melody)) / rate
    source = -np.diff(cycles % 1, prepend=0.0) + random.uniform(0, 0.02) * random.normal(size=len(times))
    sound = lfilter([1], [1, -random.uniform(0.8, 0.97)], source)
    width, block = random.uniform(0.8, 1.7), rate // 200
    for formant, track in enumerate(np.array(targets)[voiced].T):
        state = np.zeros(2)
        centres = np.interp(times[::block], np.array(knots)[voiced], track)
        radius = np.exp(-np.pi * width * (70 + 35 * formant) / rate)
        for index, centre in enumerate(centres):
            poles, part = (
                [1, -2 * radius * np.cos(2 * np.pi * centre / rate), radius**2],
                slice(index * block, (index + 1) * block),
            )
            sound[part], state = lfilter([sum(poles)], poles, sound[part], zi=state)
    sound *= np.interp(times, knots, loudness)
    return Utterance(
        "formant synthesis", "synthetic", (0.3 * sound / np.abs(sound).max()).astype(np.float32), rate, segments
    )


def additive_speech(segments: list[Segment], pitch: float, tract: float, rate: int, seed: int) -> Utterance:
    """Harmonics under one hump for each formant. Unlike resonators, it leaves their strengths free."""
    random = np.random.default_rng(seed)
    sound = np.zeros(round(segments[-1][1] * rate))
    gains = 10 ** (np.array([0, -3, -12, -17, -24]) * random.uniform(0.3, 1.8) / 20)
    gains[2:] = np.minimum(gains[2:] * random.uniform(1, 3), gains[1])  # a bright voice
    fifth = random.uniform(3700, 4600)  # Hz
    widths, hump = np.array([110, 130, 150, 200, 250]) * random.uniform(0.6, 1.5), random.uniform(0, 0.9)
    for start, end, phone in (segment for segment in segments if segment[2] in FORMANTS):
        part = sound[round(start * rate) : round(end * rate)]
        times, own_pitch = np.arange(len(part)) / rate, pitch * np.exp(random.normal(0, 0.1))
        centres = np.array([*FORMANTS[phone], 3400, fifth]) * tract * np.exp(random.normal(0, 0.05, 5))
        centres[1] *= np.exp(random.normal(0, 0.1 * (phone in ("u", "/UW"))))
        harmonics = np.arange(1, 5500 // own_pitch)[:, None]
        humps = np.exp(-0.5 * ((harmonics * own_pitch - centres) / np.maximum(widths, own_pitch / 2)) ** 2)
        strengths = humps @ (gains * np.exp(random.normal(0, 0.3, 5)))
        strengths += hump * np.exp(-((harmonics[:, 0] * own_pitch / 300) ** 2))
        cycle = strengths @ np.sin(2 * np.pi * harmonics * np.arange(4096) / 4096)
        melody = random.normal(0, 0.15) * np.minimum(times, 0.8) + random.uniform(0, 0.02) * np.sin(33 * times)
        phase = np.cumsum(own_pitch * np.exp(melody)) / rate
        edges = np.minimum(np.minimum(times, times[::-1]) / 0.008, 1) * (0.25 if phone == "m" else 1)
        part[:] = edges * np.interp(phase % 1 * 4096, np.arange(4097), [*cycle, 0.0]) / cycle.std()
    return Utterance("formant synthesis", "synthetic", (0.1 * sound).astype(np.float32), rate, segments)


def formant_speakers(count: int, rate: int, random: np.random.Generator) -> list[Utterance]:
    utterances = []
    for index in range(count):
        segments: list[Segment] = []
        time, longest = 0.0, 0.5 if index % 5 else 1.6  # one in five holds long notes
        while time < 4:
            phone = str(random.choice([*"aiueo" * 3, "/UW", "/UW", "m", "m", *["sil"] * 4 * bool(segments)]))
            length = random.uniform(0.06, 0.15) if phone == "m" else float(np.exp(random.uniform(-2.4, longest)))
            segments.append((time, time + length, phone))
            time += length
        height = random.random()
        pitch = 85 * 3.8**height * random.uniform(0.85, 1.2)
        synthesise = formant_speech if index % 2 else additive_speech
        utterances.append(synthesise(segments, pitch, 0.94 + 0.34 * height + random.normal(0, 0.03), rate, index))
    return utterances


def open_jtalk_speakers(count: int, rate: int, random: np.random.Generator) -> list[Utterance]:
    """Random syllables in the voice Mei (CC BY 3.0, Nagoya Institute of Technology), with exact labels."""
    voice = distribution("pyopenjtalk-plus").locate_file("pyopenjtalk/htsvoice/mei_normal.htsvoice")
    utterances = []
    with tempfile.TemporaryDirectory() as folder:
        sound, trace = Path(folder, "sound.wav"), Path(folder, "trace.txt")
        for _ in range(count):
            words = [
                "".join(
                    kana + random.choice(["", "ー", "ン"], p=[0.85, 0.09, 0.06])
                    for kana in random.choice(list(_KANA), size)
                )
                for size in random.integers(2, 7, 4)
            ]
            text = "{}は{}、{}の{}。".format(*words)
            style = ["-r", random.uniform(0.75, 1.4), "-fm", random.uniform(-7, 4), "-a", random.uniform(0.5, 0.58)]
            command = ["open_jtalk", "-x", _DICTIONARY, "-m", voice, "-ow", sound, "-ot", trace, *style]
            subprocess.run(list(map(str, command)), input=text.encode(), check=True, capture_output=True)
            phones = re.findall(r"^(\d+) (\d+) \S+?-(\w+)\+", trace.read_text(errors="replace"), re.MULTILINE)
            # Capitals are devoiced vowels, which the real labels do not tell apart.
            segments = [(int(a) / 1e7, int(b) / 1e7, p.lower() if p in "AIUEO" else p) for a, b, p in phones]
            samples, own_rate = soundfile.read(sound)
            mono = resample_poly(samples, rate, own_rate).astype(np.float32)
            utterances.append(Utterance("open jtalk", "synthetic", mono, rate, segments))
    return utterances


def flite_speakers(count: int, rate: int, random: np.random.Generator) -> list[Utterance]:
    """Random English syllables in Flite's voices (Carnegie Mellon University), with exact labels."""
    utterances = []
    with tempfile.TemporaryDirectory() as folder:
        sound = Path(folder, "sound.wav")
        for _ in range(count):
            syllables = [
                f"{random.choice(_ONSETS)} {random.choice(_NUCLEI)} {random.choice([*_ONSETS[:13], *[''] * 20])}"
                for _ in range(12)
            ]
            voice, stretch = random.choice(["slt", "slt", "rms", "awb"]), random.uniform(0.9, 1.5)
            command = ["flite", "-voice", voice, "--setf", f"duration_stretch={stretch}", "-psdur", "-o", sound]
            command += ["-p", " ".join(f"pau {' '.join(syllables)} pau".split())]
            printed = subprocess.run(list(map(str, command)), check=True, capture_output=True, text=True).stdout
            phones, ends = zip(*(entry.split(":") for entry in printed.split()), strict=True)
            bounds = [0.0, *map(float, ends)]
            segments = [(bounds[at], bounds[at + 1], english_phone(phone)) for at, phone in enumerate(phones)]
            samples, own_rate = soundfile.read(sound)
            mono = resample_poly(samples, rate, own_rate).astype(np.float32)
            utterances.append(Utterance(f"flite {'f' if voice == 'slt' else 'm'}", "synthetic", mono, rate, segments))
    return utterances
