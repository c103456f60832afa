"""How much of a frame's time its work takes at delay 0, where planning a fill has no lead to hide in."""

import gc
import time
from collections.abc import Iterator

import numpy as np
from scipy.ndimage import gaussian_filter1d

from relay.core.channels import BONES, SHAPE_SLICE, SHAPES, WIDTH, ChannelTable, rotation
from relay.core.skeleton import rest_positions
from relay.daemon.prepare import prepare
from relay.daemon.warmup import warm_up
from relay.pipeline.avatar import Avatar
from relay.profile.schema import VERSION, InputSettings, OutputSettings, Profile
from relay.protocols.vmc_out import VmcEncoder
from scripts.bench.frames import FPS

_SECONDS, _LOSS_EVERY = 240, 5.0
_LOSSES = (0.3, 1.0, 0.6, 2.5)  # s


def _noisy_stream() -> Iterator[tuple[float, list[bytes]]]:
    """Every bone and shape wanders with a tracker's noise. The losses are silences, freezes and glides in turn."""
    random, count = np.random.default_rng(0), _SECONDS * FPS
    noise = random.normal(size=(count, len(SHAPES) + 3 * len(BONES)))
    motion = gaussian_filter1d(noise, 12, axis=0) + 0.004 * random.normal(size=noise.shape) + 0.3
    encoder, values = VmcEncoder(ChannelTable(), rest_positions()), np.full(WIDTH, np.nan, dtype=np.float32)
    for index in range(count):
        turn, since = divmod(index / FPS, _LOSS_EVERY)
        is_lost = turn > 0 and since < _LOSSES[int(turn) % len(_LOSSES)]
        if is_lost and turn % 3 == 0:
            yield index / FPS, []
            continue
        shown = motion[index - round(since * FPS)] * np.exp(-4 * since * (turn % 3 - 1)) if is_lost else motion[index]
        values[SHAPE_SLICE] = np.clip(shown[: len(SHAPES)], 0, 1)
        for bone, axes in zip(BONES, shown[len(SHAPES) :].reshape(-1, 3) / 4, strict=True):
            values[rotation(bone)] = *axes, np.sqrt(1 - axes @ axes)
        yield index / FPS, encoder.encode(values, index / FPS)


def frame_work() -> list[float]:
    """In seconds of this thread's own time, so that other programs do not count."""
    prepared = prepare(Profile(VERSION, inputs=(InputSettings(),), outputs=(OutputSettings(delay=0.0),)))
    warm_up(prepared)
    avatar, stream, took = Avatar(prepared.profile), list(_noisy_stream()), []
    gc.collect()
    gc.freeze()  # as the daemon does
    for now, packets in stream:
        began = time.thread_time()
        avatar.receive(avatar.feeds[0], packets, now)
        for output in avatar.due_outputs(now):
            output.emit(now)
        took.append(time.thread_time() - began)
    return took


def planning() -> None:
    shares = np.percentile(frame_work(), [50, 99, 99.9, 100]) * FPS
    figures = "median {:.1%}, 99th percentile {:.1%}, 99.9th {:.1%}, most {:.1%}".format(*shares)
    print(f"a frame's work at delay 0, through losses, as a share of a 60 fps frame: {figures}", flush=True)
