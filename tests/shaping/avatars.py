"""Synthetic VRM files, written from the two specifications."""

import json
import struct


def write_vrm(path, version, expressions, unbound=(), nodes=None, bones=None):
    nodes = nodes or [{"translation": [0, 0.6, 0], "children": [1]}, {"translation": [0, 0.4, 0]}]
    bones = bones or {"hips": 0, "head": 1}
    bound = dict.fromkeys(expressions, ({"index": 0},)) | dict.fromkeys(unbound, ())
    if version == 0:
        groups = [{"name": name, "presetName": name.lower(), "binds": binds} for name, binds in bound.items()]
        humanoid = {"humanBones": [{"bone": bone, "node": node} for bone, node in bones.items()]}
        extensions = {"VRM": {"humanoid": humanoid, "blendShapeMaster": {"blendShapeGroups": groups}}}
    else:
        custom = {name: {"morphTargetBinds": binds} for name, binds in bound.items()}
        humanoid = {"humanBones": {bone: {"node": node} for bone, node in bones.items()}}
        extensions = {"VRMC_vrm": {"humanoid": humanoid, "expressions": {"custom": custom}}}
    text = json.dumps({"nodes": nodes, "extensions": extensions}).encode()
    path.write_bytes(struct.pack("<4sIII4s", b"glTF", 2, 20 + len(text), len(text), b"JSON") + text)
    return str(path)
