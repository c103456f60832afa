"""Puts captured motion on relay's humanoid.

Bones are aimed by where the joints are, so the file's rest pose, axes and units do not matter.
"""

import re
from collections.abc import Sequence

import numpy as np

from relay.core.channels import WIDTH, position, rotation
from relay.core.errors import RelayError
from relay.core.kernel import F32, F64
from relay.core.skeleton import OFFSETS, PARENT
from relay.formats.motion import Capture

_NAMES = {
    "Hips": "hips|hip|root|pelvis",
    "Neck": "neck|lowerneck|neck0?1",
    "Head": "head",
    "UpperArm": "upperarm|uparm|arm|humerus|shldr|shoulder",
    "LowerArm": "lowerarm|forearm|lowarm|radius|elbow",
    "Hand": "wrist|hand",
    "UpperLeg": "upperleg|upleg|thigh|femur|hip",
    "LowerLeg": "lowerleg|lowleg|leg|shin|calf|tibia|knee",
    "Foot": "foot|ankle",
    "Toes": "toebase|toes|toe|ball",
}
_SIDES = ("Left", "Right")
UPPER_BODY = ("Hips", "Head", *(side + part for side in _SIDES for part in ("UpperArm", "LowerArm", "Hand")))
LEGS = tuple(side + part for side in _SIDES for part in ("UpperLeg", "LowerLeg", "Foot"))
_X, _Y, _Z = np.eye(3)
_HEADING_TIME = 0.3  # s over which the hips' sway is averaged out of the heading
_ANKLE_HEIGHT = sum(OFFSETS[bone][1] for bone in ("Hips", "LeftUpperLeg", "LeftLowerLeg", "LeftFoot"))


def joints_by_bone(capture: Capture) -> dict[str, int]:
    keys = [re.sub(r"^.*:|^bip\d*|^j_bip(_c)?|[^a-z0-9]", "", joint.name.lower()) for joint in capture.joints]
    found = {}
    for part, names in _NAMES.items():
        for side in ("",) if part in ("Hips", "Neck", "Head") else _SIDES:
            mark = f"({side.lower()}|{side[:1].lower()})"
            patterns = (f"{mark}{name}|{name}{mark}" for name in names.split("|"))
            at = next((at for pattern in patterns for at, key in enumerate(keys) if re.fullmatch(pattern, key)), None)
            if at is not None:
                found[side + part] = at
    return found


def _unit(vectors: F64) -> F64:
    unit: F64 = vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9)
    return unit


def _basis(main: F64, other: F64) -> F64:
    main = _unit(main)
    third = _unit(np.cross(main, other))
    return np.stack([main, np.cross(third, main), third], axis=-1)


def _aim(main: F64, other: F64, rest_main: F64, rest_other: F64) -> F64:
    """The rotations that take `rest_main` exactly to `main`, and `rest_other` as near as can be to `other`."""
    aimed: F64 = _basis(main, other) @ _basis(rest_main, rest_other).T
    return aimed


def _following(own: F64, guide: F64) -> F64:
    """`own` with its axes relabelled so that on average it agrees with `guide`."""
    mean = (own.mT @ guide).mean(axis=0)
    relabelled: F64 = own @ _aim(mean[:, 1], mean[:, 0], _Y, _X)
    return relabelled


def _limb(parent: F64, joints: Sequence[F64], rest: F64, bends_toward: F64) -> tuple[F64, F64]:
    upper, lower = _unit(joints[1] - joints[0]), _unit(joints[2] - joints[1])
    rest_hinge = np.cross(rest, bends_toward)
    # A straight limb does not show its hinge, so the usual one stands in.
    hinge = np.cross(upper, lower) + 0.15 * np.cross(upper, parent @ bends_toward)
    return _aim(upper, hinge, rest, rest_hinge), _aim(lower, hinge, rest, rest_hinge)


def _quaternions(m: F64) -> F64:
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = m.transpose(1, 2, 0)
    candidates = np.array(
        [
            (1 + xx - yy - zz, xy + yx, xz + zx, zy - yz),
            (xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx),
            (xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy),
            (zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz),
        ]
    )
    best = candidates[candidates.diagonal().argmax(axis=1), :, np.arange(len(m))]
    return _unit(best * np.where(best[:, 3:] < 0, -1, 1))


def smoothed(values: F64, frames: float) -> F64:
    """A Gaussian of this width along the first axis, with the ends held."""
    reach = max(int(3 * frames), 1)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / max(frames, 1e-3)) ** 2)
    padded = np.concatenate([np.repeat(values[:1], reach, axis=0), values, np.repeat(values[-1:], reach, axis=0)])
    return np.apply_along_axis(np.convolve, 0, padded, weights / weights.sum(), "valid")


def retarget(capture: Capture, whole: bool) -> F32:
    """A frame for each of the capture's. Without `whole`, only what a seated performer would send."""
    found = joints_by_bone(capture)
    if missing := [bone for bone in (*UPPER_BODY, *(LEGS if whole else ())) if bone not in found]:
        unknown = [joint.name for at, joint in enumerate(capture.joints) if at not in found.values()]
        raise RelayError(
            f"Cannot find the bones {', '.join(missing)} in this skeleton. Its joints {', '.join(unknown[:40])} "
            "could not be mapped. Rename them as Unity's humanoid does."
        )
    places, turns = capture.world()
    flip = np.array([-1.0, 1.0, 1.0])  # from right-handed axes to Unity's
    at = {bone: places[index] * flip for bone, index in found.items()}
    if whole and abs((at["Head"] - at["LeftFoot"]).mean(axis=0)[2]) > abs(
        (at["Head"] - at["LeftFoot"]).mean(axis=0)[1]
    ):
        raise RelayError("This motion has Z up. Export it with Y up.")
    hips, head = (turns[found[bone]] * np.outer(flip, flip) for bone in ("Hips", "Head"))
    shoulders = (at["LeftUpperArm"] + at["RightUpperArm"]) / 2
    chest = _aim(shoulders - at["Hips"], at["RightUpperArm"] - at["LeftUpperArm"], _Y, _X)
    world = {"Hips": _following(hips, chest), "Head": _following(head, chest)}
    world |= dict.fromkeys(("Spine", "Chest", "UpperChest", "Neck", "LeftShoulder", "RightShoulder"), chest)
    for side, outward in zip(_SIDES, (-_X, _X), strict=True):
        arm = [at[side + part] for part in ("UpperArm", "LowerArm", "Hand")]
        world[side + "UpperArm"], world[side + "LowerArm"] = _limb(chest, arm, outward, _Z)
    frames = np.full((len(chest), WIDTH), np.nan, dtype=np.float32)
    if whole:
        _add_legs_and_root(at, world, frames, capture.fps)
    for bone, turn in world.items():
        if bone == "Root" or PARENT[bone] in world:
            frames[:, rotation(bone)] = _quaternions(turn if bone == "Root" else world[PARENT[bone]].mT @ turn)
    return frames


def _add_legs_and_root(at: dict[str, F64], world: dict[str, F64], frames: F32, fps: float) -> None:
    left = [at[bone] for bone in LEGS[:3]]
    own_length = np.linalg.norm(np.diff(left, axis=0), axis=2).mean(axis=1).sum()
    scale = -(OFFSETS["LeftLowerLeg"][1] + OFFSETS["LeftFoot"][1]) / own_length
    for side in _SIDES:
        leg = [at[side + part] for part in ("UpperLeg", "LowerLeg", "Foot")]
        world[side + "UpperLeg"], world[side + "LowerLeg"] = _limb(world["Hips"], leg, -_Y, -_Z)
        shin = world[side + "LowerLeg"]
        foot = _aim(at[side + "Toes"] - leg[2], shin @ _X, _Z, _X) if side + "Toes" in at else shin
        # The sole is flat when the ankle is lowest, however the file draws its foot bone.
        low = leg[2][:, 1] <= np.percentile(leg[2][:, 1], 30)
        up = (foot[low].mT @ _Y).mean(axis=0)
        world[side + "Foot"] = foot @ _aim(up, _X, _Y, _X)
    centre = (
        scale * (at["LeftUpperLeg"] + at["RightUpperLeg"]) / 2 - OFFSETS["LeftUpperLeg"][1] * world["Hips"][:, :, 1]
    )
    floor = scale * np.percentile(np.minimum(at["LeftFoot"][:, 1], at["RightFoot"][:, 1]), 20) - _ANKLE_HEIGHT
    across = smoothed(world["Hips"][:, :, 0], _HEADING_TIME * fps)
    world["Root"] = _aim(np.broadcast_to(_Y, across.shape), across, _Y, _X)
    frames[:, position("Root")] = centre * (1, 0, 1)
    frames[:, position("Hips")] = (centre - floor) * (0, 1, 0)
