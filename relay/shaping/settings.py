"""The `neutral:`, `shapes:` and `smoothing:` sections of a profile."""

from dataclasses import dataclass

from relay.core.settings import setting


@dataclass(frozen=True)
class ShapeSettings:
    gain: float = setting(1.0, "Multiplies the weight.", 0, 100)
    dead_zone: float = setting(0.0, "Weights up to this count as zero; the rest stretch to fill 0..1.", 0, 0.99)
    curve: float = setting(1.0, "An exponent: above 1 starts gently, below 1 starts eagerly.", 0.1, 10)
    range: tuple[float, float] = setting((0.0, 1.0), "What weights 0 and 1 become. Never exceeded.", -10, 10)
    rename: str | None = setting(None, "The name that the avatar uses for this expression.")
    mute: bool = setting(False, "Always send zero.")


@dataclass(frozen=True)
class NeutralSettings:
    shapes: dict[str, float] = setting(dict, "Each shape's weight at rest.", 0, 0.95)
    head_rotation: tuple[float, float, float] = setting((0.0, 0.0, 0.0), "Pitch, yaw and roll at rest.", -360, 360)
    head_position: tuple[float, float, float] | None = setting(
        None, "Where the phone sees the head at rest, in metres. If unset, where it first sees it.", -100, 100
    )


@dataclass(frozen=True)
class SmoothingSettings:
    enabled: bool = setting(False, "Smooth jitter with a One Euro filter.")
    min_cutoff: float = setting(2.0, "Hz. Lower is steadier when still, and lags more.", 0.01, 100)
    beta: float = setting(5.0, "Higher follows quick movement more closely.", 0, 1000)
    derivative_cutoff: float = setting(1.0, "Hz. Smoothing of the speed that `beta` acts on.", 0.01, 100)
