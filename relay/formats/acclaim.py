"""Acclaim motion capture: a skeleton in ASF, and its motion in AMC. Both are read without regard to case."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from relay.core import text
from relay.core.errors import RelayError
from relay.core.kernel import F64
from relay.formats.motion import Capture, Joint, check_size, turns_about

_FPS = 120.0  # the format does not store it; this is CMU's
_ROOT = {"order": ["tx", "ty", "tz", "rx", "ry", "rz"], "axis": ["xyz"], "orientation": ["0", "0", "0"]}
Fields = Mapping[str, Sequence[str]]


def _lines(source: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(source.lower().replace(",", ".").split("\n"), 1):
        if words := line.partition("#")[0].split():
            yield number, words


def _fields(block: str) -> Fields:
    return {words[0]: words[1:] for words in map(str.split, block.split("\n")) if words}


def _frames(motion: str, path: Path, widths: Mapping[str, int]) -> list[Fields]:
    frames: list[dict[str, Sequence[str]]] = []
    lines = list(_lines(motion))
    for number, (name, *values) in lines:
        if name.isdecimal():
            frames.append({})
        elif frames and widths.get(name) == len(values):
            frames[-1][name] = values
        elif frames and number != lines[-1][0]:
            problem = f"takes {widths[name]} values" if name in widths else "is not in the skeleton"
            raise RelayError(f"{path}, line {number}: `{text.printable(name[:40])}` {problem}.")
    if len(frames) > 1 and len(frames[-1]) < len(frames[0]):  # an export that was cut off
        frames.pop()
    return list(frames)


def _turns(order: str, channels: Mapping[str, F64], unit: float, count: int) -> F64:
    """The first axis in `order` is turned about first."""
    angles = np.column_stack([channels.get(f"r{axis}", np.zeros(count)) for axis in order[::-1]])
    return turns_about(order[::-1], unit * angles)


def read_acclaim(skeleton: str, motion: str, path: Path) -> Capture:
    parts = re.split(r"^:(\w+)", "\n".join(" ".join(words) for _, words in _lines(skeleton)), flags=re.M)
    sections = dict(zip(parts[1::2], parts[2::2], strict=True))
    root = {**_ROOT, **_fields(sections.get("root", ""))}
    bones: dict[str, Fields] = {"root": {"dof": root["order"], "axis": [*root["orientation"], *root["axis"]]}}
    bones |= {own["name"][0]: own for own in map(_fields, re.split(r"^begin", sections["bonedata"], flags=re.M)[1:])}
    frames = _frames(motion, path, {name: len(own.get("dof", ())) for name, own in bones.items()})
    check_size(len(bones), len(frames), path)
    in_radians = _fields(sections.get("units", "")).get("angle", ["deg"])[0].startswith("rad")
    unit = np.degrees(1.0) if in_radians else 1.0
    stated = re.search(r"^\s*:(degrees|radians)", motion, re.I | re.M)
    motion_unit = unit if not stated else np.degrees(1.0) if stated[1].lower() == "radians" else 1.0

    def joint(name: str, parent: int, offset: F64) -> Joint:
        bone, count = bones.pop(name), len(frames)  # taken out, so that a bone cannot be its own ancestor
        given = np.array([frame[name] for frame in frames], np.float64).T if name in frames[0] else ()
        channels = dict(zip(bone.get("dof", ()), given, strict=False))
        *rest, order = bone["axis"]
        axes = _turns(order, dict(zip(("rx", "ry", "rz"), np.array([rest], np.float64).T, strict=True)), unit, 1)[0]
        if parent < 0:
            offset = np.column_stack([channels[f"t{axis}"] for axis in "xyz"])
        else:
            tips[name] = np.array(bone["direction"], np.float64).reshape(3) * float(bone["length"][0])
        return Joint(name, parent, offset, axes @ _turns(order, channels, motion_unit, count) @ axes.T)

    tips: dict[str, F64] = {"root": np.zeros(3)}
    joints = [joint("root", -1, tips["root"])]
    for parent, *children in map(str.split, filter(None, sections["hierarchy"].split("\n"))):
        joints += [joint(name, list(tips).index(parent), tips[parent]) for name in children]
    return Capture(joints, _FPS)
