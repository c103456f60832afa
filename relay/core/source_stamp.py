"""Says when a cached kernel is stale.

Numba compiles into a kernel the constants and kernels that it takes from other files, but watches only the
kernel's own file. This stamp also covers every module of the same project that the file imports, however indirectly.
"""

import re
import zlib
from functools import cache
from pathlib import Path


@cache
def source_stamp(module: str, filename: str) -> tuple[int, ...]:
    path = Path(filename)
    root, project = path.parents[module.count(".")], module.partition(".")[0]
    found, waiting = {}, [path]
    while waiting:
        if (own := waiting.pop()) not in found:
            found[own], imported = _read(own, root, project)
            waiting += imported
    return tuple(sorted(found.values()))


@cache
def _read(path: Path, root: Path, project: str) -> tuple[int, list[Path]]:
    """A file's checksum, and the project's files that it imports."""
    source, imported = path.read_bytes(), []
    for package, names in re.findall(rf"^from ({project}[\w.]*) import (\([^)]*|.*)", source.decode(), re.MULTILINE):
        place = root.joinpath(*package.split("."))
        if place.is_dir():
            modules = (place / f"{name}.py" for name in re.findall(r"\w+", names))
            imported += [own for own in modules if own.is_file()]
        else:
            imported.append(place.with_suffix(".py"))
    return zlib.crc32(source), imported
