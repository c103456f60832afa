"""What has been learned of a performer's mouth, as it is kept between runs. See docs/lips.md."""

import io
from pathlib import Path

import numpy as np

from relay.core.errors import RelayError
from relay.core.files import make_folder, read_bytes, replacing
from relay.lips.knowledge import Knowledge

VERSION = 1  # its sums are of the analyser's clues, so other clues need another version
MOST_BYTES = 2**22


class NewerMouthError(RelayError):
    """The file must be left as it is, for the relay that wrote it."""


def pack_mouth(knowledge: Knowledge) -> bytes:
    packed = io.BytesIO()
    np.savez(packed, version=VERSION, **knowledge._asdict())
    return packed.getvalue()


def unpack_mouth(data: bytes, source: str) -> Knowledge:
    try:
        with np.load(io.BytesIO(data)) as stored:
            if sum(entry.file_size for entry in stored.zip.infolist()) > MOST_BYTES:
                raise ValueError
            if stored["version"] > VERSION:
                raise NewerMouthError(f"{source} was made by a newer relay. Upgrade relay to use it.")
            knowledge = Knowledge(*(np.array(stored[name], np.float64, order="C") for name in Knowledge._fields))
        if knowledge.is_sound():
            return knowledge
    except NewerMouthError:
        raise
    except Exception:  # numpy, zipfile and zlib each have their own ways to fail
        pass
    raise RelayError(f"{source} is damaged, or is not a learned mouth.")


def load_mouth(path: Path) -> Knowledge:
    return unpack_mouth(read_bytes(path, MOST_BYTES, "learned mouth"), str(path))


def save_mouth(path: Path, knowledge: Knowledge) -> None:
    make_folder(path.parent)
    with replacing(path) as file:
        file.write(pack_mouth(knowledge))
