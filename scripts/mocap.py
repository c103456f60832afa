"""Reads the BVH and ASF/AMC clips of the motion-capture set, for scoring."""

import gzip
import re
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from relay.core.kernel import F64
from scripts.shared_data import DATA

# Unity's bone for each joint, by its BVH name and its ASF name.
_CENTRE = {"Hips": ("Hips", "root"), "Spine": ("Spine", "upperback"), "Chest": ("Spine1", "thorax")}
_CENTRE |= {"Neck": ("Neck", "lowerneck"), "Head": ("Head", "head")}
_SIDED = {"UpperArm": ("Arm", "humerus"), "LowerArm": ("ForeArm", "radius"), "Hand": ("Hand", "wrist")}
_SIDED |= {"UpperLeg": ("UpLeg", "femur"), "LowerLeg": ("Leg", "tibia"), "Foot": ("Foot", "foot")}
BONE_OF = {joint: bone for bone, joints in _CENTRE.items() for joint in joints} | {
    joint: side + bone
    for side in ("Left", "Right")
    for bone, (bvh, asf) in _SIDED.items()
    for joint in (side + bvh, side[0].lower() + asf)
}


@dataclass
class Joint:
    name: str
    parent: int
    offset: F64  # from the parent, in the file's units; a row per frame for the root
    local: Rotation


def read_clip(entry: dict[str, str]) -> list[Joint]:
    """The clip of one manifest row, parents first."""
    text = _read(entry["file"])
    return _bvh(text) if entry["format"] == "bvh" else _amc(_read(entry["skeleton"]), text)


def world_pose(joints: list[Joint], index: int) -> tuple[F64, Rotation]:
    joint = joints[index]
    if joint.parent < 0:
        return joint.offset, joint.local
    place, turn = world_pose(joints, joint.parent)
    return place + turn.apply(joint.offset), turn * joint.local


def _read(name: str) -> str:
    return gzip.decompress((DATA / "mocap" / name).read_bytes()).decode()


def _bvh(text: str) -> list[Joint]:
    hierarchy, motion = text.split("MOTION")
    # The first frame of a CMU clip is an added T-pose.
    frames = np.loadtxt(motion.strip().splitlines()[3:], ndmin=2)
    joints: list[Joint] = []
    open_joints, column = [-1], 0
    pattern = r"(?:ROOT|JOINT)\s+(\S+)\s*{\s*OFFSET([^C]+)CHANNELS\s+\d+([^\n]+)|End Site[^}]+}|(})"
    for name, offset, channels, closing in re.findall(pattern, hierarchy):
        if closing:
            open_joints.pop()
        elif name:
            count = len(channels.split())
            own, column = frames[:, column : column + count], column + count
            order = "".join(channel[0] for channel in channels.split()[-3:])
            place = own[:, :3] if not joints else np.array(offset.split(), dtype=float)
            joints.append(Joint(name, open_joints[-1], place, Rotation.from_euler(order, own[:, -3:], degrees=True)))
            open_joints.append(len(joints) - 1)
    return joints


def _amc(skeleton: str, motion: str) -> list[Joint]:
    tracks: dict[str, list[list[str]]] = {}
    for name, *numbers in (line.split() for line in motion.splitlines() if line[:1].isalpha()):
        tracks.setdefault(name, []).append(numbers)
    root = np.array(tracks["root"], dtype=float)
    joints = [Joint("root", -1, root[:, :3], Rotation.from_euler("xyz", root[:, 3:], degrees=True))]
    definitions, hierarchy = skeleton.split(":bonedata")[1].split(":hierarchy")
    bones = {}
    for block in definitions.split("begin")[1:]:
        lines = {words[0]: words[1:] for words in map(str.split, block.splitlines()) if words}
        bones[lines["name"][0]] = lines
    for parent, *children in (line.split() for line in hierarchy.splitlines() if len(line.split()) > 1):
        offset = np.zeros(3)
        if parent in bones:
            offset = np.array(bones[parent]["direction"], dtype=float) * float(bones[parent]["length"][0])
        for name in children:
            angles = np.zeros((len(root), 3))
            if name in tracks:
                angles[:, ["xyz".index(axis[1]) for axis in bones[name]["dof"]]] = np.array(tracks[name], dtype=float)
            axes = Rotation.from_euler("xyz", np.array(bones[name]["axis"][:3], dtype=float), degrees=True)
            local = axes * Rotation.from_euler("xyz", angles, degrees=True) * axes.inv()
            joints.append(Joint(name, [joint.name for joint in joints].index(parent), offset, local))
    return joints
