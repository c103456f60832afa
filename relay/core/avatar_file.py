"""What an avatar's own file says that it has."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from relay.core.channels import VRM0_PRESETS, VRM1_PRESETS, shape_name
from relay.core.rotations import Vector

VRM0_EMOTIONS, VRM1_EMOTIONS = ("Joy", "Angry", "Sorrow", "Fun"), ("happy", "angry", "sad", "relaxed")
_VRM1_NAMES = {
    old.lower(): new.lower()
    for old, new in zip((*VRM0_PRESETS, *VRM0_EMOTIONS), (*VRM1_PRESETS, *VRM1_EMOTIONS), strict=True)
}


def _meaning(name: str) -> str:
    """The same for every spelling of an expression, in either version of VRM."""
    lower = (shape_name(name) or name).lower()
    return _VRM1_NAMES.get(lower, lower)


@dataclass(frozen=True)
class AvatarFile:
    version: str  # vrm0 or vrm1
    bones: Mapping[str, Vector]  # each one's offset from its parent, by Unity's names and in its axes
    hip_height: float  # m above the floor
    expressions: tuple[str, ...]  # those that change something, as the avatar spells them
    looks_with_bones: bool

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return {_meaning(name): name for name in self.expressions}

    def spelling(self, name: str) -> str | None:
        """The avatar's own name for an expression, or None if it cannot show it."""
        return name if name in self.expressions else self._spellings.get(_meaning(name))
