"""Synthetic VMC frames with every bone and shape in motion."""

import struct
from functools import cache

import numpy as np

from relay.core.channels import BONES, SHAPE_SLICE, SHAPES, ChannelTable, empty_frame, rotation
from relay.core.skeleton import rest_positions
from relay.protocols.vmc_out import VmcEncoder

FPS, LOOP = 60, 240
_LOST = range(180, 210)


@cache
def _loop() -> list[bytes]:
    encoder, values, frames = VmcEncoder(ChannelTable(), rest_positions()), empty_frame(), []
    for index in range(LOOP):
        phase = 2 * np.pi * index / LOOP
        values[SHAPE_SLICE] = 0.4 + 0.3 * np.sin(phase + np.arange(len(SHAPES)))
        for number, bone in enumerate(BONES):
            half = 0.1 * np.sin(phase + number)
            values[rotation(bone)] = 0, np.sin(half), 0, np.cos(half)
        frames += encoder.encode(values, 0.0)
    return frames


def frame(index: int, clock: float | None = None, lose: bool = False) -> bytes:
    """With `lose`, everything freezes for half a second in every four."""
    shown = _LOST.start if lose and index % LOOP in _LOST else index % LOOP
    return _loop()[shown][:-4] + struct.pack(">f", index / FPS if clock is None else clock)
