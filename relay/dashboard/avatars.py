"""The performer's VRM: what the page is told of it, and keeping one that is dropped on the page.

The browser's own dialog chooses the file and sends a copy, so the page is never shown what else is on the PC.
"""

import filecmp
import os
import re
import tempfile
import zlib
from collections.abc import Iterable
from functools import lru_cache
from itertools import count
from pathlib import Path, PureWindowsPath

from relay.body.kinematics import HEIGHT, REST
from relay.core.channels import KNOWN_EXPRESSIONS, SHAPES, shape_name
from relay.core.errors import RelayError
from relay.core.files import make_folder
from relay.dashboard.replies import Body
from relay.formats.vrm import read_avatar
from relay.host.folders import recordings_folder

MOST_BYTES = 2**29
_TRACKED = {name.lower() for name in (*KNOWN_EXPRESSIONS, "Neutral")}


def describe(path: Path | None) -> Body | None:
    """None unless it is a VRM. `stamp` changes whenever the file does."""
    try:
        return _describe(path, path.stat().st_mtime_ns) if path else None
    except (OSError, RelayError):
        return None


@lru_cache(maxsize=16)
def _describe(path: Path, modified: int) -> Body:
    avatar = read_avatar(path)
    return {
        "name": path.name,
        "stamp": f"{zlib.crc32(os.fsencode(path)):x}-{modified:x}",
        "version": avatar.version,
        "shapes": sum(avatar.spelling(name) is not None for name in SHAPES),
        "expressions": expressions_among(avatar.expressions),
        "height": round(avatar.hip_height * HEIGHT / REST[1, 1], 2),  # as the body takes it
    }


def expressions_among(names: Iterable[str]) -> list[str]:
    """Those that a button would show, which leaves out the ones that tracking moves."""
    return [name for name in dict.fromkeys(names) if not shape_name(name) and name.lower() not in _TRACKED]


def keep(name: str, blocks: Iterable[bytes]) -> Path:
    """Stores an upload among relay's own files. An earlier avatar of that name, which a profile may use, stays."""
    folder = recordings_folder().with_name("avatars")
    make_folder(folder)
    stem = re.sub(r"[^\w\- ()]", "_", PureWindowsPath(name).stem)[:60].strip()
    stem = stem if stem and not re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", stem) else "avatar"
    try:
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            draft = Path(scratch, "upload.vrm")
            with draft.open("wb") as file:
                file.writelines(blocks)
            if not describe(draft):
                raise RelayError("That file is not a VRM avatar. Choose one that ends in .vrm.")
            choices = (folder / f"{stem}{f' ({number})' * (number > 1)}.vrm" for number in count(1))
            path = next(own for own in choices if not own.exists() or filecmp.cmp(own, draft, shallow=False))
            return path if path.exists() else draft.rename(path)
    except OSError as error:
        raise RelayError(f"The avatar could not be copied to {folder} ({error.strerror or error}).") from None
