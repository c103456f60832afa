"""What to derive and send for an avatar, and whether what is sent will show on it."""

from collections.abc import Collection
from typing import NamedTuple

from relay.core.avatar_file import AvatarFile
from relay.core.channels import SHAPES, SLOT, VRM0_PRESETS, VRM1_PRESETS, shape_name

PRESETS = {"vrm0": VRM0_PRESETS, "vrm1": VRM1_PRESETS}
FIRST_SLOT = {version: SLOT[names[0]] for version, names in PRESETS.items()}
_MOUTH_SHAPES = ("jawOpen", "mouthFunnel", "mouthPucker")
_FEWEST_TO_JUDGE = 3  # names


class Derived(NamedTuple):
    """Which presets to make from the 52 shapes."""

    first: int = 0  # slot of the twelve
    vowels: bool = False
    blinks: bool = False
    looks: bool = False

    @property
    def first_vowel(self) -> int | None:
        return self.first if self.vowels else None


def what_to_derive(presets: str, avatar: AvatarFile | None) -> Derived:
    """With `auto`, only the parts of the face that the avatar has no shapes for: the rest would move twice."""
    if presets in FIRST_SLOT:
        return Derived(FIRST_SLOT[presets], True, True, True)
    if presets != "auto" or avatar is None:
        return Derived()
    return Derived(
        FIRST_SLOT[avatar.version],
        vowels=not all(map(avatar.spelling, _MOUTH_SHAPES)),
        blinks=not avatar.spelling("eyeBlinkLeft"),
        looks=not (avatar.spelling("eyeLookUpLeft") or avatar.looks_with_bones),
    )


def own_names(avatar: AvatarFile, derived: Derived) -> dict[int, str]:
    """By slot, the avatar's spelling of each shape and preset. Empty for one that is not to be sent to it."""
    if not avatar.expressions:  # nothing to go by
        return {}
    names = {slot: "" for name, slot in SLOT.items() if name not in PRESETS[avatar.version]}
    names |= {SLOT[name]: avatar.spelling(name) or "" for name in (*SHAPES, *PRESETS[avatar.version])}
    return names | {SLOT[name]: "" for name in _MOUTH_SHAPES if derived.vowels}


def mismatch(sent: Collection[str], presets: str, avatar: AvatarFile) -> str:
    """A warning if most of these names mean nothing to the avatar."""
    if presets in PRESETS:  # the presets stand in for the shapes
        sent = [name for name in sent if not shape_name(name)]
    unknown = [name for name in sent if not avatar.spelling(name)]
    if len(sent) < _FEWEST_TO_JUDGE or 2 * len(unknown) <= len(sent):
        return ""
    if not avatar.expressions:
        remedy = "Its file has no expression that moves anything."
    elif presets != "auto":
        remedy = "Set `avatar.presets: auto`."
    else:
        remedy = "Give them the avatar's names with `rename` under `shapes:`."
    examples = ", ".join(unknown[:2])
    return f"{len(unknown)} of the {len(sent)} expressions sent, such as {examples}, are not on the avatar. {remedy}"
