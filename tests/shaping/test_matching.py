"""`avatar.presets: auto`, and the warning for an avatar that cannot show what it is sent."""

import pytest

from relay.cli.main import main
from relay.core.channels import SHAPES, VRM0_PRESETS, VRM1_PRESETS
from relay.formats.vrm import read_avatar
from tests.shaping.avatars import write_vrm
from tests.support.rig import Rig, bone, bundle, weight

PASCAL = [name[0].upper() + name[1:] for name in SHAPES]
WINK_AND_A = dict.fromkeys(SHAPES, 0.0) | {"eyeBlinkLeft": 1.0, "jawOpen": 0.6}


def played(vrm, weights, *extra, presets="auto", **settings):
    rig = Rig("vmc", avatar={"presets": presets, "vrm": vrm and str(vrm)}, **settings)
    frame = rig.play([(0, bundle(*(weight(*entry) for entry in weights.items()), *extra))])[0]
    return frame.weights, rig.avatar.outputs[0].mismatch()


def moving(weights):
    return {name: round(value, 2) for name, value in weights.items() if value}


@pytest.mark.parametrize(
    ("version", "has", "expected"),
    [
        (0, VRM0_PRESETS, {"A": 1, "Blink_L": 1}),
        (1, VRM1_PRESETS, {"aa": 1, "blinkLeft": 1}),
        (0, [*VRM0_PRESETS, *PASCAL], {"JawOpen": 0.6, "EyeBlinkLeft": 1}),
        (1, [*VRM1_PRESETS, *SHAPES], {"jawOpen": 0.6, "eyeBlinkLeft": 1}),
        (0, [*VRM0_PRESETS, "eyeBlink_L", "eyeBlink_R"], {"A": 1, "eyeBlink_L": 1}),
        (0, ["A", "Blink"], {"A": 1, "Blink": 1}),
    ],
)
def test_each_part_of_the_face_moves_once_in_the_avatars_own_names(tmp_path, version, has, expected):
    sent, warning = played(write_vrm(tmp_path / "a.vrm", version, has), WINK_AND_A)
    assert moving(sent) == expected and set(sent) <= set(has) and not warning


def test_shapes_that_are_listed_but_move_nothing_are_not_perfect_sync(tmp_path):
    vrm = write_vrm(tmp_path / "a.vrm", 0, VRM0_PRESETS, unbound=PASCAL)
    assert moving(played(vrm, WINK_AND_A)[0]) == {"A": 1, "Blink_L": 1}


@pytest.mark.parametrize("presets", ["auto", "vrm0"])
def test_a_senders_own_presets_outlive_its_idle_shapes(tmp_path, presets):
    vrm = write_vrm(tmp_path / "a.vrm", 0, VRM0_PRESETS)
    sent, _ = played(vrm, dict.fromkeys(SHAPES, 0.0) | {"O": 0.8, "Blink_R": 1}, presets=presets)
    assert moving(sent) == {"O": 0.8, "Blink_R": 1}


def test_a_sender_of_the_other_version_is_translated_and_its_eye_bones_become_looks(tmp_path):
    vrm = write_vrm(tmp_path / "a.vrm", 1, [*VRM1_PRESETS, "happy"])
    sent, warning = played(vrm, {"O": 0.8, "Joy": 1}, bone("LeftEye", 0, -17.5))
    assert moving(sent).items() >= {"oh": 0.8, "happy": 1, "lookLeft": 0.5}.items() and not warning


def test_a_rename_wins_and_without_a_file_nothing_changes(tmp_path):
    vrm = write_vrm(tmp_path / "a.vrm", 0, ["A", "ぷくー"])
    assert played(vrm, {"cheekPuff": 1}, shapes={"cheekPuff": {"rename": "ぷくー"}})[0] == {"ぷくー": 1}
    assert played(None, {"jawOpen": 0.5}) == ({"jawOpen": 0.5}, "")


@pytest.mark.parametrize(
    ("avatar", "expected"),
    [
        ("Godette_vrm_v4.vrm", {"A": 1, "Blink_L": 1}),
        ("cool_loops.vrm", {"A": 1, "Blink": 1}),
        ("debug_robot.vrm", {"aa": 1, "blinkLeft": 1, "jawOpen": 0.6, "eyeBlinkLeft": 1}),  # it binds nothing
    ],
)
def test_other_peoples_avatars(shared, avatar, expected):
    assert moving(played(shared / "avatars" / avatar, WINK_AND_A)[0]) == expected


def test_shapes_sent_to_a_plain_avatar_are_warned_of_on_air_and_by_check(tmp_path, capsys):
    vrm = write_vrm(tmp_path / "a.vrm", 0, VRM0_PRESETS)
    assert "52 of the 52" in played(vrm, WINK_AND_A, presets="none")[1]
    assert not played(vrm, WINK_AND_A, presets="vrm0")[1]
    for presets, warned in (("none", True), ("auto", False)):
        profile = "version: 1\ninputs: {protocol: livelink}\noutputs: {}\navatar: {vrm: a.vrm, presets: %s}"
        (tmp_path / "p.yaml").write_text(profile % presets)
        main(["check", str(tmp_path / "p.yaml")])
        assert ("Set `avatar.presets: auto`" in "".join(capsys.readouterr())) == warned


def test_a_vrm_1_skeleton_is_read_along_the_avatars_axes_with_unitys_thumbs(tmp_path):
    nodes = [
        {"scale": [0.01] * 3, "rotation": [-(0.5**0.5), 0, 0, 0.5**0.5], "children": [1]},  # centimetres, Z up
        {"translation": [0, 0, 80], "children": [2]},
        {"translation": [10, 0, 0], "children": [3]},  # no humanoid bone
        {"translation": [20, -5, 0], "children": [4]},
        {"translation": [3, 0, 0]},
    ]
    bones = {"hips": 1, "leftThumbMetacarpal": 3, "leftThumbProximal": 4}
    avatar = read_avatar(tmp_path / write_vrm(tmp_path / "a.vrm", 1, [], nodes=nodes, bones=bones))
    assert avatar.hip_height == pytest.approx(0.8)
    assert avatar.bones["LeftThumbProximal"] == pytest.approx((-0.3, 0, 0.05))
    assert avatar.bones["LeftThumbIntermediate"] == pytest.approx((-0.03, 0, 0))
