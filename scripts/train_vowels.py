"""Trains the vowel analyser. Needs the `train` extra and Open JTalk; see relay/lips/MODEL_CARD.md."""

import argparse
from pathlib import Path

import numpy as np
import torch
from scipy.signal import fftconvolve, resample_poly
from torch import nn

from relay.core.kernel import F32, F64, Ints
from relay.lips import network
from relay.lips.features import BANDS, FEATURES, RATE, Levels, Spectrum
from scripts.speech_data import NO_VOWEL, Segment, Utterance, coloured_noise, labels_at, real_speech, speech_rms
from scripts.synthetic_speech import formant_speakers, open_jtalk_speakers

SAMPLE_RATE = 16000
SPEAKERS = ("pjs", "tofugu_f", "tofugu_m")
_UNITS, _BATCH = 112, 48
_FRAMES = 300  # in one training scene
# Share of the scenes. The one real woman counts for more than either man.
_SHARES = {"pjs": 0.22, "tofugu_m": 0.2, "tofugu_f": 0.28, "open jtalk": 0.16, "formant synthesis": 0.1, "noise": 0.04}
_WOMEN = ("tofugu_f", "open jtalk")


class Model(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.dense = nn.Linear(FEATURES, 128)
        self.gru = nn.GRU(128, _UNITS, batch_first=True)
        self.read_out = nn.Linear(_UNITS, len(network.LAGS) * network.OUTPUTS)
        self.dropout = nn.Dropout(0.15)

    def forward(self, features: torch.Tensor, state: torch.Tensor | None = None) -> tuple[torch.Tensor, torch.Tensor]:
        states, last = self.gru(self.dropout(torch.relu(self.dense(features))), state)
        logits: torch.Tensor = self.read_out(self.dropout(states))
        return logits.reshape(*features.shape[:2], len(network.LAGS), network.OUTPUTS), last

    def save(self, path: Path) -> None:
        own = self.state_dict()
        names = {"dense": "dense.{}", "gates": "gru.{}_ih_l0", "recurrent": "gru.{}_hh_l0", "read_out": "read_out.{}"}
        layers = {
            name: torch.vstack([own[key.format("weight")].T, own[key.format("bias")]]).half().numpy()
            for name, key in names.items()
        }
        np.savez_compressed(path, version=network.VERSION, **layers)  # type: ignore[arg-type]


def _room_noise(count: int, random: np.random.Generator) -> F64:
    noise = coloured_noise(count, random.uniform(-0.3, 2.2), random)
    if random.random() < 0.3:  # mains hum, or a fan's whine
        base = random.choice([50.0, 60.0, float(random.uniform(80, 400))]) * 2 * np.pi * np.arange(count) / SAMPLE_RATE
        noise = noise * random.random() + sum(random.exponential(1 / n) * np.sin(n * base) for n in range(1, 7))
    if random.random() < 0.2:  # keys and mouse clicks
        for at in random.integers(0, count - 200, 6):
            noise[at : at + 200] += random.uniform(2, 12) * random.normal(size=200) * np.exp(-np.arange(200) / 40)
    return noise / float(noise.std())


def _splice(utterances: list[Utterance], count: int, random: np.random.Generator) -> tuple[F64, list[Segment]]:
    """Short runs of phones in a random order, so that there are no words to learn by heart."""
    sound, segments = np.zeros(count), []
    at = int(random.choice([0, int(random.integers(2 * SAMPLE_RATE))]))
    while utterances and at < count:
        own = utterances[random.integers(len(utterances))]
        first = int(random.integers(len(own.segments)))
        phones = own.segments[first : first + int(random.integers(3, 9))]
        start, end = (round(time * SAMPLE_RATE) for time in (phones[0][0], phones[-1][1]))
        part = own.samples[start:end][: count - at]
        edge = np.minimum(np.arange(len(part)), np.arange(len(part))[::-1]) / 60
        sound[at : at + len(part)] = part * np.minimum(edge, 1) * np.exp(random.normal(0, 0.3))
        shift = (at - start) / SAMPLE_RATE
        segments += [(a + shift, b + shift, phone) for a, b, phone in phones]
        at += len(part) + int(random.exponential(0.3) * SAMPLE_RATE * (random.random() < 0.2))
    return sound, segments


def _microphone(plain: F32, random: np.random.Generator) -> F32:
    """Another frequency response, and formants that move independently of each other."""
    place = np.linspace(0, 1, BANDS)
    bent = np.clip(
        np.arange(BANDS) + sum(random.normal(0, 0.4) * np.sin(np.pi * n * place) for n in (2, 3, 4)), 0, BANDS - 1
    )
    bands: F32 = plain @ np.maximum(1 - np.abs(np.arange(BANDS)[:, None] - bent), 0).astype(np.float32)
    bands += sum(random.normal(0, 4.5 / n**0.6) * np.cos(np.pi * n * place) for n in range(1, 9))
    bands -= random.exponential(5) * np.maximum(1 - 7 * place, 0)
    if random.random() < 0.15:  # a telephone's or a headset's bandwidth
        bands[:, random.integers(27, BANDS) :] = -130
    return bands


def scene(utterances: list[Utterance], speaker: str, random: np.random.Generator) -> tuple[F32, Ints, Ints]:
    """A few seconds of one speaker, with another pitch, tempo, vocal tract, room, microphone and noise."""
    pitch = int(random.integers(13, 27) if speaker in _WOMEN else random.integers(15, 36)) / 20
    tract = random.uniform(0.8, 1.1) if speaker in _WOMEN else random.uniform(0.9, 1.25)
    tempo = random.uniform(0.9, 1.9) if speaker.startswith("tofugu") else random.uniform(0.8, 1.35)  # words are slow
    if speaker == "formant synthesis":
        pitch, tract = 1.0, random.uniform(0.96, 1.04)
    # Resampling changes pitch, formants and tempo together. The filters and the choice of frames undo two.
    frames = np.round(np.arange(_FRAMES) * tempo / pitch).astype(int)
    count = int(frames[-1] + 1) * SAMPLE_RATE // RATE
    sound, segments = _splice(utterances, round(count * pitch) + 20, random)
    sound = resample_poly(sound, 20, round(20 * pitch))[:count]
    if random.random() < 0.55:
        tail = random.normal(size=6000) * np.exp(-6.9 * np.arange(6000) / (random.uniform(0.1, 0.7) * SAMPLE_RATE))
        tail *= 10 ** (random.uniform(-18, 0) / 20) / np.linalg.norm(tail)
        tail[0] = 1
        sound = fftconvolve(sound, tail)[:count]
    if not utterances or random.random() < 0.75:
        sound += _room_noise(count, random) * 10 ** (-random.uniform(3, 42) / 20)
    sound *= 10 ** (random.uniform(-52, -12) / 20)
    bands = _microphone(Spectrum(SAMPLE_RATE, tract / pitch).push(sound.astype(np.float32))[frames], random)
    return Levels().push(bands), *labels_at(segments, (frames + 1) / RATE * pitch)


def scenes(count: int) -> tuple[list[str], F32, Ints, Ints]:
    random = np.random.default_rng(0)
    utterances = [utterance for utterance in real_speech(SAMPLE_RATE) if utterance.speaker in SPEAKERS]
    utterances += open_jtalk_speakers(250, SAMPLE_RATE, random) + formant_speakers(300, SAMPLE_RATE, random)
    for utterance in utterances:
        utterance.samples /= speech_rms(utterance)
    by_speaker = {name: [u for u in utterances if u.speaker == name] for name in _SHARES}
    speakers = random.choice(list(_SHARES), count, p=list(_SHARES.values())).tolist()
    features, doing, vowels = map(np.array, zip(*(scene(by_speaker[s], s, random) for s in speakers), strict=True))
    return speakers, features, doing, vowels


def train(features: F32, doing: Ints, vowels: Ints, steps: int) -> Model:
    torch.manual_seed(0)
    model, random = Model(), np.random.default_rng(0)
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 5e-3, total_steps=steps, pct_start=0.1)
    state = torch.zeros(1, _BATCH, _UNITS)
    for step in range(steps):
        picked = random.integers(len(features), size=_BATCH)
        start = random.choice([0, 75, 150])
        window = slice(start, start + _FRAMES // 2)
        inputs, own_doing, own_vowels = (torch.from_numpy(part[picked, window]) for part in (features, doing, vowels))
        # Most scenes start from the state that another left, as they do in a stream that never ends.
        state = state.detach() * (torch.rand(1, _BATCH, 1) < 0.7)
        logits, state = model(inputs + 0.12 * torch.randn_like(inputs), state)
        loss = torch.zeros(())
        for head, lag in enumerate(network.LAGS):
            late, end = logits[:, lag:, head].transpose(1, 2), logits.shape[1] - lag
            which = nn.functional.cross_entropy(
                late[:, :5], own_vowels[:, :end], ignore_index=NO_VOWEL, reduction="none", label_smoothing=0.03
            )
            loss = loss + 2 * (which * torch.where(own_doing[:, :end] == network.VOWEL, 1, 0.15)).mean()
            loss = loss + nn.functional.cross_entropy(late[:, 5:], own_doing[:, :end], torch.tensor([1, 1, 2.0, 1]))
        optimiser.zero_grad()
        torch.autograd.backward(loss)
        nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        if step % 250 == 0:
            print(f"  step {step} of {steps}: loss {loss.item() / len(network.LAGS):.3f}", flush=True)
    return model.eval()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=network.SHIPPED)
    parser.add_argument("--folds", type=Path, help="also train a model without each speaker, into this folder")
    parser.add_argument("--scenes", type=int, default=14000)
    parser.add_argument("--steps", type=int, default=2200)
    options = parser.parse_args()
    torch.set_num_threads(1)
    speakers, features, doing, vowels = scenes(options.scenes)
    train(features, doing, vowels, options.steps).save(options.output)
    for left_out in SPEAKERS if options.folds else ():
        kept = np.array(speakers) != left_out
        options.folds.mkdir(parents=True, exist_ok=True)
        train(features[kept], doing[kept], vowels[kept], options.steps).save(options.folds / f"{left_out}.npz")


if __name__ == "__main__":
    main()
