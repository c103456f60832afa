"""Reads motion capture: BVH, and ASF/AMC. Either may be gzipped."""

import gzip
import re
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from relay.core import text
from relay.core.errors import RelayError
from relay.core.files import read_bytes
from relay.core.kernel import F64

_MAX_BYTES = 2**29
_AMC_FPS = 120.0  # the format does not store it; this is CMU's
_JOINT = re.compile(
    r"\b(?:ROOT|JOINT)\s+([^\n{]+?)\s*\{\s*OFFSET([^{}]+?)CHANNELS\s+\d+((?:\s+[XYZ]\w+)*)|End\s+Site[^}]+\}|(\})", re.I
)


@dataclass
class Joint:
    name: str
    parent: int  # -1 for the root; parents come first
    offset: F64  # from the parent in the file's units: one, or one per frame
    turn: F64  # a rotation matrix per frame, relative to the parent


@dataclass
class Capture:
    joints: list[Joint]
    fps: float

    def world(self) -> tuple[list[F64], list[F64]]:
        """Each joint's positions and rotations."""
        places: list[F64] = []
        turns: list[F64] = []
        for joint in self.joints:
            offset = np.broadcast_to(joint.offset, (len(joint.turn), 3))
            root = joint.parent < 0
            places.append(offset if root else places[joint.parent] + (turns[joint.parent] @ offset[..., None])[..., 0])
            turns.append(joint.turn if root else turns[joint.parent] @ joint.turn)
        return places, turns


def read_capture(path: Path, skeleton: Path | None = None) -> Capture:
    source = _read(path)
    try:
        if re.search(r"^\s*HIERARCHY", source, re.I | re.M):
            capture = _bvh(source, path)
        elif ".amc" in path.name.lower():
            capture = _amc(_read(skeleton or _skeleton_beside(path)), source)
        else:
            raise RelayError(f"{path} is neither BVH nor AMC motion capture.")
    except (ValueError, LookupError, ZeroDivisionError):
        raise RelayError(f"{path} is damaged: its skeleton or its frames cannot be read. Export it again.") from None
    if not all(np.isfinite(joint.turn).all() and np.isfinite(joint.offset).all() for joint in capture.joints):
        raise RelayError(f"{path} holds values that are not numbers. Export it again.")
    return capture


def _read(path: Path) -> str:
    data = read_bytes(path, _MAX_BYTES, "motion file")
    try:
        if data.startswith(b"\x1f\x8b"):
            with gzip.open(path) as file:
                data = file.read(_MAX_BYTES)
        return text.decode(data)
    except (OSError, EOFError, zlib.error, UnicodeDecodeError):
        raise RelayError(f"{path} is damaged, or is not text. Export it again as BVH.") from None


def _skeleton_beside(motion: Path) -> Path:
    """CMU names them 14.asf and 14_17.amc."""
    found = [
        p
        for p in motion.parent.glob("*.[aA][sS][fF]*")
        if re.match(rf"{re.escape(p.name.split('.')[0])}[_.]", motion.name)
    ]
    if not found:
        raise RelayError(f"{motion} needs its skeleton. Put the .asf file beside it, named like 14.asf for 14_17.amc.")
    return found[0]


def _rotations(axes: str, degrees: F64) -> F64:
    """The product of turns about these axes, in this order from the left."""
    result = np.tile(np.eye(3), (len(degrees), 1, 1))
    for axis, angles in zip(axes, np.radians(degrees).T, strict=True):
        a, b = ((1, 2), (2, 0), (0, 1))["xyz".index(axis)]
        turn = np.tile(np.eye(3), (len(degrees), 1, 1))
        turn[:, a, a] = turn[:, b, b] = np.cos(angles)
        turn[:, b, a], turn[:, a, b] = np.sin(angles), -np.sin(angles)
        result = result @ turn
    return result


def _bvh(source: str, path: Path) -> Capture:
    hierarchy, motion = re.split(r"^\s*MOTION\b", source.replace(",", "."), maxsplit=1, flags=re.I | re.M)
    _, step, body = re.split(r"Frame\s*Time\s*:\s*(\S+)", motion, maxsplit=1, flags=re.I)
    entries = _JOINT.findall(hierarchy)
    width = sum(len(channels.split()) for _, _, channels, _ in entries)
    lines = body.split("\n")
    rows = [(number, cells) for number, cells in enumerate(map(str.split, lines)) if cells]
    if len(rows) > 1 and len(rows[-1][1]) < width:  # an export that was cut off
        rows.pop()
    for number, cells in rows:
        if len(cells) != width:
            line = source.count("\n") - len(lines) + number + 2
            raise RelayError(f"{path}, line {line}: {len(cells)} values, where the skeleton has {width} channels.")
    if not rows or not 1e-4 < float(step) < 1:
        raise RelayError(f"{path} has no frames, or a `Frame Time` that is not in seconds.")
    frames = np.array([cells for _, cells in rows], dtype=np.float64)
    joints: list[Joint] = []
    open_joints, column = [-1], 0
    for name, offset, listed, closing in entries:
        if closing:
            open_joints.pop()
        elif name:
            channels = {own: frames[:, column + at] for at, own in enumerate(listed.lower().split())}
            column += len(channels)
            rest = np.array(offset.split(), dtype=np.float64).reshape(3)
            place = np.column_stack(
                [channels.get(f"{a}position", np.full(len(frames), rest[i])) for i, a in enumerate("xyz")]
            )
            axes = "".join(own[0] for own in channels if own.endswith("rotation"))
            angles = np.reshape([channels[f"{axis}rotation"] for axis in axes], (len(axes), len(frames))).T
            joints.append(Joint(name, open_joints[-1], place, _rotations(axes, angles)))
            open_joints.append(len(joints) - 1)
    # Converters often put a T-pose before the motion. It shows as a leap after the first frame.
    if len(frames) > 2 and np.abs(frames[1] - frames[0])[3:].sum() > 100 + 8 * np.abs(frames[2] - frames[1])[3:].sum():
        for joint in joints:
            joint.offset[0], joint.turn[0] = joint.offset[1], joint.turn[1]
    return Capture(joints, 1 / float(step))


def _amc(skeleton: str, motion: str) -> Capture:
    tracks: dict[str, list[list[str]]] = {}
    for name, *numbers in (line.split() for line in motion.splitlines() if line[:1].isalpha()):
        tracks.setdefault(name, []).append(numbers)
    root = np.array(tracks["root"], dtype=np.float64)
    joints = [Joint("root", -1, root[:, :3], _rotations("zyx", root[:, :2:-1]))]
    definitions, hierarchy = skeleton.split(":bonedata")[1].split(":hierarchy")
    bones = {}
    for block in definitions.split("begin")[1:]:
        lines = {words[0]: words[1:] for words in map(str.split, block.splitlines()) if words}
        bones[lines["name"][0]] = lines
    for parent, *children in (line.split() for line in hierarchy.splitlines() if len(line.split()) > 1):
        offset = np.zeros(3)
        if parent in bones:
            offset = np.array(bones[parent]["direction"], dtype=np.float64) * float(bones[parent]["length"][0])
        for name in children:
            angles = np.zeros((len(root), 3))
            if name in tracks:
                angles[:, ["zyx".index(axis[1]) for axis in bones[name]["dof"]]] = np.array(tracks[name], np.float64)
            axes = _rotations("zyx", np.array([bones[name]["axis"][2::-1]], dtype=np.float64))[0]
            turn = axes @ _rotations("zyx", angles) @ axes.T
            joints.append(Joint(name, [joint.name for joint in joints].index(parent), offset, turn))
    return Capture(joints, _AMC_FPS)
