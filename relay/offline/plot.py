"""Pictures of takes."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relay.core.channels import Group
from relay.core.errors import RelayError
from relay.core.files import replacing
from relay.formats.take import COLUMNS, Take, group_of
from relay.offline.plot_fonts import choose_fonts

COLOURS = {"natural": "#0a7d55", "hermite": "#2f6fd0", "conventional": "#d9831f", "none": "#999999"}
_MOST_GAPS = 6
_MARGIN = 0.5  # s on each side of a gap


def save(figure: Figure, path: Path) -> None:
    kind = path.suffix.lstrip(".").lower() or "png"
    if kind not in ("png", "svg", "pdf", "jpg", "jpeg"):
        raise RelayError(f"{path}: cannot draw a .{kind} file. End the name in .png, .svg or .pdf.")
    choose_fonts(figure)
    with replacing(path) as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # with no font for it on this PC, it is drawn as a box
        figure.savefig(file, format=kind, dpi=110)


def gaps_of(take: Take) -> list[tuple[float, float]]:
    """From the last tracked row to the next one."""
    edges = np.flatnonzero(np.diff(take.tracked, prepend=True, append=True)).reshape(-1, 2)
    last = len(take.times) - 1
    return [(take.times[max(first - 1, 0)], take.times[min(end, last)]) for first, end in edges]


def plot_repairs(
    repairs: Mapping[str, Take], title: str, columns: Sequence[str] = (), labels: Sequence[str] = ()
) -> Figure:
    """A panel for each of the longest gaps, and a row for each channel that moves most across them."""
    raw = repairs["none"]
    gaps = gaps_of(raw)
    shown = sorted(sorted(gaps, key=lambda gap: gap[0] - gap[1])[:_MOST_GAPS]) or [(raw.times[0], raw.times[-1])]
    columns = columns or _telling_columns(raw, shown)
    size = max(2.6 * len(shown) + 0.8, 8), 1.7 * max(len(columns), 1) + 1.1
    figure = Figure(figsize=size, layout="constrained")
    grid = figure.subplots(max(len(columns), 1), len(shown), sharex="col", sharey="row", squeeze=False)
    for row, name in zip(grid, columns, strict=False):
        unit = "" if group_of(name) == Group.FACE else " (m)" if name[-1] in "XYZ" else " (degrees)"
        row[0].set_ylabel(name + unit, parse_math=False)
        for axes, gap in zip(row, shown, strict=True):
            _panel(axes, repairs, name, gap, gaps)
    for index, (start, end) in enumerate(shown):
        caption = f"{end - start:.2f} s lost" if gaps else "no losses"
        grid[0][index].set_title(labels[index] if labels else caption, fontsize=10)
        grid[-1][index].set_xlabel("seconds")
    if columns:
        figure.legend(*grid[0][0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    more = f" (the {len(shown)} longest of {len(gaps)} losses)" if len(gaps) > len(shown) else ""
    figure.suptitle(title + more, parse_math=False)
    return figure


def _panel(
    axes: Axes, repairs: Mapping[str, Take], name: str, gap: tuple[float, float], gaps: list[tuple[float, float]]
) -> None:
    raw = repairs["none"]
    low, high = gap[0] - _MARGIN, gap[1] + _MARGIN
    for start, end in gaps:
        if start < high and end > low:
            axes.axvspan(start, end, color="#f1ece4", linewidth=0)
    for method, take in repairs.items():
        near = (take.times >= low) & (take.times <= high)
        width = 2.2 if method == "natural" else 1.2
        axes.plot(take.times[near], take.column(name)[near], color=COLOURS[method], linewidth=width, label=method)
    near = (raw.times >= low) & (raw.times <= high) & raw.tracked
    axes.plot(raw.times[near], raw.column(name)[near], ".", color="#222222", markersize=2.5, label="tracked")
    axes.set_xlim(low, high)
    axes.spines[["top", "right"]].set_visible(False)


def _telling_columns(raw: Take, gaps: list[tuple[float, float]]) -> list[str]:
    near = np.any([(raw.times > start - _MARGIN) & (raw.times < end + _MARGIN) for start, end in gaps], axis=0)
    spread = dict(zip(raw.columns, np.nan_to_num(raw.data[near].std(axis=0)).tolist(), strict=True))
    chosen = []
    for prefixes in (("headP", "headYaw", "headR"), ("headX", "headZ"), ("jaw", "mouth"), ("eyeBlink",), ("brow",)):
        family = [name for name in raw.columns if name in COLUMNS and name.startswith(prefixes) and spread[name] > 0]
        chosen += sorted(family, key=spread.__getitem__)[-1:]
    return chosen or raw.columns[:4]
