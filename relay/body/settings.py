"""The `body:` section of a profile."""

from dataclasses import dataclass
from pathlib import Path

from relay.core.settings import setting

USUAL_HEIGHT = 1.7  # m


@dataclass(frozen=True)
class BodySettings:
    enabled: bool = setting(False, "Stand, walk when the arms swing, and duck under scenery.")
    scene: Path | None = setting(None, "A file of boxes to duck under. The Unity plugin can report scenery instead.")
    height: float | None = setting(
        None, "The avatar's height in metres. If unset, from avatar.vrm or the sender's skeleton, or 1.7.", 0.3, 10
    )
    twist_turns: bool = setting(True, "Twisting the torso turns the avatar. The `turn` action always does.")
    turn_speed: float = setting(90.0, "Degrees a second at full twist, or with the axis at its end.", 0, 720)
    model: Path | None = setting(None, "A model from `relay train`, in place of the shipped one.")
