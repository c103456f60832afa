"""Turns sound into viseme weights, for any speaker and with no calibration."""

from pathlib import Path

import numpy as np

from relay.core.errors import RelayError
from relay.core.kernel import F32, kernel
from relay.lips import clues
from relay.lips.features import BANDS, Levels, Spectrum, below_peak
from relay.lips.network import BITTEN, CLOSED, HISSED, LAGS, OUTPUTS, ROUNDED, SILENT, VERSION, VOWEL, VOWELS, Network
from relay.lips.second_opinion import SecondOpinion
from relay.lips.texture import TEXTURES
from relay.lips.visemes import PP, VOWEL_VISEMES

SHIPPED = Path(__file__).with_name("vowels.npz")
_JAPANESE = SHIPPED.with_name("japanese.npz")
_VOWELS = len(VOWELS)
_COLUMNS = np.array(VOWEL_VISEMES)
_LAGS = np.array(LAGS)
_CONSONANT_OPENING = 0.45  # during a consonant the mouth is already on its way to the next vowel
_SOFTEST_OPENING = 0.45  # of a vowel this far below the recent peak:
_SOFT = 30.0  # dB
_INAUDIBLE = 50.0  # dB
_DOUBT = 0.1  # an opening below this is the network's uncertainty, not a movement
_LOUDNESS_RANGE = 40.0  # dB
_RIPPLES = np.cos(np.pi * (np.arange(BANDS)[:, None] + 0.5) / BANDS * np.arange(1, clues.TIMBRES + 1)).astype(
    np.float32
)
_RIPPLES *= 2 / BANDS
_SPEAKING, _LOUDNESS, _BITING, _HISSING = clues.SPEAKING, clues.LOUDNESS, clues.BITING, clues.HISSING
_ROUNDING, _FIRST_TIMBRE = clues.ROUNDING, clues.FIRST_TIMBRE


@kernel
def _describe(probabilities: F32, sounds: F32, out: F32) -> None:
    """`sounds` has each frame's quietness and then its timbre, from LAGS[-1] frames before `probabilities`."""
    for frame in range(len(out)):
        for head in range(len(_LAGS)):
            sound, row = sounds[frame + _LAGS[-1] - _LAGS[head]], out[frame, head]
            vowels, doing = probabilities[frame, head, :_VOWELS], probabilities[frame, head, _VOWELS:]
            speaking = (1 - doing[SILENT] - _DOUBT) / (1 - _DOUBT)
            if sound[0] >= _INAUDIBLE or speaking <= 0:
                continue
            softness = min(max(sound[0] - 6, 0.0) / _SOFT, 1.0)
            opening = doing[VOWEL] + _CONSONANT_OPENING * (1 - doing[SILENT] - doing[VOWEL] - doing[CLOSED])
            opening = max(opening - _DOUBT, 0.0) / (1 - _DOUBT) * (1 - softness * (1 - _SOFTEST_OPENING))
            for vowel in range(_VOWELS):
                row[_COLUMNS[vowel]] = opening * vowels[vowel]
            row[PP] = max(doing[CLOSED] - _DOUBT, 0.0) / (1 - _DOUBT)
            row[_SPEAKING], row[_LOUDNESS] = speaking, speaking * max(1 - sound[0] / _LOUDNESS_RANGE, 0.0)
            row[_BITING], row[_HISSING], row[_ROUNDING] = doing[BITTEN], doing[HISSED], doing[ROUNDED]
            for timbre in range(1, len(sound)):
                row[_FIRST_TIMBRE + timbre - 1] = speaking * sound[timbre]


def load_layers(path: Path) -> list[F32]:
    with np.load(path) as stored:
        if stored["version"] > VERSION:
            raise RelayError(f"{path} was trained by a newer relay. Upgrade relay to use it.")
        layers = [stored[name] for name in ("dense", "gates", "recurrent", "read_out")]
        if stored["version"] == 1:  # it hears no texture, and knows one kind of consonant
            layers[0] = np.insert(layers[0], [2 * BANDS] * TEXTURES, 0, axis=0)
            known = layers[3].reshape(len(layers[3]), len(LAGS), -1)
            never = np.zeros((*known.shape[:2], OUTPUTS - known.shape[2]))
            never[-1] = -50  # the bias
            layers[3] = np.dstack([known, never]).reshape(len(known), -1)
    return [np.ascontiguousarray(layer, np.float32) for layer in layers]


class Analyser:
    def __init__(self, rate: int, model: Path = SHIPPED) -> None:
        self._spectrum, self._levels, self._network = Spectrum(rate), Levels(), Network(load_layers(model))
        self._second_opinion = SecondOpinion(load_layers(_JAPANESE))
        self._sounds = np.full((LAGS[-1], 1 + clues.TIMBRES), _INAUDIBLE, dtype=np.float32)

    @property
    def frames(self) -> int:
        return self._spectrum.frames

    def push(self, samples: F32) -> F32:
        """The visemes and clues of the frames that these samples complete, by frame and read-out."""
        features = self._levels.push(self._spectrum.push(samples))
        sounds = np.column_stack([below_peak(features), np.maximum(features[:, :BANDS], -1.2) @ _RIPPLES])
        self._sounds = np.concatenate([self._sounds[-LAGS[-1] :], sounds])
        heard = np.zeros((len(features), len(LAGS), clues.HEARD_WIDTH), dtype=np.float32)
        probabilities = self._network.push(features)
        self._second_opinion.revise(features, probabilities)
        _describe(probabilities, self._sounds, heard)
        return heard
