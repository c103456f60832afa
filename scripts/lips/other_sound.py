"""What a microphone hears besides the voice: music, a game, and the room."""

import subprocess
import tempfile
from pathlib import Path

import mido
import numpy as np
import soundfile
from scipy.signal import resample_poly

from relay.core.kernel import F32, F64
from scripts.lips.speech_data import coloured_noise

_SOUND_FONT = "/usr/share/sounds/sf2/FluidR3_GM.sf2"  # Debian's fluid-soundfont-gm
_EFFECTS = ("usr/share/sonic-pi/samples", "usr/share/games/endless-sky/sounds")
# Sounds of a voice, and two that are not in the public domain.
_LEFT_OUT = ("choir", "voxy", "burp", "heavy rocket hit", "explosion huge")
_INSTRUMENTS = [program for program in range(128) if program not in (52, 53, 54, 85, 91)]  # those five sing
_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10), (0, 3, 5, 7, 10))
_DRUMS = 9  # General MIDI's channel
PIECE = 5.0  # s
Note = tuple[float, float, int]  # start, length, MIDI key


def read_mono(path: Path, rate: int, seconds: float = 60.0) -> F32:
    with soundfile.SoundFile(path) as file:
        samples = file.read(round(seconds * file.samplerate), always_2d=True).mean(axis=1)
        resampled: F32 = resample_poly(samples, rate, file.samplerate).astype(np.float32)
    return resampled


def room_noise(count: int, rate: int, random: np.random.Generator) -> F64:
    noise = coloured_noise(count, max(random.uniform(-0.6, 2.2), -0.1), random)
    if random.random() < 0.3:  # mains hum, or a fan's whine
        base = random.choice([50.0, 60.0, float(random.uniform(80, 400))]) * 2 * np.pi * np.arange(count) / rate
        noise = noise * random.random() + sum(random.exponential(1 / n) * np.sin(n * base) for n in range(1, 7))
    if random.random() < 0.2:  # keys and mouse clicks
        for at in random.integers(0, count - 200, 6):
            noise[at : at + 200] += random.uniform(2, 12) * random.normal(size=200) * np.exp(-np.arange(200) / 40)
    return noise / float(noise.std())


def _parts(random: np.random.Generator) -> list[list[Note]]:
    """One to four parts in one key and tempo, each a melody or chords."""
    scale, key, beat = _SCALES[random.integers(len(_SCALES))], int(random.integers(12)), random.uniform(0.28, 0.8)
    parts = []
    for _ in range(random.choice([1, 1, 2, 2, 3, 4])):
        notes: list[Note] = []
        time, pace, held = 0.0, beat * random.choice([0.25, 0.5, 0.5, 1, 1, 2, 4]), random.uniform(0.5, 1.05)
        degree, chord = int(random.uniform(2.6, 6.2) * len(scale)), random.choice([1, 1, 1, 2, 3])
        while time < PIECE - 0.3:
            length = min(pace * random.choice([1, 1, 1, 2, 3]), PIECE - time)
            degree += int(random.integers(-2, 3))
            for step in range(degree, degree + 2 * chord, 2) if random.random() < 0.9 else ():
                pitch = key + 12 * (step // len(scale)) + scale[step % len(scale)]
                notes.append((time, length * held, min(max(pitch, 24), 100)))
            time += length
        parts.append(notes)
    return parts


def sampled_music(count: int, rate: int, random: np.random.Generator) -> list[F32]:
    """Random pieces, played by FluidSynth on the instruments of General MIDI."""
    events: list[tuple[float, mido.Message]] = []
    for piece in range(count):
        start, parts = piece * PIECE, dict(enumerate(_parts(random)))
        if random.random() < 0.35:
            kit, pace = random.integers(35, 82, 4), random.uniform(0.1, 0.4)
            parts[_DRUMS] = [(time, 0.1, int(random.choice(kit))) for time in np.arange(0, PIECE - 0.2, pace).tolist()]
        for channel, notes in parts.items():
            program, loudness = int(random.choice(_INSTRUMENTS)) * (channel != _DRUMS), int(random.integers(55, 110))
            events.append((start, mido.Message("program_change", channel=channel, program=program)))
            for control, most in ((1, 90 * (random.random() < 0.3)), (91, 127)):  # vibrato and reverberation
                value = int(random.uniform(0, most))
                events.append((start, mido.Message("control_change", channel=channel, control=control, value=value)))
            for time, length, note in notes:
                for at, velocity in ((time + 0.01, loudness + int(random.integers(-15, 16))), (time + length, 0)):
                    events.append((start + at, mido.Message("note_on", channel=channel, note=note, velocity=velocity)))
    track, tick = mido.MidiTrack(), 0
    for time, message in sorted(events, key=lambda event: event[0]):
        track.append(message.copy(time=round(time * 1000) - tick))
        tick = round(time * 1000)
    with tempfile.TemporaryDirectory() as folder:
        score, sound = Path(folder, "score.mid"), Path(folder, "sound.wav")
        mido.MidiFile(ticks_per_beat=500, tracks=[track]).save(score)  # a tick is 1 ms
        command = ["fluidsynth", "-ni", "-g", 0.5, "-r", rate, "-O", "float", "-F", sound, _SOUND_FONT, score]
        subprocess.run(list(map(str, command)), check=True, capture_output=True)
        samples = soundfile.read(sound, dtype="float32")[0].mean(axis=1)
    size = round(PIECE * rate)
    return [samples[at : at + size] for at in range(0, len(samples) - size, size)]


def oscillator_music(rate: int, random: np.random.Generator) -> F32:
    """A piece for plain oscillators, as in older games: sines, squares and saws, plucked or held."""
    sound = np.zeros(round(PIECE * rate), dtype=np.float32)
    for notes in _parts(random):
        harmonics = np.arange(1, random.choice([2, 4, 8, 16, 30]), random.choice([1, 1, 2]))
        weights = harmonics ** -random.uniform(0.6, 2.2) * np.exp(random.normal(0, 0.3, len(harmonics)))
        decay, attack = random.choice([0, 1.5, 4, 10]), random.choice([0.002, 0.002, 0.02, 0.15])
        vibrato, glide = random.choice([0, 0, 0.003]), random.choice([0] * 12 + [-1.0, 2.0])
        ring, loudness = random.uniform(0, 0.9) * (decay > 0), random.uniform(0.3, 1)
        for start, length, note in notes:
            first, hertz = round(start * rate), 440 * 2 ** ((note - 69) / 12)
            times = np.arange(min(round((length + ring) * rate), len(sound) - first)) / rate
            heard = harmonics * hertz < rate / 2
            cycle = weights[heard] @ np.sin(2 * np.pi * harmonics[heard, None] * np.arange(1024) / 1024)
            phase = hertz * (times + vibrato / 6 * np.sin(35 * times) + glide * np.minimum(times, 0.4) ** 2)
            envelope = np.exp(-decay * times) * np.minimum(np.minimum(times / attack, times[::-1] / 0.01), 1)
            sound[first : first + len(times)] += loudness * envelope * cycle[(phase * 1024).astype(int) % 1024]
    return sound


def game_sound(count: int, rate: int, root: Path, random: np.random.Generator) -> list[F32]:
    """Effects and loops at random moments and speeds. `root` is where Debian's packages are installed."""
    paths = [path for folder in _EFFECTS for path in sorted((root / folder).iterdir())]
    wanted = [path for path in paths if path.suffix in (".wav", ".flac") and not any(n in path.name for n in _LEFT_OUT)]
    effects = [read_mono(path, rate, PIECE) for path in wanted]
    pieces = []
    for _ in range(count):
        sound = np.zeros(round(PIECE * rate), dtype=np.float32)
        for index in random.integers(len(effects), size=random.integers(1, 6)):
            places = np.arange(0, len(effects[index]), np.exp(random.normal(0, 0.35)))
            effect = np.interp(places, np.arange(len(effects[index])), effects[index])
            effect *= np.exp(random.normal(0, 0.5)) / effect.std()
            for at in random.integers(
                0, round(len(sound) * 0.85), 1 + random.integers(1 + 2 * rate // len(effect)) % 12
            ):
                sound[at : at + len(effect)] += effect[: len(sound) - at]
        pieces.append(sound)
    return pieces
