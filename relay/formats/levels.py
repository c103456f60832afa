"""Tables of voice levels, and of who looks at whom."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from relay.core.errors import RelayError
from relay.core.kernel import F64, Ints
from relay.formats.sheet import Sheet, to_cell, write_sheet
from relay.gaze.settings import MAX_PARTICIPANTS


@dataclass
class LevelTable:
    header: list[str]  # `time` and the names, as the file has them
    times: F64
    levels: F64  # a column per person; NaN where there is no report
    ignored: int = 0  # cells that were no level

    @property
    def time_at(self) -> int:
        return [name.lower() for name in self.header].index("time")

    @property
    def names(self) -> list[str]:
        return [name for at, name in enumerate(self.header) if at != self.time_at]


def read_levels(path: Path) -> LevelTable:
    def is_header(cells: list[str]) -> bool:
        return "time" in (cell.lower() for cell in cells) and len(cells) > 1

    sheet = Sheet(path, "table of levels", is_header, "`time` and one column for each person")
    kept = [at for at, name in enumerate(sheet.header) if name]
    table = LevelTable([sheet.header[at] for at in kept], np.zeros(0), np.zeros(0))
    if len(set(table.header)) < len(kept) or len(table.names) > MAX_PARTICIPANTS:
        sheet.fail(f"each column needs a name of its own, and there can be at most {MAX_PARTICIPANTS} people.")
    rows: list[list[float]] = []
    times: list[float] = []
    for cells in sheet.rows():
        if "".join(cells[len(sheet.header) :]).strip():
            sheet.fail("this row has more cells than the header. With decimal commas, separate cells by `;`.")
        cells += [""] * (len(sheet.header) - len(cells))
        row = [math.nan if "inf" in cells[at].lower() else sheet.number(cells[at], sheet.header[at]) for at in kept]
        time = row.pop(table.time_at)
        if not time >= (times[-1] if times else -math.inf):
            sheet.fail("the time is missing or runs backwards. Fill it in, or sort the rows by time.")
        if any(level < 0 or level > 2 for level in row):
            sheet.fail("a level is outside 0 to 1. Give RMS levels, not decibels or percentages.")
        times.append(time)
        rows.append(row)
    if not rows:
        raise RelayError(f"{path} has a header but no rows.")
    table.times, table.levels = np.array(times), np.array(rows)
    table.ignored = int(np.isnan(table.levels).sum())
    return table


def write_targets(table: LevelTable, targets: Ints, path: Path) -> None:
    cells, at = [*map(to_cell, table.names), ""], table.time_at  # CAMERA, being -1, picks the empty one
    rows = ([cells[target] for target in row] for row in targets.tolist())
    lines = (",".join([*row[:at], repr(time), *row[at:]]) for time, row in zip(table.times.tolist(), rows, strict=True))
    write_sheet(path, table.header, lines)
