"""Text as users and their programs really write it."""

import codecs
import difflib
import locale
import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What other code pages look like as Shift_JIS: one odd character touching Latin letters, or half-width kana.
_NOT_JAPANESE = re.compile(
    r"[A-Za-z][^\x00-\x7f](?![^\x00-\x7f])|(?<![^\x00-\x7f])[^\x00-\x7f][a-z]|[\uff61-\uff9f\ue000-\uf8ff]"
)
_KANA = re.compile("[\u3041-\u30ff]")


def decode(data: bytes) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32, Shift_JIS or Windows-1252, with `\\n` line ends.

    Raises UnicodeDecodeError where any reading would be a guess.
    """
    text = _decode(data).replace("\ufeff", "").rstrip("\x1a\0")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    head = data[:200]
    if head.count(0) > len(head) // 4:
        return data.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be", "replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        failure = error
    lenient = data.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)) > 2 * lenient.count("\ufffd"):
        raise failure  # UTF-8 with a damaged byte
    with suppress(UnicodeDecodeError):
        japanese = data.decode("cp932")
        if _KANA.search(japanese) or not _NOT_JAPANESE.search(japanese):
            return japanese
    with suppress(UnicodeDecodeError):
        if (own := locale.getencoding().lower()) not in ("utf-8", "cp932", "cp1252"):
            return data.decode(own)  # what Notepad calls ANSI on this PC
    if re.search(rb"[\x80-\xff]{3}", data):  # no Western language has three accents in a row
        raise failure
    return data.decode("cp1252")


def plain(text: str) -> str:
    """Without full-width forms, typographic minus signs or surrounding space."""
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u200b", "").strip()


def number(text: str) -> float:
    """A finite number written with a decimal point or comma. Raises ValueError otherwise."""
    cleaned = plain(text).removeprefix("'").replace(",", ".")
    value = float(cleaned[:-1]) / 100 if cleaned.endswith("%") else float(cleaned)
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.0) -> str | None:
    by_lower = {choice.lower(): choice for choice in choices}
    matches = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=cutoff)
    return by_lower[matches[0]] if matches else None


def printable(text: str) -> str:
    """Safe for a terminal or a log: control characters are shown as escapes."""
    return "".join(c if c.isprintable() or c == "\u3000" else repr(c)[1:-1] for c in text)
