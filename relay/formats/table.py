"""Reads and writes take tables. Other tools' takes are read as such."""

import math
from array import array
from collections.abc import Iterator
from datetime import datetime
from operator import itemgetter
from os import PathLike
from pathlib import Path

import numpy as np

from relay.core import text
from relay.core.channels import KNOWN_EXPRESSIONS, MAX_EXPRESSIONS, MAX_NAME_BYTES
from relay.core.errors import RelayError
from relay.core.kernel import F64, Flags
from relay.formats import dialects, livelink_csv
from relay.formats.dialects import FLAG_NAMES, TIME_UNITS, key_of
from relay.formats.sheet import Sheet, from_cell, to_cell, write_sheet
from relay.formats.take import COLUMNS, Take
from relay.protocols.codec import MAX_VALUE

_FLAG_WORDS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
_BY_KEY = {name.lower(): name for name in COLUMNS}
_SHORTEST_STEP = 5e-4  # s
_LONGEST_HOLE = 3600.0  # s


def open_table(path: Path) -> Sheet:
    def is_header(cells: list[str]) -> bool:
        is_remark = cells[:1] == ["info"]  # Face Cap's, which mention a timestamp
        return any(key in _BY_KEY or (key in TIME_UNITS and not is_remark) for key in map(key_of, cells))

    return Sheet(path, "take", is_header, "`time`, or Live Link Face's `Timecode`")


def read_table(path: Path, fps: float | None = None) -> Take:
    return _Reader(open_table(path), fps).read()


class _Reader:
    def __init__(self, sheet: Sheet, fps: float | None) -> None:
        self.sheet, self.fps = sheet, fps
        self.is_face_cap = dialects.is_face_cap(sheet.header)
        if self.is_face_cap:
            sheet.header = dialects.face_cap_header(sheet.header)
        keys = [key_of(name) for name in sheet.header]
        live_link = livelink_csv.is_header(keys)
        if live_link:
            keys = [key_of(name) for name in livelink_csv.relabel(sheet.header)]
        self.time_at = next((keys.index(name) for name in TIME_UNITS if name in keys), None)
        self.time_unit = 1.0 if self.time_at is None else TIME_UNITS[keys[self.time_at]]
        self.is_mediapipe = dialects.MEDIAPIPE_NEUTRAL in map(str.lower, sheet.header)
        self.flag_at = next((keys.index(name) for name in FLAG_NAMES if name in keys), None)
        if self.time_at is None and fps is None:
            sheet.fail("there is no `time` column. Add one, or give the frame rate with --fps.")
        self.channels: dict[int, tuple[str, float]] = {}  # by place in the row: our name and a factor
        self.others: dict[int, list[str]] = {}
        for at, key in enumerate(keys):
            if key in keys[:at] and (key in _BY_KEY or key in TIME_UNITS):
                sheet.fail(f"the column `{sheet.header[at]}` appears twice. Remove one.")
            if live_link and key in livelink_csv.ANGLES:
                self.channels[at] = livelink_csv.ANGLES[key]
            elif key in _BY_KEY:
                self.channels[at] = (
                    _BY_KEY[key],
                    dialects.FACE_CAP_UNITS.get(_BY_KEY[key], 1.0) if self.is_face_cap else 1.0,
                )
            elif key and at not in (self.time_at, self.flag_at) and not (live_link and key in livelink_csv.UNUSED):
                self.others[at] = []
        self.width = max(at for at, key in enumerate(keys) if key) + 1
        self.whole, self.frames, self.numbers = array("d"), array("d"), array("d")
        self.first_date: datetime | None = None
        self.flags: list[bool] = []
        self.lines: list[int] = []
        self.warnings: list[str] = []

    def read(self) -> Take:
        sheet = self.sheet
        pick = itemgetter(*self.channels, 0, 0) if self.channels else lambda row: ("", "")
        short_line = 0
        for row in sheet.rows():
            if self.is_face_cap and row[0].strip().lower() != "k":
                continue
            if short_line:
                sheet.line = short_line
                sheet.fail(f"this row has fewer than the header's {self.width} cells. Complete or remove it.")
            if len(row) > self.width and "".join(row[len(sheet.header) :]).strip():
                sheet.fail("this row has more cells than the header. With decimal commas, separate cells by `;`.")
            tracked = self._tracked(row)
            if len(row) < self.width and (tracked or len(row) <= (self.time_at or 0)):
                short_line = sheet.line  # fine at the very end, where a recorder was stopped
                continue
            self._add_time(row)
            self.numbers.extend(self._numbers(pick(row)[:-2]) if tracked else [math.nan] * len(self.channels))
            self.flags.append(tracked)
            self.lines.append(sheet.line)
            for at, cells in self.others.items():
                cells.append(from_cell(row[at]) if at < len(row) else "")
        if short_line:
            self.warnings.append(f"{sheet.path}, line {short_line}: the last row is cut short and was left out.")
        if not self.flags:
            raise RelayError(f"{sheet.path} has a header but no complete rows.")
        return self._take()

    def _tracked(self, row: list[str]) -> bool:
        if self.flag_at is None or self.flag_at >= len(row):
            return True
        cell = row[self.flag_at]
        if cell in ("1", "61"):
            return True
        word = text.plain(cell).lower()
        return (_FLAG_WORDS[word] if word in _FLAG_WORDS else self.sheet.number(cell, "tracked")) != 0

    def _numbers(self, cells: tuple[str, ...]) -> list[float]:
        try:
            return list(map(float, cells))
        except ValueError:
            names = (self.sheet.header[at] for at in self.channels)
            return [self.sheet.number(cell, name) for cell, name in zip(cells, names, strict=True)]

    def _add_time(self, row: list[str]) -> None:
        if self.time_at is None:
            return
        cell = row[self.time_at].strip()
        if ":" not in cell:
            time = self.sheet.number(cell, "time")
            if math.isnan(time):
                self.sheet.fail("this row has no time. Fill it in or remove the row.")
        elif timecode := livelink_csv.read_timecode(cell):
            time = timecode[0]
            self.frames.append(timecode[1])
        else:
            try:
                moment = datetime.fromisoformat(cell if "-" in cell else f"2000-01-01 {cell}")
            except ValueError:
                self.sheet.fail(f"`{cell[:40]}` is not a time. Expected seconds, HH:MM:SS:FF or an ISO date.")
            self.first_date = self.first_date or moment
            time = (moment.replace(tzinfo=None) - self.first_date.replace(tzinfo=None)).total_seconds()
        self.whole.append(time)
        if len(self.frames) not in (0, len(self.whole)):
            self.sheet.fail("timecodes and plain times are mixed. Use one kind throughout.")

    def _times(self) -> F64:
        if self.time_at is None:
            return np.arange(len(self.flags)) / (self.fps or 60)
        times = np.array(self.whole)
        if self.is_mediapipe and len(times) > 1 and np.median(np.diff(times)) > 2:
            self.time_unit = 1e-3  # its API counts in milliseconds, whatever a script calls the column
        if self.time_unit != 1:
            times = (times * self.time_unit).round(6)
        if self.frames:
            times = livelink_csv.seconds(times, np.array(self.frames))
        steps = np.diff(times)
        self._refuse(np.append(False, steps < 0), "time runs backwards here. Sort the rows by time.")
        self._refuse(np.append(False, steps > _LONGEST_HOLE), "time jumps by over an hour. Split the take here.")
        if len(steps) > 2 and np.median(steps) > 2:
            raise RelayError(f"{self.sheet.path}: rows are {np.median(steps):g} s apart. Give `time` in seconds.")
        if self.time_unit != 1 and len(steps) and np.median(steps) < _SHORTEST_STEP:
            raise RelayError(
                f"{self.sheet.path}: rows are {1000 * np.median(steps):.2g} ms apart. "
                "Give the time in milliseconds, with no thousands separator."
            )
        return times

    def _refuse(self, rows: Flags, problem: str) -> None:
        if rows.any():
            self.sheet.line = self.lines[int(rows.argmax())]
            self.sheet.fail(problem)

    def _take(self) -> Take:
        tracked = np.array(self.flags)
        columns = [name for name, _ in self.channels.values()]
        data = np.frombuffer(self.numbers).reshape(len(tracked), len(columns))
        data *= [factor for _, factor in self.channels.values()]
        data += 0.0  # no negative zeros
        self._refuse(
            np.abs(np.nan_to_num(data)).max(axis=1, initial=0) >= MAX_VALUE,
            "a value is infinite or absurdly large. Correct it.",
        )
        if not columns and not any(name in KNOWN_EXPRESSIONS for name in self.sheet.header):
            self.warnings.append(
                f"{self.sheet.path}: no column is a shape or an angle that relay knows, so a face will not move. "
                "Name them like jawOpen and headYaw."
            )
        notes = {}
        for at, cells in self.others.items():
            name = self.sheet.header[at]
            while name in notes or name in columns:
                name += "_"
            if (guess := text.nearest(name, COLUMNS, 0.85)) and guess not in columns:
                self.warnings.append(f"{self.sheet.path}: unknown column `{text.printable(name)}`. Is it `{guess}`?")
            room = len(columns) < MAX_EXPRESSIONS - len(KNOWN_EXPRESSIONS) and len(name.encode()) <= MAX_NAME_BYTES
            weights = _weights(cells, tracked) if room and name.lower() != dialects.MEDIAPIPE_NEUTRAL else None
            if weights is None:
                notes[name] = cells
            else:
                columns.append(name)
                data = np.column_stack([data, weights])
        if columns:
            tracked &= ~np.isnan(data).all(axis=1)
        return Take(self._times(), tracked, columns, data, notes, self.warnings)


def _weights(cells: list[str], tracked: Flags) -> F64 | None:
    """The column as a custom expression, if its tracked cells look like weights."""
    try:
        numbers = [text.number(c) if good and c.strip() else math.nan for c, good in zip(cells, tracked, strict=True)]
    except ValueError:
        return None
    weights = np.array(numbers)
    return None if np.isnan(weights).all() or (np.abs(weights - 0.5) > 1).any() else weights


def write_take(take: Take, path: str | PathLike[str]) -> None:
    """Writes a take table, whole or not at all."""
    notes = list(take.notes.values())

    def lines() -> Iterator[str]:
        pattern = "%r,%d" + ",%.10g" * len(take.columns)
        for index, (time, tracked) in enumerate(zip(take.times.tolist(), take.tracked.tolist(), strict=True)):
            line = (pattern % (time, tracked, *take.data[index].tolist())).replace("nan", "")
            yield ",".join([line, *(to_cell(cells[index]) for cells in notes)])

    plain = all(cell.isascii() for cells in notes for cell in cells)
    write_sheet(Path(path), ["time", "tracked", *take.columns, *take.notes], lines(), plain)
