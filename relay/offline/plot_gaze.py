"""A timeline of who speaks and who looks at whom."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from relay.core.kernel import Ints
from relay.formats.levels import LevelTable

_CAMERA_COLOUR = "#e4e4e4"
_QUIET_VOICE = 0.01  # RMS; a microphone with only noise on it is not drawn at full height


def plot_gaze(table: LevelTable, targets: Ints, title: str) -> Figure:
    names, times = table.names, table.times
    colours: list[Any] = [*(colormaps["tab10"](index % 10) for index in range(len(names))), _CAMERA_COLOUR]
    figure = Figure(figsize=(11, 1.4 + 0.8 * len(names)), layout="constrained")
    axes = figure.subplots()
    for person in range(len(names)):
        levels = np.nan_to_num(table.levels[:, person])
        height = 0.5 * levels / max(levels.max(), _QUIET_VOICE)
        axes.fill_between(times, -person, -person + height, color=colours[person], linewidth=0, step="post")
        starts = np.flatnonzero(np.diff(targets[:, person], prepend=-2))
        spans = list(zip(times[starts], np.diff(times[starts], append=times[-1]), strict=True))
        axes.broken_barh(spans, (-person - 0.28, 0.22), facecolors=[colours[t] for t in targets[starts, person]])
    axes.set_yticks(-np.arange(len(names)), names, parse_math=False)
    axes.set_xlabel("seconds (above each line, that person's level; below it, whom they look at)")
    axes.margins(x=0)
    axes.spines[["top", "right"]].set_visible(False)
    patches = [Patch(color=colour) for colour in colours]
    legend = figure.legend(patches, [*names, "camera"], loc="outside lower center", ncols=8, frameon=False)
    for label in (*legend.get_texts(), figure.suptitle(title)):
        label.set_parse_math(False)
    return figure
