"""Recordings of a voice together with its face."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from relay.core.channels import SHAPES
from relay.core.kernel import F32
from relay.formats.table import read_table
from relay.formats.take import Take
from scripts.shared_data import DATA, manifest

CLIP = 3.0  # s: the length of each GRID sentence


@dataclass
class Pair:
    take: Take  # of shapes only, from time 0
    samples: F32
    rate: int


def _pair(table: Path, audio: Path) -> Pair:
    take = read_table(table, None)
    names = [name for name in take.columns if name in SHAPES]
    data = np.column_stack([take.column(name) for name in names])
    samples, rate = soundfile.read(audio, dtype="float32")
    return Pair(Take(take.times - take.times[0], take.tracked, names, data), samples, rate)


def grid_clips(folder: str) -> list[Pair]:
    """MediaPipe's reading of single sentences: `s1` is one man, and in `others` each is someone else."""
    paths = [DATA / "talking" / entry["file"] for entry in manifest("talking") if entry["file"].startswith(folder)]
    return [_pair(path, path.with_suffix(".flac")) for path in paths]


def joined(clips: list[Pair]) -> Pair:
    """Sentences one after another, as a stream."""
    size = round(CLIP * clips[0].rate)
    times = np.concatenate([clip.take.times + CLIP * index for index, clip in enumerate(clips)])
    tracked, data = (np.concatenate([getattr(clip.take, part) for clip in clips]) for part in ("tracked", "data"))
    samples = np.concatenate([np.pad(clip.samples, (0, size), "reflect")[:size] for clip in clips])
    return Pair(Take(times, tracked, clips[0].take.columns, data), samples, clips[0].rate)


def iphone_take() -> Pair:
    """The one ARKit take that comes with its sound: 20 s of acted speech."""
    entry = next(entry for entry in manifest("faces") if entry["audio_file"])
    return _pair(DATA / "faces" / entry["file"], DATA / "faces" / entry["audio_file"])


def fitting_clips() -> list[Pair]:
    """The third of the man's sentences that the usual mouth is fitted to."""
    return grid_clips("s1")[::3]


def scoring_clips() -> list[Pair]:
    """The rest, shuffled: their names spell out their words, so neighbours are much alike."""
    clips = [clip for index, clip in enumerate(grid_clips("s1")) if index % 3]
    return [clips[index] for index in np.random.default_rng(0).permutation(len(clips))]
