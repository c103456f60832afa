"""The `walk:` section of a profile."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from relay.core.rotations import Vector
from relay.core.settings import Address, setting


@dataclass(frozen=True)
class ForceSettings:
    """A, B and lambda come from `scripts.walk.score --tune`."""

    strength: float = setting(5.0, "The push of a body at touching distance, in m/s^2 (the paper's A).", 0, 100)
    reach: float = setting(0.1, "Metres in which that push falls to a third (B).", 0.01, 5)
    behind: float = setting(0.1, "The share of it that is felt from behind (lambda).", 0, 1)
    relaxation: float = setting(0.35, "Seconds to take up the desired velocity (tau).", 0.1, 5)
    speed: float = setting(0.9, "The desired speed, in metres a second.", 0.1, 3)


@dataclass(frozen=True)
class WalkSettings:
    map: Path | None = setting(None, "A map from `relay map`. Setting it turns the guide on.")
    method: Literal["natural", "forces"] = setting("natural", "`forces` is the paper's rule alone. Both are checked.")
    radius: float = setting(0.25, "The walker's radius in metres. No route comes nearer to anything.", 0.1, 1)
    trackers: tuple[str, ...] = setting((), "Serial numbers of VMC trackers that other people wear.")
    camera: bool = setting(False, "Look for people with a RealSense camera on the headset.")
    camera_offset: Vector = setting((0.0, 0.05, 0.08), "Metres right of, above and ahead of the headset.", -1, 1)
    to: tuple[Address, ...] = setting((), "Who is sent the route. If empty, the output with the shortest delay.")
    forces: ForceSettings = setting(ForceSettings, "The social force model.")
