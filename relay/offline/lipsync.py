"""Lip sync for an audio file, through the daemon's own stage."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from relay.core.channels import SHAPE_SLICE, SHAPES, empty_frame
from relay.core.kernel import F32
from relay.formats.take import Take
from relay.lips.analyser import SHIPPED, Analyser
from relay.lips.features import RATE
from relay.lips.mouth import Mouth
from relay.lips.network import VOWELS
from relay.lips.settings import LipsSettings
from relay.lips.visemes import VOWEL_VISEMES
from relay.lips.voice import Voice

VOWEL_COLUMNS = [f"vowel{vowel.upper()}" for vowel in VOWELS]
_LONGEST_USEFUL_DELAY = 0.25  # s


def lipsync(blocks: Iterable[F32], rate: int, delay: float, settings: LipsSettings, model: Path = SHIPPED) -> Take:
    """A row every 10 ms. Each has heard the sound up to `delay` seconds after its own time, and no more."""
    delay = min(delay, _LONGEST_USEFUL_DELAY)
    analyser, voice = Analyser(rate, model), Voice(delay)
    lips = Mouth(replace(settings, blend="voice"), voice, None, None)
    samples = 0

    def frames() -> Iterator[F32]:
        nonlocal samples
        for block in blocks:
            samples += len(block)
            yield from analyser.push(block)
        yield from analyser.push(np.zeros(round((delay + 0.03) * rate), dtype=np.float32))

    rows: list[F32] = []
    values = empty_frame()
    for heard, opinions in enumerate(frames(), 1):
        while len(rows) / RATE + delay < heard / RATE - 1e-9:
            values[SHAPE_SLICE] = np.nan
            lips.speak(values, len(rows) / RATE, delay, None)
            rows.append(np.concatenate([values[SHAPE_SLICE], lips.visemes[VOWEL_VISEMES]], dtype=np.float32))
        voice.hear(heard / RATE, opinions[None])
    count = math.ceil(samples * RATE / rate)
    data = np.nan_to_num(np.reshape(rows[:count], (-1, len(SHAPES) + len(VOWELS)))).astype(np.float64).round(5)
    return Take(np.arange(count) / RATE, np.ones(count, dtype=np.bool_), [*SHAPES, *VOWEL_COLUMNS], data)
