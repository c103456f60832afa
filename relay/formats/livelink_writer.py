"""Writes a take as Live Link Face's CSV, which Unreal and the Blender and Maya importers read."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from relay.core import text
from relay.core.channels import SHAPES
from relay.core.kernel import F64
from relay.formats import livelink_csv
from relay.formats.dialects import key_of
from relay.formats.sheet import from_cell, to_cell, write_sheet
from relay.formats.table import open_table
from relay.formats.take import COLUMNS, Take

_ANGLES = [part + axis for part in ("Head", "LeftEye", "RightEye") for axis in ("Yaw", "Pitch", "Roll")]
# The app's own header has these two pairs the wrong way round, and importers have learnt to expect that.
_MISLABELLED = {"jawLeft": "jawRight", "jawRight": "jawLeft", "mouthLeft": "mouthRight", "mouthRight": "mouthLeft"}
_LABELS = [_MISLABELLED.get(name, name) for name in SHAPES]
_HEADER = ["Timecode", "BlendShapeCount", *(name[0].upper() + name[1:] for name in _LABELS), *_ANGLES]
_MEANINGS = {name.lower(): (name, 1.0) for name in COLUMNS} | livelink_csv.ANGLES
_PLAIN_NUMBER = re.compile(r"-?\d+(\.\d+)?([eE][-+]?\d+)?")
_SAME_TIME = 2e-6  # s


def write_livelink_csv(take: Take, path: Path, source: Path | None = None) -> None:
    """Where `source` is itself such a file, its header, its timecodes and every cell that was not filled are kept."""
    header, rows = _own_rows(source)
    keys = [key_of(name) for name in livelink_csv.relabel(header)]
    clock = _Clock([row[keys.index("timecode")] for row in rows])
    meanings = (_MEANINGS.get(key, ("", 1.0)) for key in keys)
    columns = [take.column(name) / factor if name in take.columns else None for name, factor in meanings]
    count = str(sum(key in _MEANINGS or key.endswith("eyeroll") for key in keys))

    def lines() -> Iterator[str]:
        fullest = max(rows, key=len, default=[])  # for what a row without a face lacks, such as the eyes' roll
        for index, (own, timecode) in enumerate(clock.along(take.times - take.times[0])):
            row = rows[own] if own is not None else []
            fullest = row if len(row) >= len(keys) and all(row) else fullest
            cells = []
            for at, (key, column) in enumerate(zip(keys, columns, strict=True)):
                if key in ("timecode", "blendshapecount"):
                    cells.append(timecode if key == "timecode" else count)
                elif column is not None:
                    cells.append(_number(float(column[index]), row[at] if at < len(row) else ""))
                else:
                    given = next((own[at] for own in (row, fullest) if at < len(own) and own[at]), "0")
                    cells.append(to_cell(from_cell(given.replace(",", ".") if key.endswith("roll") else given)))
            yield ",".join(cells)

    write_sheet(path, header, lines())


def _own_rows(source: Path | None) -> tuple[list[str], list[list[str]]]:
    if source:
        sheet = open_table(source)
        keys = [key_of(name) for name in sheet.header]
        if livelink_csv.is_header(keys):
            at, rows = keys.index("timecode"), ([text.plain(cell) for cell in row] for row in sheet.rows())
            timed = [row for row in rows if len(row) > at and livelink_csv.TIMECODE.fullmatch(row[at])]
            return sheet.header[: max(at for at, key in enumerate(keys) if key) + 1], timed
    return _HEADER, []


def _number(value: float, given: str) -> str:
    if _PLAIN_NUMBER.fullmatch(given) and math.isclose(float(given), value, rel_tol=1e-12):
        return given
    return f"{0.0 if math.isnan(value) else value + 0.0:.10f}"


class _Clock:
    def __init__(self, timecodes: list[str]) -> None:
        self._timecodes = [timecode.replace(",", ".") for timecode in timecodes]
        self._times: list[float] = []
        self._start, self._base = 0.0, 60
        if timecodes:
            whole, frames = np.array([livelink_csv.read_timecode(timecode) for timecode in timecodes]).T
            self._times = livelink_csv.seconds(whole, frames).tolist()
            self._base = livelink_csv.frame_base(whole, frames)
            self._start = whole[0] + frames[0] / self._base

    def along(self, times: F64) -> Iterator[tuple[int | None, str]]:
        """For each time, the source's row if it has one, and the timecode."""
        own = 0
        for time in times.tolist():
            while own < len(self._times) and self._times[own] < time - _SAME_TIME:
                own += 1
            if own < len(self._times) and self._times[own] < time + _SAME_TIME:
                yield own, self._timecodes[own]
                own += 1
            else:
                seconds, part = divmod(round((self._start + time) * self._base * 1000), self._base * 1000)
                hours = seconds // 3600 % 24 if self._start < 86400 else seconds // 3600
                yield None, f"{hours:02}:{seconds // 60 % 60:02}:{seconds % 60:02}:{part / 1000:06.3f}"
