"""When the generated body walks, and how big it is."""

from types import SimpleNamespace

import numpy as np
import pytest

from relay.core.rotations import from_euler, multiply
from relay.core.skeleton import OFFSETS
from relay.daemon.operator import Operator
from relay.formats.body_files import SHIPPED
from tests.body.test_body import arm_turns, seated
from tests.body.test_posture import reach
from tests.shaping.avatars import write_vrm
from tests.support.rig import Rig, bone, bundle, message

LEG = ("LeftUpperLeg", "LeftLowerLeg", "LeftFoot")


def played(frame_at, seconds, **settings):
    rig = Rig("vmc", delay=0, body={"enabled": True}, **settings)
    return rig.play([(step / 30, frame_at(step / 30)) for step in range(30 * seconds)])


def travelled(frames):
    return np.array([np.linalg.norm(frame.bones["root"][:3]) for frame in frames])


def rolling_hands(time):
    """Forearms across the chest, circling each other."""
    turns, beat = {}, np.sin(2 * np.pi * 1.2 * time)
    for side, sign in (("Left", 1), ("Right", -1)):
        turns[f"{side}UpperArm"] = multiply(
            from_euler(-25 + 12 * sign * beat, sign * 40.0, 0.0), from_euler(0.0, 0.0, sign * 75.0)
        )
        turns[f"{side}LowerArm"] = from_euler(0.0, sign * 70 - 20 * beat, 0.0)
    return bundle(*(message("Bone/Pos", name, 0.0, 0.0, 0.0, *map(float, turn)) for name, turn in turns.items()))


@pytest.mark.parametrize("before", [rolling_hands, lambda time: seated(time, swing=0)])
def test_it_stands_through_talk_and_then_walks_within_two_swings(before):
    metres = travelled(played(lambda time: before(time) if time < 5 else seated(time - 5), 9))
    assert metres[:150].max() < 0.01 and metres[150 + round(30 * 2 / 0.9)] > 0.3 and metres[-1] > 2


def test_real_gestures_walk_under_30_cm_a_minute(shared):
    from scripts.body.score import Scorer

    assert Scorer(SHIPPED).metres_a_minute(tested=True) < 0.3


def test_the_stay_action_holds_it_and_lets_it_go():
    rig = Rig("vmc", delay=0, body={"enabled": True})
    operator = Operator(SimpleNamespace(avatar=rig.avatar, recorder=None), [])
    for step in range(240):
        if step in (60, 180):
            operator.act("stay", "", None, step / 30)
        rig.send(step / 30, seated(step / 30, twist=35 * (60 < step < 150)))
    frames = rig.play([])
    metres = travelled(frames)
    assert metres[60] > 1 and np.ptp(metres[80:180]) < 0.001 and metres[-1] > metres[180] + 1
    assert np.ptp([frame.angles("LeftLowerLeg")[0] for frame in frames[120:180]]) < 5, "no marching on the spot"
    assert frames[180].angles("root")[1] == pytest.approx(0, abs=0.01)


def skeleton(time, size, hips=0.9, legs=LEG):
    arms = [message("Bone/Pos", name, 0.0, 0.0, 0.0, *map(float, turn)) for name, turn in arm_turns(time, 0.1)]
    below = [bone(name, place=np.multiply(OFFSETS[name], size)) for name in legs]
    return bundle(bone("Hips", place=(0, hips * size, 0)), *below, *arms)


@pytest.mark.parametrize("how", [{}, {"hips": 0.5}, {"legs": ()}], ids=["standing", "seated", "no legs"])
def test_a_short_senders_feet_are_on_the_floor(how):
    last = played(lambda time: skeleton(time, 0.7, **how), 1)[-1]
    assert reach(last, ("root", "Hips", *LEG))[0][1] == pytest.approx(0.08 * 0.7, abs=0.01)


def test_the_size_follows_a_change_of_avatar_and_yields_to_the_avatars_file(tmp_path):
    frames = played(lambda time: skeleton(time, 0.7 if time < 1 else 1.2), 2)
    assert [frames[at].bones["Hips"][1] for at in (25, -1)] == pytest.approx([0.63, 1.08], abs=0.015)
    nodes = [{"translation": [0, 0.05, 0], "children": [1]}, {"translation": [0, 0.55, 0]}]
    vrm = write_vrm(tmp_path / "a.vrm", 0, [], nodes=nodes, bones={"hips": 1})
    last = played(lambda time: skeleton(time, 1.2), 1, avatar={"vrm": vrm})[-1]
    assert last.bones["Hips"][1] == pytest.approx(0.55, abs=0.01)
