"""Reads where an avatar's bones sit from its VRM file (0.x or 1.0)."""

import json
import struct
from pathlib import Path
from typing import Any

import numpy as np

from relay.core.errors import RelayError
from relay.core.rotations import Vector

_MAX_JSON = 64 * 2**20


def bone_positions(path: Path) -> dict[str, Vector]:
    """Each humanoid bone's offset from its parent node, in Unity's axes."""
    try:
        with path.open("rb") as file:
            magic, _, _, length, kind = struct.unpack("<4sIII4s", file.read(20))
            if (magic, kind) != (b"glTF", b"JSON") or length > _MAX_JSON:
                raise ValueError(magic)
            return _positions(json.loads(file.read(length)))
    except OSError as error:
        raise RelayError(f"{path}: cannot read the avatar ({error.strerror}). Check `avatar.vrm`.") from None
    except (ValueError, LookupError, TypeError, AttributeError, struct.error, RecursionError):
        raise RelayError(f"{path} is not a VRM avatar. Point `avatar.vrm` at a .vrm file.") from None


def _positions(gltf: dict[str, Any]) -> dict[str, Vector]:
    extensions = gltf["extensions"]
    if "VRMC_vrm" in extensions:
        nodes = {name: bone["node"] for name, bone in extensions["VRMC_vrm"]["humanoid"]["humanBones"].items()}
        to_unity = np.array([-1.0, 1.0, 1.0])
    else:
        nodes = {bone["bone"]: bone["node"] for bone in extensions["VRM"]["humanoid"]["humanBones"]}
        to_unity = np.array([1.0, 1.0, -1.0])
    positions = {}
    for name, index in nodes.items():
        node = gltf["nodes"][index]
        offset = node["matrix"][12:15] if "matrix" in node else node.get("translation", (0, 0, 0))
        x, y, z = (np.array(offset, dtype=float) * to_unity).tolist()
        positions[name[0].upper() + name[1:]] = x, y, z
    return positions
