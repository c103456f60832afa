"""What a profile's files hold, read ahead of time since the pipeline opens no files."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from relay.core.avatar_file import AvatarFile
from relay.core.rotations import Vector

if TYPE_CHECKING:
    from relay.body.network import BodyFiles
    from relay.walk.room import Room


@dataclass(frozen=True)
class Assets:
    avatar: AvatarFile | None = None
    body: "BodyFiles | None" = field(default=None, compare=False)
    stamps: tuple[int, ...] = ()  # when those files were last changed
    room: "Room | None" = field(default=None, compare=False)

    @property
    def bones(self) -> Mapping[str, Vector] | None:
        return self.avatar.bones if self.avatar else None
