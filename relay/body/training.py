"""Trains the body's LSTM. This is the only module of relay that needs PyTorch."""

from collections.abc import Callable, Sequence
from typing import BinaryIO

import numpy as np
import torch
from torch import nn

from relay.body import network as net
from relay.core.kernel import F32

Weights = tuple[F32, F32, F32]
WINDOW, _BATCH = 30, 64  # the paper's 30 steps of backpropagation
_SMOOTHNESS = 3.0  # the weight of errors in acceleration, which viewers see as jitter


class Model(nn.Module):
    def __init__(self, units: int, width: int = 128) -> None:
        super().__init__()
        self.dense = nn.Linear(net.INPUTS, width)
        self.lstm = nn.LSTM(width, units, batch_first=True)
        self.read_out = nn.Linear(units, net.OUTPUTS)

    def forward(
        self, inputs: torch.Tensor, state: tuple[torch.Tensor, ...] | None = None
    ) -> tuple[torch.Tensor, tuple[torch.Tensor, ...]]:
        hidden, after = self.lstm(torch.relu(self.dense(inputs)), state)
        return self.read_out(hidden), after

    def weights(self) -> Weights:
        own = {name: tensor.detach().numpy() for name, tensor in self.state_dict().items()}
        gates = own["lstm.weight_ih_l0"].T, own["lstm.weight_hh_l0"].T, own["lstm.bias_ih_l0"] + own["lstm.bias_hh_l0"]
        dense, read_out = (np.vstack([own[f"{name}.weight"].T, own[f"{name}.bias"]]) for name in ("dense", "read_out"))
        return np.ascontiguousarray(dense), np.ascontiguousarray(np.vstack(gates)), np.ascontiguousarray(read_out)

    @staticmethod
    def of(weights: Weights) -> "Model":
        dense, gates, read_out = map(torch.from_numpy, weights)
        width, model = dense.shape[1], Model(len(read_out) - 1, dense.shape[1])
        own = {"dense.weight": dense[:-1].T, "dense.bias": dense[-1], "read_out.weight": read_out[:-1].T}
        own |= {
            "read_out.bias": read_out[-1],
            "lstm.weight_ih_l0": gates[:width].T,
            "lstm.weight_hh_l0": gates[width:-1].T,
        }
        model.load_state_dict(own | {"lstm.bias_ih_l0": gates[-1], "lstm.bias_hh_l0": 0 * gates[-1]})
        return model


def save(weights: Weights, file: BinaryIO) -> None:
    dense, gates, read_out = (layer.astype(np.float16) for layer in weights)
    np.savez_compressed(file, version=net.VERSION, dense=dense, gates=gates, read_out=read_out)


def train(
    model: Model, examples: Sequence[tuple[F32, F32]], steps: int, rate: float, progress: Callable[[int, float], None]
) -> None:
    """The examples run on from one another, as moods do on air, and each lane keeps its state between steps."""
    inputs = torch.from_numpy(np.concatenate([own for own, _ in examples]))
    targets = torch.from_numpy((np.concatenate([own for _, own in examples]) - net.STANDING) / net.UNITS)
    age = torch.from_numpy(np.concatenate([np.arange(len(own)) for own, _ in examples]))
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, total_steps=steps, pct_start=0.1)
    places, state = torch.randint(len(inputs), (_BATCH,)), None
    for step in range(steps):
        rows = (places[:, None] + torch.arange(WINDOW)) % len(inputs)
        outputs, state = model(inputs[rows], state)
        # Where one example gives way to the next, nothing could have known.
        errors = (outputs - targets[rows]) * (age[rows, None] / 12).clamp(0.3, 1)
        bends = (outputs - targets[rows]).diff(n=2, dim=1) * (age[rows[:, 2:], None] > 5)
        loss = nn.functional.smooth_l1_loss(errors, 0 * errors.detach(), beta=0.5) + _SMOOTHNESS * bends.square().mean()
        optimiser.zero_grad()
        torch.autograd.backward(loss)
        nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        afresh = torch.rand(_BATCH) < 0.05
        places = torch.where(afresh, torch.randint(len(inputs), (_BATCH,)), places + WINDOW)
        state = tuple(part.detach() * ~afresh[None, :, None] for part in state)
        progress(step + 1, loss.item())
