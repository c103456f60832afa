"""CSV files as spreadsheets save them: any encoding and separator, title rows, blank rows, decimal commas."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NoReturn

from relay.core import text
from relay.core.errors import RelayError
from relay.core.files import read_text, replacing

MAX_BYTES = 2**31
_TITLE_LINES = 50
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_EMPTY = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-")
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?A]$|#)")  # but not a spreadsheet's #N/A or #DIV/0!
_GROUPED = re.compile(r"-?\d{1,3}(?:([.,' ])\d{3})(?:\1\d{3})*(?!\1)[.,]\d+")


class Sheet:
    def __init__(self, path: Path, kind: str, is_header: Callable[[list[str]], bool], expected: str) -> None:
        self.path = path
        self._source = read_text(path, MAX_BYTES, kind)
        self._lines = self._split()
        self.line = 0
        for _, line in zip(range(_TITLE_LINES), self._lines, strict=False):
            self.line += 1
            readings = [(_cells(line, separator), separator) for separator in ",;\t|"]
            headers = [reading for reading in readings if is_header(reading[0])]
            if headers:
                self.header, self._separator = max(headers, key=lambda reading: len(reading[0]))
                return
        raise RelayError(f"{path} is not a {kind}: expected a header row with {expected}.")

    def _split(self) -> Iterator[str]:
        return (match.group() for match in re.finditer(r".*\n|.+", self._source))

    def rows(self) -> Iterator[list[str]]:
        """The rows after the header, without blank ones, comments or repeats of the header."""
        reader, header_line = (csv.reader(self._lines, delimiter=self._separator, skipinitialspace=True), self.line)
        try:
            for row in reader:
                self.line = header_line + reader.line_num
                first = row[0].strip() if row else ""
                if _COMMENT.match(first) or not (first or "".join(row).strip()):
                    continue
                if first != self.header[0] or [cell.strip() for cell in row] != self.header:
                    yield row
        except csv.Error as error:
            self.fail(f"cannot be read as CSV ({error}). Check for an unclosed quote.")

    def number(self, cell: str, column: str) -> float:
        """NaN for an empty cell."""
        cleaned = text.plain(cell)
        if cleaned.lower() in _EMPTY:
            return math.nan
        if grouped := _GROUPED.fullmatch(cleaned):
            cleaned = cleaned.replace(grouped[1], "")
        try:
            return text.number(cleaned)
        except ValueError:
            self.fail(f"`{cell[:40]}` in column {column} is not a number. Correct it or empty the cell.")

    def fail(self, problem: str) -> NoReturn:
        raise RelayError(f"{self.path}, line {self.line}: {text.printable(problem)}")


def _cells(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [from_cell(cell.strip().strip("\u200b")) for cell in cells]


def to_cell(value: str) -> str:
    """Keeps a spreadsheet from running text as a formula. `from_cell` undoes it."""
    if value.lstrip("'").startswith(_FORMULA_STARTS) and not re.fullmatch(r"[-+]?[\d.]+", value):
        value = "'" + value
    return '"' + value.replace('"', '""') + '"' if re.search(r'[",;\r\n]', value) else value


def from_cell(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell.lstrip("'").startswith(_FORMULA_STARTS) else cell


def write_sheet(path: Path, header: Sequence[str], lines: Iterable[str], ascii_only: bool = True) -> None:
    """`lines` are ready CSV rows. Excel needs a byte-order mark to read anything but ASCII."""
    first = ",".join(map(to_cell, header))
    with replacing(path) as file:
        out = io.TextIOWrapper(file, "utf-8" if ascii_only and first.isascii() else "utf-8-sig", newline="")
        out.write(first + "\n")
        out.writelines(line + "\n" for line in lines)
        out.detach()
