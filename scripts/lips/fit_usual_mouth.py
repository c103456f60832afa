"""Fits the mouth from which learning a performer's own begins. Run it again after training the analyser."""

from pathlib import Path

import numpy as np

from relay.core.kernel import F64
from relay.lips import mouth_model
from relay.lips.clues import CLUES, TIMBRES
from relay.lips.knowledge import TAPS, TERMS
from relay.lips.mouth_model import smoothness_prior
from relay.lips.voice import Voice
from relay.offline.soundtrack import Soundtrack
from scripts.lips.talking_data import CLIP, Pair, fitting_clips

_SHAPES = ("jawOpen", "mouthPucker")  # the opening and the rounding
_CAUTION = 3.0  # times a performer's own: one man's habits must not be fitted closely
_HALF = round(CLIP * 25 / 2)  # frames; about the stretch in which a performer is learned
_MODULE = '''"""Written by `scripts.lips.fit_usual_mouth`, from the GRID corpus. See MODEL_CARD.md.

Thousandths, with a row for each of TAPS and a column for each of CLUE_COLUMNS but the timbres.
"""

OPENING = (
{})
ROUNDING = (
{})
'''


def _deviations(clip: Pair) -> list[F64]:
    voice = Voice(CLIP)
    Soundtrack([clip.samples], clip.rate).play(voice, 0.0, CLIP)
    rows = np.column_stack([voice.terms(clip.take.times), *map(clip.take.column, _SHAPES)])
    halves = rows[:_HALF], rows[_HALF:]
    return [half - half.mean(axis=0) for half in halves if not np.isnan(half).any()]


def main() -> None:
    rows = np.vstack([half for clip in fitting_clips() for half in _deviations(clip)])
    # A timbre belongs to a voice and its microphone, so that is left for each performer to learn.
    terms = rows[:, :TERMS] * np.tile(np.arange(CLUES) < CLUES - TIMBRES, len(TAPS))
    precision = _CAUTION * np.linalg.inv(smoothness_prior())
    weights = np.linalg.solve(terms.T @ terms / 25 + precision, terms.T @ rows[:, TERMS:] / 25)
    tables = (1000 * weights / (terms @ weights).std(axis=0)).T.reshape(2, len(TAPS), CLUES)[:, :, :-TIMBRES]
    opening, rounding = ("".join(f"    {tuple(row)},\n" for row in own) for own in tables.round().astype(int).tolist())
    Path(mouth_model.__file__).with_name("usual_mouth.py").write_text(_MODULE.format(opening, rounding), "utf-8")
    for name, fitted, real in zip(_SHAPES, (terms @ weights).T, rows[:, TERMS:].T, strict=True):
        print(f"{name}: correlation {np.corrcoef(fitted, real)[0, 1]:.2f} on the {len(rows) / 25:.0f} s fitted")


if __name__ == "__main__":
    main()
