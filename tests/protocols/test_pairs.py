"""Every input into every output: one wink, one turn, one look and one vowel.

The performer shuts their left eye, turns 30 degrees to their left, looks 14 degrees further left and says "ah".
Packets are written, and read, from the vendors' descriptions or by other people's codecs.
"""

import json
import math
import struct

import pytest
from pylivelinkface import FaceBlendShape, PyLiveLinkFace
from scipy.spatial.transform import Rotation

from relay.core.channels import SHAPES, VRM0_PRESETS
from relay.protocols import TRACKERS, vts_plugin
from relay.protocols.outputs import OUTPUTS
from tests.protocols.test_openseeface import packet_of, turned
from tests.protocols.test_phones import live_link
from tests.shaping.avatars import write_vrm
from tests.support.rig import Rig, bone, bundle, message, see, weight

AT_REST = dict.fromkeys(SHAPES, 0.0)
OWN = AT_REST | {"eyeBlinkLeft": 1.0, "jawOpen": 0.6, "eyeLookOutLeft": 0.4, "eyeLookInRight": 0.4}
RAW = AT_REST | {"eyeBlinkRight": 1.0, "jawOpen": 0.6, "eyeLookOutRight": 0.4, "eyeLookInLeft": 0.4}
POSE = "=head#0,-30,0,0,0,-0.5|rightEye#0,-14,0|leftEye#0,-14,0|"
EYES = bone("LeftEye", 0, -14), bone("RightEye", 0, -14)


def text(joint):
    return ("".join(f"{name}{joint}{round(100 * w)}|" for name, w in RAW.items()) + POSE).encode()


def vts(eye_yaw=-14, **extra):
    eye, shapes = {"x": 0, "y": eye_yaw, "z": 0}, [{"k": name, "v": w} for name, w in RAW.items()]
    frame = {"FaceFound": True, "Rotation": {"x": -30, "y": 0, "z": 0}, "EyeLeft": eye, "EyeRight": eye}
    return json.dumps({**frame, "BlendShapes": shapes, **extra}).encode()


def face_cap(head):
    shapes = [message("/W", index, w) for index, w in {13: 0.0, 14: 1.0, 24: 0.6, 9: 0.4, 12: 0.4, 5: 0.0}.items()]
    return bundle(head, message("/ELR", 0.0, -14.0), message("/ERR", 0.0, -14.0), *shapes)


def vmc(weights, *bones):
    return bundle(*bones, *(weight(*entry) for entry in weights.items()), message("Blend/Apply"))


V3_BODY = struct.pack("<52i12f", *(round(100 * RAW[n]) for n in sorted(RAW)), 0, -30, *[0] * 4, *(0, -14, 0) * 2)
SPLIT_TURN = bone("Spine", 0, -4), bone("Chest", 0, -6), bone("Neck", 0, -8), bone("Head", 0, -12)
PACKETS = {
    "ifacialmocap": [text("-")],
    "facemotion3d": [text("&")],
    "fmv3": [b"FMV3" + struct.pack("<BBHQIIIIHHI", 4, 1, 40, 9, 1, 1, 0, 256, 0, 1, 256) + V3_BODY],
    "livelink": [live_link(OWN, (30, 0, 0, -14, 0, 0, -14, 0, 0))],
    "vtubestudio": [vts()],
    "meowface": [vts(eye_yaw=25, VNyanPos={"x": 0.5, "y": 0.5, "z": 0})],  # its eye angles cannot be trusted
    "facecap": [face_cap(message("/HRQ", *Rotation.from_euler("Y", -30, degrees=True).as_quat().tolist()))],
    "facecap with only /HR": [face_cap(message("/HR", 0.0, -30.0, 0.0))],
    "openseeface": [
        packet_of(index, turned(yaw=-6 * max(index - 5, 0)), left_eye=0, mouth=0.6, look=-14) for index in range(11)
    ],
    "vmc with Perfect Sync": [vmc(OWN, bone("Head", 0, -30))],
    "vmc with presets": [vmc({"Blink_L": 1, "A": 1}, *SPLIT_TURN, *EYES)],
    "vmc with VRM 1.0's presets": [vmc({"blinkLeft": 1, "aa": 1, "lookLeft": 0.4}, *SPLIT_TURN)],
    "vmc with idle shapes": [vmc(AT_REST | {"Blink_L": 1, "A": 1}, *SPLIT_TURN, *EYES)],
}


def of_raw_names(shapes, yaw, eye_yaw):
    assert eye_yaw == pytest.approx(35 * (shapes["eyelookoutleft"] - shapes["eyelookinleft"]), abs=0.5)
    return shapes["eyeblinkright"], shapes["eyeblinkleft"], yaw, eye_yaw, shapes["jawopen"]


def read_ifacialmocap(packet):
    shapes, pose = packet.decode().lower().replace("_l", "left").replace("_r", "right").split("=")
    weights = {name: int(percent) / 100 for name, percent in (field.split("-") for field in shapes.split("|")[:-1])}
    head, _, eye = (float(field.split(",")[1]) for field in pose.split("|")[:3])
    return of_raw_names(weights, head, eye)


def read_vts_phone(packet):
    frame = json.loads(packet)
    shapes = {shape["k"].lower(): shape["v"] for shape in frame["BlendShapes"]}
    return of_raw_names(shapes, frame["Rotation"]["x"], frame["EyeLeft"]["y"])


def read_livelink(packet):
    names = ("EyeBlinkLeft", "EyeBlinkRight", "HeadYaw", "LeftEyeYaw", "JawOpen")
    left, right, yaw, eye, jaw = (PyLiveLinkFace.decode(packet)[1].get_blendshape(FaceBlendShape[n]) for n in names)
    return left, right, -math.degrees(yaw), math.degrees(eye), jaw


def read_studio(output):
    """The sides and signs on which VTube-IFacial-Link and SnenkBridge agree."""
    shown = vts_plugin.parameters(output.for_studio(output.values)[0])
    assert shown["EyeLeftX"] == pytest.approx(shown["EyeRightX"])
    lids = (1 - 2 * shown[name] for name in ("EyeOpenRight", "EyeOpenLeft"))
    return *lids, shown["FaceAngleX"], -35 * shown["EyeLeftX"], shown["MouthOpen"]


def read_plain_avatar(packet):
    frame = see(0, packet)
    yaw = sum(frame.angles(name)[1] for name in ("Spine", "Chest", "Neck", "Head") if name in frame.bones)
    left, right, look, vowel = (frame.weights.get(name, 0) for name in ("Blink_L", "Blink_R", "LookLeft", "A"))
    return left, right + frame.weights.get("Blink", 0), yaw, -35 * look, vowel


READERS = {"ifacialmocap": read_ifacialmocap, "vts_phone": read_vts_phone, "livelink": read_livelink}


def test_the_table_has_every_input():
    assert {source.split()[0] for source in PACKETS} == set(TRACKERS)


@pytest.mark.parametrize("protocol", OUTPUTS)
@pytest.mark.parametrize("source", PACKETS)
def test_any_input_drives_any_output(source, protocol, tmp_path):
    avatar = {"presets": "auto", "vrm": write_vrm(tmp_path / "a.vrm", 0, VRM0_PRESETS)}
    settings = {"avatar": avatar} if OUTPUTS[protocol].speaks_osc else {}
    rig = Rig(source.split()[0], delay=0, output={"protocol": protocol}, **settings)
    for index, packet in enumerate(PACKETS[source]):
        rig.send(index / 30, packet)
    rig.run_until(rig.now + 0.01)
    if protocol == "vtubestudio":
        left, right, yaw, look, mouth = read_studio(rig.avatar.outputs[0])
    else:
        left, right, yaw, look, mouth = READERS.get(protocol, read_plain_avatar)(rig.sent[0][-1][1])
    assert (left, right) == pytest.approx((1, 0), abs=0.01)
    assert (yaw, look) == pytest.approx((-30, -14), abs=0.5) and mouth > 0.55


@pytest.mark.parametrize("vowel", "AIUEO")
def test_a_vowel_is_the_same_vowel_after_a_trip_through_a_phone(vowel):
    there = Rig("vmc", delay=0, output={"protocol": "livelink"})
    there.send(0, vmc({vowel: 1}))
    there.run_until(0.01)
    weights = Rig("livelink", avatar={"presets": "vrm0"}).play([(0, there.sent[0][0][1])])[0].weights
    assert max("AIUEO", key=weights.get) == vowel and weights[vowel] > 0.7


def test_presets_that_relay_derived_leave_the_shapes_alone_and_an_emotion_becomes_shapes():
    rig = Rig("vmc", delay=0, output={"protocol": "vts_phone"}, avatar={"presets": "vrm0"})
    rig.send(0, vmc({"jawOpen": 0.5, "eyeBlinkLeft": 0.7, "Joy": 1}))
    rig.run_until(0.01)
    shapes = {shape["k"]: shape["v"] for shape in json.loads(rig.sent[0][0][1])["BlendShapes"]}
    assert [shapes[name] for name in ("JawOpen", "EyeBlinkRight", "MouthSmileLeft")] == pytest.approx([0.5, 0.7, 0.9])
