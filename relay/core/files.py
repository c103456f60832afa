"""Reading and writing users' files, with errors that a user can act on. Only the edges call this."""

import os
import re
import shutil
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from relay.core import text
from relay.core.errors import RelayError, broken_library

_MOST_UNPACKED = 2**30  # bytes
# In a file's name, Windows forbids these characters, a dot or a space at the end, and the names of DOS's devices.
_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f]|[. ]\Z')
_DEVICE = re.compile(r"\A(con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[0-9¹²³])(?= *(\.|\Z))", re.IGNORECASE)
_WAITS_FOR_READERS = (0.01, 0.03, 0.1, 0.3) if sys.platform == "win32" else ()  # s


def read_bytes(path: Path, limit: int, kind: str) -> bytes:
    try:
        if path.stat().st_size > limit:
            raise RelayError(f"{path} is larger than {limit / 2**20:g} MB, the limit for a {kind}.")
        return path.read_bytes()
    except FileNotFoundError:
        raise RelayError(f"{path}: no such {kind}. Check the name and the folder.") from None
    except OSError as error:
        raise RelayError(f"{path}: cannot read this {kind} ({error.strerror}).") from None


def read_text(path: Path, limit: int, kind: str) -> str:
    data = read_bytes(path, limit, kind)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise RelayError(f"{path} is a workbook or an archive, not a {kind}. Save the sheet as CSV and use that.")
    try:
        return text.decode(data)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise RelayError(f"{path}, line {line}: not text in a known encoding. Save the {kind} as UTF-8.") from None


@contextmanager
def stored_arrays(path: Path, version: int, kind: str, maker: str) -> Iterator[Mapping[str, Any]]:
    """Opens one of our versioned .npz files. Whatever goes wrong in reading it becomes a RelayError."""
    try:
        with np.load(path) as stored:
            if sum(entry.file_size for entry in stored.zip.infolist()) > _MOST_UNPACKED:
                raise RelayError(f"{path} unpacks to more than 1 GB, the limit for a {kind}.")
            if stored["version"] > version:
                raise RelayError(f"{path} was made by a newer relay. Upgrade relay to use it.")
            yield stored
    except RelayError:
        raise
    except ImportError as error:
        raise broken_library(f"Reading {path}", error) from None
    except Exception:  # numpy, zipfile and zlib each have their own ways to fail
        raise RelayError(f"{path} is missing or is not a {kind}. `{maker}` makes one.") from None


def portable_name(name: str) -> str:
    """A file's name, changed as little as it takes for every system to allow it."""
    return _DEVICE.sub(r"\1_", _FORBIDDEN.sub("_", name))


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RelayError(f"Cannot make the folder {path} ({error.strerror}).") from None


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Writes a file whole or not at all, so that a crash or a full disk leaves the old one."""
    if sys.platform == "win32" and path.name.lower() != os.devnull and portable_name(path.name) != path.name:
        raise RelayError(f"{path}: Windows does not allow that name. Try `{portable_name(path.name)}`.")
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            with path.open("wb") as file:
                yield file
            return
        target = path.resolve()
        draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
        try:
            with draft.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            _replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise RelayError(
            f"{path}: cannot write ({error.strerror}). "
            "Check that the folder exists, the disk has room and no other program has the file open."
        ) from None


def _replace(draft: Path, target: Path) -> None:
    """Windows refuses while anything has either file open, as the tray or a virus scanner may for a moment."""
    for wait in _WAITS_FOR_READERS:
        with suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(wait)
    draft.replace(target)
