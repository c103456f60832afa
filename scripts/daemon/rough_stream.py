"""A synthetic stream with all that a long evening brings: noise, hidden losses, spikes, a backup and a voice."""

import struct
from functools import cache

import numpy as np

from relay.core.channels import SHAPE_SLICE, SHAPES, SLOT, ChannelTable, empty_frame, rotation
from relay.core.kernel import F64
from relay.core.skeleton import rest_positions
from relay.lips.visemes import VISEMES
from relay.protocols.vmc_out import VmcEncoder
from scripts.bench.frames import FPS, LOOP

_BONES = ("Hips", "Spine", "Head", "LeftUpperArm", "RightUpperArm")
_LOST, _SPIKE = range(120, 170), range(60, 62)  # frames of a loop
_TURNS = ("glide", "", "spike", "", "freeze", "", "default_pose", "")  # of each loop in turn


def _jaw(index: int) -> float:
    return max(float(np.sin(2 * np.pi * 13 * index / LOOP)), 0.0)


@cache
def _loop(trouble: str, gain: float = 1.0) -> list[bytes]:
    phases = 2 * np.pi * np.arange(LOOP)[:, None] / LOOP + np.arange(len(SHAPES) + len(_BONES))
    motion: F64 = gain * (0.4 + 0.2 * np.sin(phases) + np.random.default_rng(0).normal(0, 0.003, phases.shape))
    motion[:, SLOT["jawOpen"] - SHAPE_SLICE.start] += [0.3 * _jaw(index) for index in range(LOOP)]
    if rate := {"glide": 4.5, "freeze": 1e-12, "default_pose": 1e5}.get(trouble):
        since = np.arange(1, len(_LOST) + 1)[:, None] / FPS
        motion[_LOST] = np.exp(-rate * since) * motion[_LOST.start - 1]
    if trouble == "spike":
        motion[_SPIKE] = 1
    encoder, values, frames = VmcEncoder(ChannelTable(), rest_positions()), empty_frame(), []
    for row in motion:
        values[SHAPE_SLICE] = row[: len(SHAPES)]
        for bone, half in zip(_BONES, row[len(SHAPES) :] / 3, strict=True):
            values[rotation(bone)] = 0, np.sin(half), 0, np.cos(half)
        frames += encoder.encode(values, 0.0)
    return frames


def main_frame(index: int, clock: float) -> bytes:
    return _loop(_TURNS[index // LOOP % len(_TURNS)])[index % LOOP][:-4] + struct.pack(">f", clock)


def backup_frames(index: int) -> list[bytes]:
    """At 20 fps, with smaller movements, and in every other minute only."""
    is_on = index % 3 == 0 and index // (60 * FPS) % 2 == 0
    return [_loop("", 0.7)[index % LOOP][:-4] + struct.pack(">f", index / FPS % 1000)] if is_on else []


def visemes(index: int) -> list[float]:
    return [_jaw(index) * (name == "aa") for name in VISEMES]
