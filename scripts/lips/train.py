"""Trains the vowel analyser. relay/lips/MODEL_CARD.md lists what that needs."""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch import nn

from relay.core.kernel import F32, Ints
from relay.lips import network
from relay.lips.analyser import SHIPPED
from relay.lips.features import BANDS, FEATURES
from relay.lips.texture import TEXTURES
from scripts.lips.scenes import FRAMES, SPEAKERS, Scenes, make_scenes
from scripts.lips.speech_data import NO_VOWEL

_UNITS, _BATCH = 144, 48
_STRETCH = 100  # frames of a scene in one step
_VOWELS = len(network.VOWELS)
_DOING_WEIGHTS = torch.tensor([0.8, 1.2, 2.0, 1, 1.5, 1, 1])
_MOST_HASTE = 1.35
_HINDSIGHT = network.LAGS[-1] + 1  # frames


class Model(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.dense = nn.Linear(FEATURES, 128)
        self.gru = nn.GRU(128, _UNITS, batch_first=True)
        self.read_out = nn.Linear(_UNITS, len(network.LAGS) * network.OUTPUTS)
        self.dropout = nn.Dropout(0.1)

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


def _vowel_weights(scenes: Scenes) -> F32:
    """By scene and vowel. English has four times as much a as u, and all five matter alike."""
    english = scenes.sources == "english"
    counts = np.bincount(scenes.vowels[english][scenes.doing[english] == network.VOWEL] + 1)[1:]
    return np.where(english[:, None], counts.mean() / counts, 1).astype(np.float32)


def _loss(logits: torch.Tensor, doing: torch.Tensor, vowels: torch.Tensor, weights: torch.Tensor) -> torch.Tensor:
    """The labels start _HINDSIGHT frames before the logits."""
    importance = weights.gather(1, vowels.clamp(min=0)) * torch.where(doing == network.VOWEL, 2, 0.3)
    loss = torch.zeros(())
    for head, lag in enumerate(network.LAGS):
        # A label is for the end of its frame's window. The live read-out keeps to that, and the others to the middle.
        back = lag + (lag > 0)
        own, frames = logits[:, :, head].transpose(1, 2), slice(_HINDSIGHT - back, doing.shape[1] - back)
        which = nn.functional.cross_entropy(
            own[:, :_VOWELS], vowels[:, frames], ignore_index=NO_VOWEL, reduction="none", label_smoothing=0.03
        )
        loss = loss + (which * importance[:, frames]).mean()
        loss = loss + nn.functional.cross_entropy(own[:, _VOWELS:], doing[:, frames], _DOING_WEIGHTS)
    return loss / len(network.LAGS)


class Playlist:
    """Each row of a batch plays one scene through, a stretch at a step, and then another.

    Scenes come round several times, so each playing has its own haste and colour.
    """

    def __init__(self, scenes: Scenes, allowed: Ints) -> None:
        self._scenes, self._allowed, self._random = scenes, allowed, np.random.default_rng(0)
        self.playing = np.zeros(_BATCH, dtype=np.int64)
        self.fresh = np.ones(_BATCH, dtype=np.bool_)  # whether a row has just begun its scene
        self._places, self._haste = np.full(_BATCH, np.inf), np.ones(_BATCH)
        self._gains, self._colours = (
            np.ones((_BATCH, 1, FEATURES), np.float32),
            np.zeros((_BATCH, 1, FEATURES), np.float32),
        )

    def next_stretch(self) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
        """Features, and then both labels from _HINDSIGHT frames earlier."""
        self.fresh = self._places + _STRETCH * self._haste > FRAMES
        for row in np.flatnonzero(self.fresh).tolist():
            self._begin(row)
        places = self._places[:, None] + np.arange(-_HINDSIGHT, _STRETCH) * self._haste[:, None]
        self._places += _STRETCH * self._haste
        scenes, rows, frames = self._scenes, self.playing[:, None], np.maximum(places, 0).astype(int)
        features = torch.from_numpy(scenes.features[rows, frames[:, _HINDSIGHT:]]).float()
        features = features * torch.from_numpy(self._gains) + torch.from_numpy(self._colours)
        doing, vowels = (torch.from_numpy(labels[rows, frames]).long() for labels in (scenes.doing, scenes.vowels))
        return features + 0.4 * (torch.rand_like(features) - 0.5), doing, vowels

    def _begin(self, row: int) -> None:
        random = self._random
        self.playing[row], self._haste[row] = random.choice(self._allowed), max(random.uniform(0.7, _MOST_HASTE), 1)
        self._places[row] = random.uniform(0, FRAMES % (_STRETCH * self._haste[row])) * (random.random() < 0.5)
        ripples = np.arange(1, 9)
        waves = np.cos(np.pi * ripples[:, None] * np.linspace(0, 1, BANDS))
        self._colours[row, 0, :BANDS] = random.normal(0, 0.2 / ripples**0.6) @ waves
        # A voice's texture is as good as a name. Blurred, it still tells a voice from an instrument.
        textures = slice(2 * BANDS, FEATURES - 2)
        self._colours[row, 0, textures] = random.normal(0, 0.2, TEXTURES)
        self._gains[row, 0, textures] = random.uniform(0.5, 1.3, TEXTURES)


def _orthogonal(update: torch.Tensor) -> torch.Tensor:
    """Newton-Schulz steps toward the nearest matrix whose singular values are all 1."""
    tall: torch.Tensor = update / (update.norm() + 1e-7)
    for _ in range(5):
        square = tall.T @ tall
        tall = 3.4445 * tall + tall @ (2.0315 * square @ square - 4.775 * square)
    return tall


def train(scenes: Scenes, allowed: Ints, steps: int) -> Model:
    """The hidden layers' weights take Muon's steps (Jordan et al., 2024), which need far fewer than Adam's."""
    torch.manual_seed(0)
    model, playlist = Model(), Playlist(scenes, allowed)
    hidden = {
        own: torch.zeros_like(own) for name, own in model.named_parameters() if own.dim() == 2 and "read" not in name
    }
    adam = torch.optim.AdamW([own for own in model.parameters() if own not in hidden], weight_decay=0.05)
    weights, state, mean_loss = _vowel_weights(scenes), torch.zeros(1, _BATCH, _UNITS), 0.0
    for step in range(1, steps + 1):
        rate = 5e-3 * min(step / 50, 1, (steps + 1 - step) / (0.7 * steps))
        features, doing, vowels = playlist.next_stretch()
        # Half the scenes start from the state that another left, as they do in a stream that never ends.
        state = state.detach() * (torch.from_numpy(~playlist.fresh) | (torch.rand(_BATCH) < 0.5))[None, :, None]
        logits, state = model(features, state)
        loss = _loss(logits, doing, vowels, torch.from_numpy(weights[playlist.playing]))
        model.zero_grad()
        torch.autograd.backward(loss)
        nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        adam.param_groups[0]["lr"] = rate
        adam.step()
        with torch.no_grad():
            for own, momentum in hidden.items():
                assert own.grad is not None
                update = _orthogonal(own.grad + 0.95 * momentum.mul_(0.95).add_(own.grad))
                own.mul_(1 - 0.1 * rate).sub_(update, alpha=0.2 * rate * len(own) ** 0.5)
        mean_loss += loss.item() / 250
        if step % 250 == 0:
            print(f"  step {step} of {steps}: loss {mean_loss:.3f}", flush=True)
            mean_loss = 0.0
    return model.eval()


def _scenes(options: argparse.Namespace) -> Scenes:
    if options.cache and options.cache.exists():
        with np.load(options.cache) as stored:
            return Scenes(**stored)
    scenes = make_scenes(options.scenes, options.root)
    if options.cache:
        np.savez(options.cache, **scenes._asdict())
    return scenes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=SHIPPED)
    parser.add_argument("--without", choices=SPEAKERS, help="leave this speaker out, to score the model on them")
    parser.add_argument("--cache", type=Path, metavar="SCENES.npz", help="keep the scenes here, for the next run")
    parser.add_argument("--root", type=Path, default=Path("/"), help="where Debian's sound effects are unpacked")
    parser.add_argument("--scenes", type=int, default=15000)
    parser.add_argument("--steps", type=int, default=5000)
    options = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    scenes = _scenes(options)
    allowed = np.flatnonzero([name.split()[0] != options.without for name in scenes.sources.tolist()])
    train(scenes, allowed, options.steps).save(options.output)


if __name__ == "__main__":
    main()
