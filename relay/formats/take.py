"""A take table in memory, and its columns' places in a frame."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from relay.core import rotations
from relay.core.channels import SHAPES, WIDTH, ChannelTable, Group, position, rotation
from relay.core.errors import RelayError
from relay.core.kernel import F32, F64, Flags

HEAD_ANGLES = ("headPitch", "headYaw", "headRoll")
HEAD_POSITION = ("headX", "headY", "headZ")
ANGLE_COLUMNS: dict[str, tuple[str, ...]] = {
    "Head": HEAD_ANGLES,
    "LeftEye": ("leftEyePitch", "leftEyeYaw"),
    "RightEye": ("rightEyePitch", "rightEyeYaw"),
}
COLUMNS = (*SHAPES, *HEAD_ANGLES, *HEAD_POSITION, *ANGLE_COLUMNS["LeftEye"], *ANGLE_COLUMNS["RightEye"])
MOST_ROWS_MADE = 500_000  # for the pauses in one take: over two hours at 60 a second
_CHUNK = 1024  # rows turned into frames at a time


@dataclass
class Take:
    times: F64  # s
    tracked: Flags
    columns: list[str]  # any of COLUMNS, and custom expressions
    data: F64  # a row per time; NaN where a cell is empty
    notes: dict[str, list[str]] = field(default_factory=dict)  # columns that are no channel, kept as text
    warnings: list[str] = field(default_factory=list)

    def column(self, name: str) -> F64:
        return self.data[:, self.columns.index(name)]


def refuse_too_many_rows(count: float) -> None:
    """Call it before making rows for a take's pauses: a small file can ask for more than memory holds."""
    if count > MOST_ROWS_MADE:
        raise RelayError(
            f"Filling this take's pauses would make more than {MOST_ROWS_MADE:,} rows. Split it at the long pauses."
        )


def group_of(column: str) -> Group:
    if column in HEAD_ANGLES or column in HEAD_POSITION:
        return Group.HEAD
    return Group.EYES if column in COLUMNS and column not in SHAPES else Group.FACE


class Layout:
    """Converts between table rows and frames."""

    def __init__(self, columns: Sequence[str], table: ChannelTable) -> None:
        self._width = len(columns)
        index = {name: at for at, name in enumerate(columns)}
        slots = {name: table.slot(name) for name in columns if group_of(name) == Group.FACE}
        slots |= {name: position("HeadTravel").start + axis for axis, name in enumerate(HEAD_POSITION)}
        plain = {index[name]: slot for name, slot in slots.items() if name in index and slot is not None}
        self._columns, self._slots = list(plain), list(plain.values())
        self._has_travel = any(name in index for name in HEAD_POSITION)
        self._angles = {
            bone: {axis: index[name] for axis, name in enumerate(names) if name in index}
            for bone, names in ANGLE_COLUMNS.items()
            if any(name in index for name in names)
        }

    def frames(self, data: F64) -> Iterator[F32]:
        for start in range(0, len(data), _CHUNK):
            rows = data[start : start + _CHUNK]
            frames = np.full((len(rows), WIDTH), np.nan, dtype=np.float32)
            if self._has_travel:
                frames[:, position("HeadTravel")] = 0
            frames[:, self._slots] = rows[:, self._columns]
            for bone, axes in self._angles.items():
                angles, quaternions = np.zeros((len(rows), 3)), np.empty((len(rows), 4), dtype=np.float32)
                angles[:, list(axes)] = rows[:, list(axes.values())]
                rotations.euler_rows_to_quaternions(angles, quaternions)
                frames[:, rotation(bone)] = quaternions
            yield from frames

    def row(self, values: F32, previous: F64) -> F64:
        """Of the Euler angles for a rotation, picks those that carry on from the `previous` row."""
        row = np.full(self._width, np.nan)
        row[self._columns] = values[self._slots]
        for bone, axes in self._angles.items():
            near = [0.0, 0.0, 0.0]
            for axis, column in axes.items():
                near[axis] = float(previous[column]) if previous[column] == previous[column] else 0.0
            angles = rotations.to_euler(rotations.load(values, rotation(bone).start), (near[0], near[1], near[2]))
            for axis, column in axes.items():
                row[column] = angles[axis]
        return row
