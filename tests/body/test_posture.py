"""`avatar.posture: relaxed`, judged by SciPy's rotations of what is sent."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from relay.offline.sender import take_packets
from relay.profile.starters import starter_profile
from tests.support.rig import Rig, bone, bundle, take_of

BACK = ("root", "Hips", "Spine", "Chest", "UpperChest")
HEAD = (*BACK, "Neck", "Head")


def reach(frame, chain):
    """Where the last bone of a chain is, and how it is turned."""
    place, turn = np.zeros(3), Rotation.identity()
    for pose in (frame.bones[name] for name in chain if name in frame.bones):
        place, turn = place + turn.apply(pose[:3]), turn * Rotation.from_quat(pose[3:7])
    return place, turn


def angles(frame, chain):
    return reach(frame, chain)[1].as_euler("YXZ", degrees=True)


def relaxed(seconds=2, vrm=None, settings=None, **columns):
    take = take_of(seconds, jawOpen=lambda t: 0.2 + 0.1 * np.sin(5 * t), **columns)
    rig = Rig("ifacialmocap", delay=0.1, avatar={"posture": "relaxed", "vrm": vrm and str(vrm)}, **(settings or {}))
    return rig.play(take_packets(take, "ifacialmocap"))


def test_the_arms_hang_and_the_chest_breathes_under_a_still_head():
    frames = relaxed(9, headYaw=lambda t: t / 1e3)
    for side, outward in (("Left", -1), ("Right", 1)):
        x, y, _ = reach(frames[-1], (*BACK, side + "Shoulder", side + "UpperArm"))[1].apply([outward, 0, 0])
        assert y < -0.9 and x * outward > 0.15
    assert 1 < np.ptp([angles(frame, BACK)[1] for frame in frames]) < 3
    assert np.abs([angles(frame, HEAD) for frame in frames]).max() < 0.02
    assert not {"Hips", "LeftIndexProximal"} & set(frames[-1].bones), "their positions are not known"


@pytest.mark.parametrize("avatar", [None, "Godette_vrm_v4.vrm", "debug_robot.vrm"])
def test_the_back_shares_the_turn_and_leans_while_the_head_points_where_it_was_tracked(request, avatar):
    vrm = avatar and request.getfixturevalue("shared") / "avatars" / avatar
    moves = {"headYaw": 30, "headPitch": -10, "headRoll": 5, "headX": 0.1}
    first, *_, last = relaxed(vrm=vrm, **{name: lambda t, n=n: n * np.minimum(t, 1) for name, n in moves.items()})
    assert angles(last, HEAD) == pytest.approx([30, -10, 5], abs=0.01)
    assert 3 < angles(last, BACK)[0] < angles(last, (*BACK, "Neck"))[0] < 25
    assert reach(last, HEAD)[0][0] - reach(first, HEAD)[0][0] > 0.03 and last.bones["root"][:3] == [0, 0, 0]
    if avatar:
        assert last.angles("Hips")[1] > 1 and "LeftIndexProximal" in last.bones
        assert angles(last, ("Hips", "LeftUpperLeg")) == pytest.approx([0, 0, 0], abs=0.01)


def test_a_real_body_wins_part_by_part_and_without_a_jump():
    def body(t):
        return bundle(bone("Spine", 20 + t), bone("Head", 0, 10), bone("LeftUpperArm", 0, 0, -30 - t))

    rig = Rig("vmc", delay=0.1, avatar={"posture": "relaxed"})
    frames = rig.play([(t, body(t)) for t in np.arange(60, 121) / 60])
    rolls = [frame.angles("LeftUpperArm")[2] for frame in frames]
    assert rolls[0] > 60 and rolls[-1] == pytest.approx(-32) and np.abs(np.diff(rolls)).max() < 8
    assert frames[-1].angles("Head")[1] == pytest.approx(10) and "Chest" not in frames[-1].bones
    assert frames[-1].angles("RightUpperArm")[2] < -60


def test_turning_the_head_neither_steers_nor_walks_a_generated_body():
    last = relaxed(4, settings={"body": {"enabled": True}}, headYaw=lambda t: 80 + t / 100)[-1]
    assert last.bones["root"] == pytest.approx([0, 0, 0, 0, 0, 0, 1])


@pytest.mark.parametrize(("renderer", "is_on"), [("evmc4u", 1), ("unity", 1), ("vmagicmirror", 0), ("vtubestudio", 0)])
def test_init_turns_it_on_where_the_renderer_has_none(renderer, is_on):
    assert ("posture: relaxed" in starter_profile("livelink", renderer)) == is_on
