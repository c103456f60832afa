"""Cuts gaps from real motion, fills them with the daemon's stages, and measures against what was cut."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from relay.core.channels import SHAPES, SLOT, WIDTH, ChannelTable, position, rotation
from relay.core.frame import Frame
from relay.core.kernel import F32, F64
from relay.formats.retarget import LEGS, UPPER_BODY, joints_by_bone
from relay.formats.table import read_table
from relay.formats.take import Layout
from relay.pipeline.cursor import Cursor
from relay.pipeline.feed import Feed
from relay.pipeline.pacer import lead_time
from relay.profile.schema import InputSettings
from relay.repair.settings import NaturalSettings, RepairSettings
from scripts.body.data import IN_PLACE, captures
from scripts.shared_data import DATA, manifest

LIKELIEST = RepairSettings(natural=NaturalSettings(life=0.0))
MARGIN = 0.7  # s on each side of a gap that a fill may touch
_SHAPES = [SLOT[name] for name in SHAPES if "Blink" not in name]
_BLINKS = [SLOT["eyeBlinkLeft"], SLOT["eyeBlinkRight"]]
_LIMBS = ("Neck", *UPPER_BODY[2:], *LEGS)


@dataclass
class Clip:
    performer: str
    times: F64
    frames: F32
    tracked: list[bool]
    measures: dict[str, str]  # what this clip can score, and the heading that it goes under


def face_clips(folder: str = "faces") -> Iterator[Clip]:
    for entry in manifest(folder):
        if not entry["file"].endswith(".csv"):
            continue
        take = read_table(DATA / folder / entry["file"])
        frames = np.array(list(Layout(take.columns, ChannelTable()).frames(take.data)))
        measures = {"shapes": "shapes", "blinks": "blinks"}
        if "headYaw" in take.columns and np.nanstd(take.column("headYaw")) > 0:
            measures["rotation"] = "head rotation, phone"
        yield Clip(entry["file"].split("/")[0], take.times, frames, take.tracked.tolist(), measures)


def mocap_clips() -> Iterator[Clip]:
    """Each clip twice: its head as a phone would see it, and its body as a VMC sender would send it."""
    for entry, capture in captures():
        if float(entry["seconds"]) < 3.5:
            continue
        kept = np.arange(1, len(capture.joints[0].turn), max(round(capture.fps / 60), 1))
        head, body = np.full((2, len(kept), WIDTH), np.nan, dtype=np.float32)
        found, (places, turns) = joints_by_bone(capture), capture.world()
        head[:, position("HeadTravel")] = places[found["Head"]][kept] * float(entry["metres_per_unit"])
        head[:, rotation("Head")] = Rotation.from_matrix(
            turns[found["Head"]][1].T @ turns[found["Head"]][kept]
        ).as_quat()
        for bone in _LIMBS:
            body[:, rotation(bone)] = Rotation.from_matrix(capture.joints[found[bone]].turn[kept]).as_quat()
        style = "in place" if entry["category"] in IN_PLACE else "walking"
        times, tracked = kept / capture.fps, [True] * len(kept)
        measures = {"rotation": f"head rotation, {style}", "position": f"head position, {style}"}
        yield Clip(entry["subject"], times, head, tracked, measures)
        yield Clip(entry["subject"], times, body, tracked, {"limbs": f"body rotation, {style}"})


def cut_gaps(clip: Clip, length: float | None, random: np.random.Generator) -> list[slice]:
    """Gaps of one length, or of the paper's lengths, away from each other and from real losses."""
    gaps: list[slice] = []
    start = clip.times[0] + random.uniform(MARGIN, 2)
    while True:
        seconds = length or float(np.clip(random.normal(1.04, 0.39), 0.54, 1.91))
        if start + seconds + MARGIN > clip.times[-1]:
            return gaps
        before, first, end, after = np.searchsorted(clip.times, start + np.cumsum([-MARGIN, MARGIN, seconds, MARGIN]))
        if all(clip.tracked[before:after]) and np.diff(clip.times[before:after]).max() < 0.09:
            gaps.append(slice(first, end))
        start += seconds + random.uniform(2 * MARGIN + 0.1, 3)


def around(clip: Clip, gap: slice) -> slice:
    first, end = np.searchsorted(clip.times, [clip.times[gap.start] - 0.25, clip.times[gap.stop] + MARGIN - 0.05])
    return slice(first, end)


def fill(clip: Clip, gaps: list[slice], method: str, delay: float) -> Iterator[F32]:
    """For each gap, the frames that an output shows `around` it."""
    if method == "line":
        yield from (_line(clip, gap) for gap in gaps)
        return
    settings = LIKELIEST if method == "likeliest" else RepairSettings(method=method)  # type: ignore[arg-type]
    table = ChannelTable()
    feed = Feed(InputSettings("livelink"), table, settings, delay)
    cursor = Cursor([feed], table, settings)
    delay -= lead_time(delay, settings)
    tracked, times, fed = np.array(clip.tracked), clip.times.tolist(), 0
    for gap in gaps:
        tracked[gap] = False
    for gap in gaps:
        shown = []
        for time in times[around(clip, gap)]:
            while fed < len(times) and times[fed] <= time + delay + 1e-6:
                feed.add(Frame(clip.frames[fed], times[fed], tracked=bool(tracked[fed])), times[fed])
                fed += 1
            cursor.read(time, delay)
            shown.append(cursor.values.copy())
        yield np.array(shown)


def _line(clip: Clip, gap: slice) -> F32:
    window = around(clip, gap)
    frames = clip.frames[window].copy()
    a, b = clip.frames[gap.start - 1], clip.frames[gap.stop].copy()
    for turn in map(rotation, ("Head", *_LIMBS)):
        b[turn] *= -1 if a[turn] @ b[turn] < 0 else 1
    share = (clip.times[gap] - clip.times[gap.start - 1]) / (clip.times[gap.stop] - clip.times[gap.start - 1])
    frames[gap.start - window.start : gap.stop - window.start] = a + share[:, None] * (b - a)
    return frames


def difference(measure: str, a: F32, b: F32) -> F64:
    """`a` less `b`, as frames by parts by axes, in weights, degrees or centimetres."""
    if measure in ("shapes", "blinks"):
        apart: F64 = np.nan_to_num(a - b).astype(float)  # some takes lack a shape
        return apart[:, _SHAPES if measure == "shapes" else _BLINKS, None]
    if measure == "position":
        return (100 * (a - b))[:, None, position("HeadTravel")].astype(float)
    turns = map(rotation, _LIMBS if measure == "limbs" else ["Head"])
    between = [Rotation.from_quat(a[:, turn]) * Rotation.from_quat(b[:, turn]).inv() for turn in turns]
    return np.array([turn.as_rotvec(degrees=True) for turn in between]).swapaxes(0, 1)


def squared_error(measure: str, shown: F32, truth: F32) -> float:
    """Summed over frames, and averaged over parts."""
    return float((difference(measure, shown, truth) ** 2).sum(axis=2).mean(axis=1).sum())
