"""Reads an avatar's skeleton and expressions from its VRM file (0.x or 1.0)."""

import json
import struct
from pathlib import Path
from typing import Any

import numpy as np

from relay.core.avatar_file import VRM0_EMOTIONS, AvatarFile
from relay.core.channels import VRM0_PRESETS
from relay.core.errors import RelayError
from relay.core.kernel import F64
from relay.core.rotations import Vector

Json = dict[str, Any]

_MAX_JSON = 64 * 2**20
_MAX_REACH = 1e4  # m
_VRM0_PRESET_NAMES = {name.lower(): name for name in (*VRM0_PRESETS, *VRM0_EMOTIONS, "Neutral")}
_VRM0_BINDS = ("binds", "materialValues")
_VRM1_BINDS = ("morphTargetBinds", "materialColorBinds", "textureTransformBinds")
# A VRM 0.x faces -Z in its file, and a 1.0 faces +Z. Both face +Z in Unity.
_TO_UNITY = {"vrm0": (1.0, 1.0, -1.0), "vrm1": (-1.0, 1.0, 1.0)}


def read_avatar(path: Path) -> AvatarFile:
    try:
        with path.open("rb") as file:
            magic, _, _, length, kind = struct.unpack("<4sIII4s", file.read(20))
            if (magic, kind) != (b"glTF", b"JSON") or length > _MAX_JSON:
                raise ValueError(magic)
            with np.errstate(all="ignore"):
                return _avatar(json.loads(file.read(length)))
    except OSError as error:
        raise RelayError(f"{path}: cannot read the avatar ({error.strerror}). Check `avatar.vrm`.") from None
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, struct.error, RecursionError):
        raise RelayError(f"{path} is not a VRM avatar. Point `avatar.vrm` at a .vrm file.") from None


def bone_positions(path: Path) -> dict[str, Vector]:
    """Each humanoid bone's offset from its parent, in Unity's axes."""
    return dict(read_avatar(path).bones)


def _avatar(gltf: Json) -> AvatarFile:
    if vrm := gltf["extensions"].get("VRMC_vrm"):
        version, look = "vrm1", (vrm.get("lookAt") or {}).get("type")
        nodes = {_unity_thumb(name): bone["node"] for name, bone in vrm["humanoid"]["humanBones"].items()}
        groups = vrm.get("expressions") or {}
        clips = {**(groups.get("custom") or {}), **(groups.get("preset") or {})}
        expressions = [name for name, clip in clips.items() if any(map(clip.get, _VRM1_BINDS))]
    else:
        vrm = gltf["extensions"]["VRM"]
        version, look = "vrm0", (vrm.get("firstPerson") or {}).get("lookAtTypeName")
        nodes = {bone["bone"]: bone["node"] for bone in vrm["humanoid"]["humanBones"] if bone.get("node", -1) >= 0}
        listed = (vrm.get("blendShapeMaster") or {}).get("blendShapeGroups") or ()
        expressions = [_vrm0_name(clip) for clip in listed if any(map(clip.get, _VRM0_BINDS))]
    bones, hip_height = _skeleton(gltf.get("nodes", []), nodes, version)
    looks_with_bones = "LeftEye" in bones and str(look or "bone").lower() == "bone"
    return AvatarFile(version, bones, hip_height, tuple(filter(None, expressions)), looks_with_bones)


def _unity_thumb(name: str) -> str:
    """VRM 1.0 names the thumb's joints one further in than Unity and VMC do."""
    return name.replace("ThumbProximal", "ThumbIntermediate").replace("ThumbMetacarpal", "ThumbProximal")


def _vrm0_name(clip: Json) -> str:
    """A preset answers to its preset's name, whatever its author called it."""
    return _VRM0_PRESET_NAMES.get(str(clip.get("presetName")).lower()) or str(clip.get("name") or "")


def _skeleton(nodes: list[Json], humanoid: dict[str, int], version: str) -> tuple[dict[str, Vector], float]:
    """Offsets along the avatar's axes, to go with VMC's rotations, however the file's own nodes are turned.

    Those rotations go on a 0.x avatar's own nodes, and on a 1.0's control rig, which has only the humanoid bones.
    """
    parents = {child: index for index, node in enumerate(nodes) for child in node.get("children", ())}

    def world(index: int | None) -> F64:
        return np.eye(4) if index is None else world(parents.get(index)) @ _matrix(nodes[index])

    bones = {}
    for name, index in humanoid.items():
        place, parent = world(index)[:3, 3], parents.get(index)
        while version == "vrm1" and parent is not None and parent not in humanoid.values():
            parent = parents.get(parent)
        x, y, z = ((place - world(parent)[:3, 3]) * _TO_UNITY[version]).tolist()
        if not abs(x) + abs(y) + abs(z) < _MAX_REACH:
            raise ValueError(name)
        bones[name[0].upper() + name[1:]] = x, y, z
    return bones, float(world(humanoid.get("hips"))[1, 3])


def _matrix(node: Json) -> F64:
    if "matrix" in node:
        return np.array(node["matrix"], dtype=float).reshape(4, 4).T
    x, y, z, w = map(float, node.get("rotation", (0, 0, 0, 1)))
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    matrix = np.eye(4)
    matrix[:3, :3] = (np.eye(3) + 2 * w * cross + 2 * cross @ cross) * np.array(node.get("scale", 1), dtype=float)
    matrix[:3, 3] = node.get("translation", (0, 0, 0))
    return matrix
