"""Sound as the analyser hears it: a mel spectrum every 10 ms, relative to the voice's and the room's level.

Spectra are taken at the sound's own sample rate, so nothing is resampled.
"""

import numpy as np

from relay.core.kernel import F32, F64, kernel
from relay.lips import texture

RATE = 100  # frames a second
BANDS = 36
FEATURES = 2 * BANDS + texture.TEXTURES + 2
_WINDOW = 0.025  # s, ending at the frame's time
_LOWEST, _HIGHEST = 100.0, 6500.0  # Hz

_PEAK_FALL = 0.04  # dB a frame
_QUIETEST_VOICE = -62.0  # dB below full scale; the level is not followed further down
_RANGE = 55.0  # dB below the peak that are heard
_NOISE_SPAN, _NOISE_SPANS = 100, 8  # the noise is the least of the last 8 s, so a held note is not noise


def _mel(hertz: F64) -> F64:
    return np.log1p(hertz / 700)


def _hann(samples: float) -> F32:
    return np.hanning(round(samples) + 2)[1:-1].astype(np.float32)


class Spectrum:
    """Cuts a stream into frames and gives each one's band powers in dB, followed by its texture."""

    def __init__(self, rate: int, stretch: float = 1.0) -> None:
        """`stretch` moves every formant by that factor, which training uses to imitate other speakers."""
        self._rate = rate
        self._window, self._long_window = _hann(_WINDOW * rate), _hann(texture.WINDOW * rate)
        self._size = len(self._long_window)
        self._texture = texture.Texture()
        edges = np.linspace(_mel(np.array(_LOWEST)), _mel(np.array(_HIGHEST)), BANDS + 2)
        places = _mel(np.fft.rfftfreq(self._size, 1 / rate) * stretch)
        bank = np.maximum(1 - np.abs(places[:, None] - edges[1:-1]) / (edges[1] - edges[0]), 0)
        bank = bank[: np.flatnonzero(bank.any(axis=1))[-1] + 1]
        self._bank = (bank * 2 / (self._size * (self._window**2).sum())).astype(np.float32)
        self._pending = np.zeros(self._size, dtype=np.float32)
        self._consumed = 0  # samples that have left `_pending`, counting the silence that it starts with
        self.frames = 0

    def push(self, samples: F32) -> F32:
        """Frame n ends (n + 1) / RATE seconds into the stream."""
        pending, width = np.concatenate([self._pending, samples]), self._size
        total = (self._consumed + len(pending) - width) * RATE // self._rate
        starts = np.arange(self.frames + 1, total + 1) * self._rate // RATE - self._consumed
        frames = pending[starts[:, None] + np.arange(width)]
        kept = int(starts[-1]) if len(starts) else 0
        self._pending, self._consumed, self.frames = pending[kept:], self._consumed + kept, total
        powers = self._powers(frames[:, -len(self._window) :], self._window, len(self._bank))
        textures = self._texture.push(self._powers(frames, self._long_window, texture.BINS))
        return np.hstack([10 * np.log10(powers @ self._bank + np.float32(1e-13)), textures], dtype=np.float32)

    def _powers(self, frames: F32, window: F32, bins: int) -> F32:
        spectra = np.fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * window, self._size)[:, :bins]
        return np.asarray(spectra.real**2 + spectra.imag**2, dtype=np.float32)


@kernel
def _relate(bands: F32, first_frame: int, smooth: F64, least: F64, peak: F64, features: F32) -> None:
    for frame in range(len(bands)):
        count = first_frame + frame
        span = count // _NOISE_SPAN % _NOISE_SPANS
        power = noise_power = 0.0
        for band in range(BANDS):
            power += 10 ** (bands[frame, band] / 10)
        level = 10 * np.log10(power)
        peak[0] = max(level, peak[0] - _PEAK_FALL, _QUIETEST_VOICE)
        for band in range(BANDS):
            own = bands[frame, band]
            smooth[band] += (1.0 if count < 3 else 0.25) * (own - smooth[band])
            least[span, band] = min(least[span, band], smooth[band]) if count % _NOISE_SPAN else smooth[band]
            if count < 3:  # the first windows reach back before the stream began
                least[:, band] = own
            noise = least[0, band]
            for other in range(1, _NOISE_SPANS):
                noise = min(noise, least[other, band])
            noise_power += 10 ** (noise / 10)
            features[frame, band] = max(own - peak[0], -_RANGE - 15) / 15 + 2.5
            features[frame, BANDS + band] = min(max(own - noise, 0.0), 24.0) / 12 - 1
        features[frame, -2] = max(level - peak[0], -_RANGE) / 15 + 1
        features[frame, -1] = min(peak[0] - 10 * np.log10(noise_power), 40.0) / 20 - 1


class Levels:
    """Makes band powers independent of the microphone's gain, and marks what is only steady noise."""

    def __init__(self) -> None:
        self._frames = 0
        self._smooth, self._least = np.zeros(BANDS), np.zeros((_NOISE_SPANS, BANDS))
        self._peak = np.full(1, _QUIETEST_VOICE)

    def push(self, bands: F32) -> F32:
        features = np.empty((len(bands), FEATURES), dtype=np.float32)
        _relate(bands, self._frames, self._smooth, self._least, self._peak, features)
        features[:, 2 * BANDS : -2] = bands[:, BANDS:]
        self._frames += len(bands)
        return features


def below_peak(features: F32) -> F32:
    """dB by which each frame is quieter than the voice's recent peak."""
    return (1 - features[:, -2]) * np.float32(15)
