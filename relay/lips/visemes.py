"""The 15 Oculus visemes, and the matrix Z that turns them into shapes.

The paper does not print Z. Here, which shapes make each viseme is our own estimate, and how far the vowels move them
is measured from real takes. `relay calibrate vowels` measures a performer's own.
"""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from relay.core.channels import SHAPES
from relay.core.kernel import F64
from relay.lips.network import VOWELS
from relay.lips.settings import LipsSettings, VowelShapes

VISEMES = ("sil", "PP", "FF", "TH", "DD", "kk", "CH", "SS", "nn", "RR", "aa", "E", "ih", "oh", "ou")
VOWEL_VISEMES = [VISEMES.index(name) for name in ("aa", "ih", "ou", "E", "oh")]  # a, i, u, e, o
PP, FF = VISEMES.index("PP"), VISEMES.index("FF")

# How far each shape goes in ordinary speech: the median of five performers, from `scripts.lips.measure_matrix`.
# A name without a side means both sides.
SIZES = {"jawOpen": 0.49, "mouthLowerDown": 0.57, "mouthUpperUp": 0.3, "mouthStretch": 0.28}
SIZES |= {"mouthPucker": 0.29, "mouthFunnel": 0.25, "mouthDimple": 0.08}
_SHARES_OF_SIZE = {
    "aa": {"jawOpen": 1, "mouthLowerDown": 0.9, "mouthUpperUp": 0.75, "mouthStretch": 0.45},
    "ih": {"jawOpen": 0.16, "mouthLowerDown": 0.8, "mouthUpperUp": 1, "mouthStretch": 1, "mouthDimple": 1},
    "ou": {"jawOpen": 0.16, "mouthPucker": 1, "mouthFunnel": 0.6},
    "E": {"jawOpen": 0.55, "mouthLowerDown": 1, "mouthUpperUp": 1, "mouthStretch": 0.9},
    "oh": {"jawOpen": 0.65, "mouthFunnel": 1, "mouthPucker": 0.5, "mouthLowerDown": 0.2},
}
# What cannot be measured so: in a take, these shapes show the mood far more than the vowel, and consonants are brief.
_ESTIMATES: dict[str, dict[str, float]] = {
    "aa": {"browInnerUp": 0.06},
    "ih": {"mouthSmile": 0.25, "cheekSquint": 0.1, "eyeSquint": 0.05},
    "ou": {"cheekPuff": 0.04},
    "E": {"mouthSmile": 0.12, "cheekSquint": 0.06},
    "oh": {"browInnerUp": 0.04},
    "PP": {"mouthPress": 0.4, "mouthRollLower": 0.2, "mouthRollUpper": 0.2, "jawOpen": 0.05, "mouthClose": 0.05},
    "FF": {"mouthRollLower": 0.55, "mouthUpperUp": 0.3, "jawOpen": 0.06, "mouthShrugLower": 0.1},
    "TH": {"jawOpen": 0.16, "tongueOut": 0.2, "mouthLowerDown": 0.2, "mouthUpperUp": 0.15},
    "DD": {"jawOpen": 0.14, "mouthLowerDown": 0.25, "mouthStretch": 0.12},
    "kk": {"jawOpen": 0.2, "mouthLowerDown": 0.25, "mouthStretch": 0.15},
    "CH": {"jawOpen": 0.07, "mouthFunnel": 0.4, "mouthUpperUp": 0.25, "mouthLowerDown": 0.25},
    "SS": {"jawOpen": 0.04, "mouthStretch": 0.25, "mouthLowerDown": 0.3, "mouthUpperUp": 0.15},
    "nn": {"jawOpen": 0.11, "mouthLowerDown": 0.18},
    "RR": {"jawOpen": 0.14, "mouthFunnel": 0.25, "mouthPucker": 0.2},
}
_MOUTH_EMPHASIS, _FACE_EMPHASIS = 1.4, 2.5
# Shapes that speech takes over. It only adds to the others, so that a smile or a frown stays.
ARTICULATORS = np.array(
    [
        name.startswith(("jaw", "mouth", "tongue")) and not name.startswith(("mouthSmile", "mouthFrown", "mouthDimple"))
        for name in SHAPES
    ]
)
# Shapes that go with speech at all. Gaze and blinks during a calibration are chance.
SPEECH_SHAPES = np.array([not name.startswith(("eyeLook", "eyeBlink")) for name in SHAPES])

# For avatars with only the five vowels: how each viseme is drawn with them.
TO_VOWELS = np.zeros((len(VOWELS), len(VISEMES)))
TO_VOWELS[np.arange(len(VOWELS)), VOWEL_VISEMES] = 1
for _viseme, _vowel, _amount in (
    *(("FF", "i", 0.15), ("TH", "e", 0.3), ("DD", "e", 0.3), ("kk", "e", 0.4)),
    *(("CH", "u", 0.4), ("SS", "i", 0.45), ("nn", "e", 0.2), ("RR", "o", 0.35)),
):
    TO_VOWELS[VOWELS.index(_vowel), VISEMES.index(_viseme)] = _amount


def _column(weights: Mapping[str, float]) -> list[float]:
    return [weights.get(name, weights.get(name.removesuffix("Left").removesuffix("Right"), 0.0)) for name in SHAPES]


def _built_in(viseme: str) -> list[float]:
    measured = {stem: share * SIZES[stem] for stem, share in _SHARES_OF_SIZE.get(viseme, {}).items()}
    return _column(measured | _ESTIMATES.get(viseme, {}))


def matrix(settings: LipsSettings) -> F64:
    """Z, as shapes by visemes: the performer's own vowels where measured, the built-in ones elsewhere."""
    z = np.array([_built_in(name) for name in VISEMES]).T
    _set_vowels(z, settings.standard)
    if settings.learn:
        _set_vowels(z, settings.learned)
    if settings.matrix == "emphasised":
        z = np.clip(z * np.where(ARTICULATORS, _MOUTH_EMPHASIS, _FACE_EMPHASIS)[:, None], -1, 1)
        _set_vowels(z, settings.emphasised)
    return np.ascontiguousarray(z)


def _set_vowels(z: F64, measured: VowelShapes | None) -> None:
    for vowel, weights in asdict(measured or VowelShapes()).items():
        if weights:
            z[:, VOWEL_VISEMES[VOWELS.index(vowel)]] = _column(weights)


def vowel_shapes(columns: F64) -> VowelShapes:
    """A shapes-by-vowels matrix as it is stored in a profile."""
    rounded = (np.clip(columns, -1, 1) * SPEECH_SHAPES[:, None]).round(2).T.tolist()
    return VowelShapes(*({n: w for n, w in zip(SHAPES, own, strict=True) if abs(w) > 0.015} for own in rounded))
