"""The `repair:` section of a profile."""

from dataclasses import dataclass
from typing import Literal

from relay.core.settings import setting

Method = Literal["natural", "hermite", "conventional", "none"]


@dataclass(frozen=True)
class ConventionalSettings:
    hold: float = setting(0.3, "Seconds to hold the last pose.", 0, 10)
    rate: float = setting(0.4, "Share of the remaining way covered in each 60 fps frame.", 0.01, 1)
    approach: float = setting(0.2, "Seconds before the recovery at which the approach starts.", 0, 10)


@dataclass(frozen=True)
class NaturalSettings:
    trim: bool = setting(True, "Replace frames next to a loss that are clearly wrong.")
    merge_frames: int = setting(5, "Losses with no more than this many frames between them count as one.", 0, 30)
    catch_up: float = setting(0.4, "Seconds to rejoin tracking when the recovery comes as a surprise.", 0.1, 2)
    idle: bool = setting(True, "Blink, breathe and sway during a long loss.")
    idle_after: float = setting(2.0, "Seconds of loss after which the performer counts as away.", 0.5, 60)
    seed: int = setting(0, "Picks the pattern of a fill's blinks and small movement.", 0, 2**31)
    away_expression: str | None = setting(None, "An expression of the avatar to show while away, such as Sleep.")
    life: float = setting(1.0, "How much of your own small movement a fill has. 0 is the likeliest path.", 0, 1)


@dataclass(frozen=True)
class DetectSettings:
    glides: bool = setting(True, "A VMC sender's own hold, glide to rest and blend back.")
    default_poses: bool = setting(True, "A snap to all zeros or to the T-pose.")
    reports: bool = setting(True, "A VMC sender's word that its tracking has turned bad.")
    glitches: bool = setting(True, "Flips and spikes of a few frames, and wild weights.")
    slow_camera: bool = setting(True, "Allow for more repeats when a fast sender repeats a slow camera's frames.")


@dataclass(frozen=True)
class RepairSettings:
    method: Method = setting("natural", "How gaps are filled.")
    repeat_frames: int = setting(10, "This many identical frames in a row are a loss (the paper's L).", 2, 600)
    silence: float = setting(0.1, "Seconds without a frame that are a loss.", 0.02, 5)
    tangent_frames: int = setting(10, "Frames on each side of a gap that give its velocity (K).", 1, 60)
    alpha: float = setting(0.3, "Weight of the nearest frame in that velocity.", 0.01, 1)
    natural: NaturalSettings = setting(NaturalSettings, "Settings of the `natural` method.")
    conventional: ConventionalSettings = setting(ConventionalSettings, "Settings of the `conventional` method.")
    detect: DetectSettings = setting(DetectSettings, "What else the `natural` method takes for a loss.")


# While the first start compiles: frames are only stored and read. No profile can have these settings.
CARRY_ONLY = RepairSettings(method="none", repeat_frames=0)
