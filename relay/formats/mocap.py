"""Reads motion capture: BVH, and ASF/AMC. Either may be gzipped."""

import gzip
import re
import zlib
from pathlib import Path

import numpy as np

from relay.core import text
from relay.core.errors import RelayError
from relay.core.files import read_bytes
from relay.formats.acclaim import read_acclaim
from relay.formats.bvh import read_bvh
from relay.formats.motion import Capture

_MAX_BYTES = 2**29


@np.errstate(all="ignore")  # values that are not numbers are refused below, in words
def read_capture(path: Path, skeleton: Path | None = None) -> Capture:
    source = _read(path)
    try:
        if re.search(r"^\s*HIERARCHY", source, re.I | re.M):
            capture = read_bvh(source, path)
        elif ".amc" in path.name.lower():
            capture = read_acclaim(_read(skeleton or _skeleton_beside(path)), source, path)
        else:
            raise RelayError(f"{path} is neither BVH nor AMC motion capture.")
    except (ValueError, LookupError, ZeroDivisionError):
        raise RelayError(f"{path} is damaged: its skeleton or its frames cannot be read. Export it again.") from None
    if not all(np.isfinite(joint.turn).all() and np.isfinite(joint.offset).all() for joint in capture.joints):
        raise RelayError(f"{path} holds values that are not numbers. Export it again.")
    return capture


def _read(path: Path) -> str:
    data = read_bytes(path, _MAX_BYTES, "motion file")
    try:
        if data.startswith(b"\x1f\x8b"):
            with gzip.open(path) as file:
                data = file.read(_MAX_BYTES + 1)
            if len(data) > _MAX_BYTES:
                raise RelayError(f"{path} unpacks to more than {_MAX_BYTES // 2**20} MB, the limit for a motion file.")
        return text.decode(data).replace("\0", "")
    except UnicodeDecodeError:  # an exporter's path in a comment; the numbers are the same in any code page
        return text.decode(data.decode("ascii", "replace").encode())
    except (OSError, EOFError, zlib.error):
        raise RelayError(f"{path} is a damaged archive. Unpack it, or export the motion again.") from None


def _skeleton_beside(motion: Path) -> Path:
    """CMU names them 14.asf and 14_17.amc."""
    found = [
        p
        for p in motion.parent.glob("*.[aA][sS][fF]*")
        if re.match(rf"{re.escape(p.name.split('.')[0])}[_.]", motion.name)
    ]
    if not found:
        raise RelayError(f"{motion} needs its skeleton. Put the .asf file beside it, named like 14.asf for 14_17.amc.")
    return found[0]
