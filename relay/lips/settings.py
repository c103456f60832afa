"""The `lips:` section of a profile."""

from dataclasses import dataclass
from typing import Literal

from relay.core.settings import setting


@dataclass(frozen=True)
class VowelShapes:
    """The columns of Z."""

    a: dict[str, float] = setting(dict, "How far each shape moves from rest for this vowel.", -1, 1)
    i: dict[str, float] = setting(dict, "Likewise.", -1, 1)
    u: dict[str, float] = setting(dict, "Likewise.", -1, 1)
    e: dict[str, float] = setting(dict, "Likewise.", -1, 1)
    o: dict[str, float] = setting(dict, "Likewise.", -1, 1)


@dataclass(frozen=True)
class LipsSettings:
    blend: Literal["gaps", "voice", "tracker", "mix"] = setting(
        "gaps", "What moves the mouth: the voice while tracking is lost, the voice, the tracker, or both."
    )
    mix: float = setting(0.5, "The voice's share in `mix`.", 0, 1)
    mode: Literal["mixed", "winner"] = setting("mixed", "Blend the vowels, or keep only the strongest.")
    matrix: Literal["standard", "emphasised"] = setting("standard", "How strongly vowels are acted.")
    gain: float = setting(1.0, "Multiplies the mouth's movement (the paper's G).", 0, 5)
    learn: bool = setting(False, "Refine the matrix from your voice and face while tracking is good.")
    standard: VowelShapes | None = setting(None, "Your own matrix. `relay calibrate vowels` writes this.")
    emphasised: VowelShapes | None = setting(None, "Likewise, with --emphasised.")
    learned: VowelShapes | None = setting(None, "What `learn` has found. Saved on exit, and used while it is on.")
