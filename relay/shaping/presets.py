"""VRM's preset expressions from the 52 shapes, for avatars without Perfect Sync.

The weights are our own estimates. A VRM avatar adds its presets together, so the vowels never sum above
1, and `Blink` takes only what both eyes share.
"""

import math

from relay.core.channels import SLOT, VRM0_PRESETS, VRM1_PRESETS
from relay.core.kernel import F32, kernel

FIRST_SLOT = {"vrm0": SLOT[VRM0_PRESETS[0]], "vrm1": SLOT[VRM1_PRESETS[0]]}

_JAW, _CLOSE, _FUNNEL, _PUCKER = (SLOT[n] for n in ("jawOpen", "mouthClose", "mouthFunnel", "mouthPucker"))
_SMILE, _STRETCH, _LOWER = (SLOT[f"mouth{name}Left"] for name in ("Smile", "Stretch", "LowerDown"))
_BLINK, _DOWN, _IN, _OUT, _UP = (SLOT[f"eye{n}Left"] for n in ("Blink", "LookDown", "LookIn", "LookOut", "LookUp"))
_OTHER_EYE = SLOT["eyeBlinkRight"] - _BLINK


@kernel
def _ramp(value: float, low: float, high: float) -> float:
    return min(max((value - low) / (high - low), 0.0), 1.0)


@kernel
def _weight(values: F32, slot: int) -> float:
    return 0.0 if math.isnan(values[slot]) else values[slot] * 1.0


@kernel
def _mean(values: F32, first: int, second: int) -> float:
    return (_weight(values, first) + _weight(values, second)) / 2


@kernel
def derive_presets(values: F32, first: int) -> None:
    """Writes the twelve presets from slot `first`, where the shapes that they need are present."""
    if not math.isnan(values[_JAW]):
        opening = _ramp(_weight(values, _JAW) - _weight(values, _CLOSE), 0.03, 0.55)
        rounding = _ramp(max(_weight(values, _PUCKER), 1.3 * _weight(values, _FUNNEL)), 0.15, 0.65)
        spread = _mean(values, _STRETCH, _STRETCH + 1) + 0.6 * _mean(values, _SMILE, _SMILE + 1)
        spread = _ramp(spread, 0.15, 0.7) * (1 - rounding)
        teeth = max(_ramp(_mean(values, _LOWER, _LOWER + 1), 0.08, 0.45), opening)  # a closed smile is no I
        wide = _ramp(opening, 0.1, 0.55)
        values[first] = opening * (1 - rounding - spread)
        values[first + 1] = spread * teeth * (1 - wide)
        values[first + 2] = rounding * (1 - wide)
        values[first + 3] = spread * teeth * wide
        values[first + 4] = rounding * wide
    if not math.isnan(values[_BLINK]):
        left = _ramp(_weight(values, _BLINK), 0.1, 0.85)  # ARKit seldom reports a fully open or closed eye
        right = _ramp(_weight(values, _BLINK + _OTHER_EYE), 0.1, 0.85)
        both = min(left, right)
        values[first + 5], values[first + 6], values[first + 7] = both, left - both, right - both
    if not math.isnan(values[_UP]):
        up = _mean(values, _UP, _UP + _OTHER_EYE) - _mean(values, _DOWN, _DOWN + _OTHER_EYE)
        leftward = _mean(values, _OUT, _IN + _OTHER_EYE) - _mean(values, _IN, _OUT + _OTHER_EYE)
        values[first + 8], values[first + 9] = _ramp(up, 0.0, 1.0), _ramp(-up, 0.0, 1.0)
        values[first + 10], values[first + 11] = _ramp(leftward, 0.0, 1.0), _ramp(-leftward, 0.0, 1.0)
