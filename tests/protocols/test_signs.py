"""Sides, signs and units, each against a source that we did not write."""

import json

import numpy as np
import pytest

from relay import read_take
from relay.core.channels import SLOT, ChannelTable, position
from relay.protocols import fmv3, vts_plugin
from tests.protocols.test_pairs import PACKETS, vts
from tests.protocols.test_phones import decode
from tests.support.rig import Rig, bundle, message


def travel(protocol, packet):
    return decode(protocol, packet)[0].values[position("HeadTravel")].tolist()


def test_face_cap_moves_and_turns_as_in_the_vendors_scene():
    """There a head that faces its own +Z gets (-x, y, z) and (x, -y, -z, w), with the names as they come: a mirror."""

    def frame(x, y, z):
        return bundle(message("/HT", x, y, z), message("/HR", 5.0, 20.0, 10.0), message("/ELR", 5.0, 20.0))

    shown = Rig("facecap", mirror=True).play([(0, frame(0.0, 0.0, 0.0)), (0.02, frame(1.0, 2.0, 3.0))])[1]
    assert shown.bones["root"][:3] == pytest.approx([-0.01, 0.02, 0.03])
    assert shown.angles("Head") == pytest.approx([5, -20, -10]) and shown.angles("LeftEye")[1] == pytest.approx(-20)


def test_vtube_studios_depth_runs_away_from_the_camera_in_and_out():
    """As in the vendor's demo, and in VTube-IFacial-Link."""
    packet = vts(Position={"x": 1, "y": 2, "z": 3})
    assert travel("vtubestudio", packet) == pytest.approx([-0.01, 0.02, -0.03])
    rig = Rig("ifacialmocap", delay=0, output={"protocol": "vts_phone"}, neutral={"head_position": [0, 0, -0.6]})
    rig.send(0, PACKETS["ifacialmocap"][0])  # 10 cm nearer
    rig.run_until(0.01)
    assert json.loads(rig.sent[0][0][1])["Position"]["z"] == pytest.approx(-10)
    assert vts_plugin.parameters(rig.avatar.outputs[0].values)["FacePositionZ"] == pytest.approx(-10)


def test_vtube_studios_parameters_have_the_sides_on_which_two_bridges_agree():
    shapes = (
        b"eyeBlink_L-100|eyeBlink_R-0|browOuterUp_L-80|browOuterUp_R-0|eyeLookOut_L-50|eyeLookIn_R-50|mouthLeft-30|"
    )
    (frame,) = decode("ifacialmocap", shapes + b"=head#10,20,0,0,0,0|rightEye#0,17,0|leftEye#0,17,0|")
    expected = {"EyeOpenLeft": 0, "EyeOpenRight": 0.5, "BrowLeftY": 0.9, "BrowRightY": 0.5, "MouthX": 0.3}
    expected |= {"FaceAngleX": 20, "FaceAngleY": -10, "EyeLeftX": -0.5, "EyeRightX": -0.5, "EyeBlinkLeft": 1}
    shown = vts_plugin.parameters(frame.values, "arkit")
    assert {name: shown[name] for name in expected} == pytest.approx(expected, abs=1e-5) and "MouthOpen" not in shown


def test_meowface_has_its_place_in_vnyanpos_and_a_brow_for_each_side():
    brows = [{"k": "browInnerUpLeft", "v": 0.2}, {"k": "browInnerUpRight", "v": 0.6}]
    packet = vts(Position={"x": 0, "y": 0, "z": 0}, VNyanPos={"x": 0.04, "y": 0.08, "z": 0.12}, BlendShapes=brows)
    assert travel("meowface", packet) == pytest.approx(travel("vtubestudio", vts(Position={"x": 1, "y": 2, "z": 3})))
    assert decode("meowface", packet)[0].values[SLOT["browInnerUp"]] == pytest.approx(0.4)


@pytest.mark.parametrize(("flags", "tracked"), [(0, False), (1, True), (2, True)])
def test_a_v3_recording_plays_with_no_face_before_the_camera(flags, tracked):
    packet = bytearray(PACKETS["fmv3"][0])
    packet[5] = flags
    assert [frame.tracked for frame in fmv3.BinaryDecoder(ChannelTable()).decode(bytes(packet), 0)] == [tracked]


@pytest.mark.parametrize(
    ("capture", "start", "columns"),
    [("mefamo", 9, ("headRoll", "headPitch")), ("mpvt", 10, ("headRoll", "headPitch", "headX", "headY"))],
)
def test_other_senders_agree_with_openseeface_on_the_same_clip(shared, capture, start, columns):
    """MeFaMo speaks Live Link, and mediapipe-vt VTube Studio's format."""
    webcam, take = (read_take(shared / "captures" / f"{name}-loss.relay") for name in ("osf", capture))
    both = take.tracked & (np.interp(take.times + start, webcam.times, webcam.tracked.astype(float)) == 1)
    for name in columns:
        theirs = np.interp(take.times + start, webcam.times, webcam.column(name))
        assert np.corrcoef(theirs[both], take.column(name)[both])[0, 1] > 0.6, name
