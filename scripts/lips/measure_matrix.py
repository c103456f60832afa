"""Measures how far each shape moves in real speech, for the built-in matrix in relay/lips/visemes.py."""

from collections import defaultdict

import numpy as np
from scipy.ndimage import gaussian_filter1d, percentile_filter, uniform_filter1d

from relay.core.kernel import F64
from relay.formats.table import read_table
from relay.formats.take import Take
from relay.lips.visemes import SIZES
from scripts.shared_data import DATA, manifest

_RATE = 30  # frames a second
_SYLLABLES = 1.5  # openings of the mouth a second, over two seconds, that count as talking
_FULL = 95  # percentile of the talking frames: about a fully formed vowel, as each is a tenth of speech
_REST = 10  # percentile of the two seconds around a frame: what a held expression accounts for
_LEAST = 5 * _RATE  # talking frames for a performer to count


def _shape(take: Take, stem: str) -> F64:
    """The mean of both sides, at a steady rate."""
    names = [name for name in (stem, stem + "Left", stem + "Right") if name in take.columns]
    weights = np.mean([take.column(name)[take.tracked] for name in names], axis=0)
    steady: F64 = np.interp(np.arange(take.times[0], take.times[-1], 1 / _RATE), take.times[take.tracked], weights)
    return steady


def talking_movements(take: Take) -> F64:
    """Each shape's distance from its low point nearby, in the frames where the mouth moves as in speech."""
    opening = _shape(take, "jawOpen") + _shape(take, "mouthLowerDown")
    wide = opening - gaussian_filter1d(opening, 0.15 * _RATE) > 0.02
    talking = uniform_filter1d(np.diff(wide.astype(float), prepend=0).clip(0), 2 * _RATE) * _RATE >= _SYLLABLES
    shapes = np.column_stack([_shape(take, stem) for stem in SIZES])
    movements: F64 = (shapes - percentile_filter(shapes, _REST, size=(2 * _RATE, 1)))[talking]
    return movements


def sizes_by_performer() -> dict[str, F64]:
    frames = defaultdict(list)
    for folder in ("faces", "more-faces"):
        for entry in manifest(folder):
            if entry["file"].startswith("performer") and "rom_" not in entry["file"]:  # those are exercises
                frames[entry["file"].split("/")[0]].append(
                    talking_movements(read_table(DATA / folder / entry["file"], None))
                )
    joined = {name: np.vstack(own) for name, own in frames.items()}
    return {name: np.percentile(own, _FULL, axis=0) for name, own in joined.items() if len(own) >= _LEAST}


def main() -> None:
    sizes = sizes_by_performer()
    print("Performers:", ", ".join(sizes))
    for stem, each in zip(SIZES, np.array(list(sizes.values())).T, strict=True):
        print(f"{stem:<16} median {np.median(each):.2f}  built in {SIZES[stem]:.2f}  each {each.round(2)}")


if __name__ == "__main__":
    main()
