"""Packets here are written from the vendors' descriptions, not by our encoders."""

import json
import math
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pylivelinkface import FaceBlendShape, PyLiveLinkFace
from scipy.spatial.transform import Rotation

from relay.core.channels import SHAPES, SLOT, ChannelTable
from relay.core.errors import PacketError
from relay.offline.sender import take_packets
from relay.offline.synthetic import synthetic_take
from relay.protocols import TRACKERS, identify, ifacialmocap
from tests.support.rig import Rig, bone, bundle, message, weight


def live_link(shapes, angles):
    values = [shapes.get(name, 0.0) for name in SHAPES] + [math.radians(angle) for angle in angles]
    return struct.pack(">BI2sI1sifiiB61f", 6, 2, b"id", 1, b"s", 10, 0.5, 60, 1, 61, *values)


def vts(blink, **extra):
    eye = {"x": 0, "y": -10, "z": 0}
    frame = {"Timestamp": 1, "FaceFound": True, "Rotation": {"x": -30, "y": 5, "z": 0}, "EyeLeft": eye}
    return json.dumps({**frame, "EyeRight": eye | {"y": -12}, "BlendShapes": blink, **extra}).encode()


# The performer closes their own left eye, turns 30 degrees to their own left, nods 5 down and looks left.
POSE = "=head#5,-30,0,0,0,-0.5|rightEye#0,-12,0|leftEye#0,-10,0|"
LEFT_WINK = {
    "ifacialmocap": ("eyeBlink_R-100|eyeBlink_L-0|hapihapi-0|" + POSE).encode(),
    "ifacialmocap v2": ("trackingStatus&1|eyeBlink_R&100|eyeBlink_L&0|" + POSE).encode(),
    "facemotion3d": ("eyeBlinkRight&100|eyeBlinkLeft&0|" + POSE).encode(),
    "livelink": live_link({"eyeBlinkLeft": 1.0}, (30, -5, 0, -10, 0, 0, -12, 0, 0)),
    "vtubestudio": vts([{"k": "EyeBlinkRight", "v": 1}, {"k": "EyeBlinkLeft", "v": 0}]),
    "meowface": vts([{"k": "eyeBlinkRight", "v": 1}, {"k": "eyeBlink_L", "v": 0}], VNyanPos={"x": 1}),
    "fmv3": b"FMV3"
    + struct.pack(
        "<BBHQIIIIHHI52i12f",
        4,
        1,
        40,
        9,
        1,
        1,
        0,
        256,
        0,
        1,
        256,
        *(100 * (name == "eyeBlinkRight") for name in sorted(SHAPES)),
        5,
        -30,
        0,
        0,
        0,
        -0.5,
        0,
        -12,
        0,
        0,
        -10,
        0,
    ),
    "facecap": bundle(
        *(message("/W", 14, 1.0), message("/W", 13, 0.0), message("/ELR", 0.0, -10.0), message("/ERR", 0.0, -12.0)),
        message("/HRQ", *Rotation.from_euler("YX", [-30, 5], degrees=True).as_quat().tolist()),
    ).dgram,
    "vmc": bundle(
        *(weight("eyeBlinkLeft", 1), weight("eyeBlinkRight", 0)),
        *(bone("Head", 5, -30), bone("LeftEye", 0, -12), bone("RightEye", 0, -10)),
    ),
}


@pytest.mark.parametrize("mirror", [False, True])
@pytest.mark.parametrize("source", LEFT_WINK)
def test_a_left_wink_and_a_left_turn_agree_across_sources(source, mirror):
    (frame,) = Rig(source.split()[0], mirror=mirror).play([(0, LEFT_WINK[source])])
    shut, opened, sign = ("Right", "Left", 1) if mirror else ("Left", "Right", -1)
    assert (frame.weights[f"eyeBlink{shut}"], frame.weights[f"eyeBlink{opened}"]) == (1, 0)
    assert frame.angles("Head") == pytest.approx([5, 30 * sign, 0], abs=1e-3)
    assert (frame.angles(f"{shut}Eye")[1], frame.angles(f"{opened}Eye")[1]) == pytest.approx((12 * sign, 10 * sign))


def test_an_inputs_own_mirror_cancels_the_profiles():
    rig = Rig(inputs=[{"protocol": "livelink", "mirror": True}], mirror=True)
    assert rig.play([(0, LEFT_WINK["livelink"])])[0].weights["eyeBlinkLeft"] == 1


def test_a_phone_sends_only_what_it_has_and_no_zero_positions():
    (frame,) = Rig("ifacialmocap", output={"shape_case": "pascal"}).play([(0, LEFT_WINK["ifacialmocap"])])
    assert set(frame.weights) == {"EyeBlinkLeft", "EyeBlinkRight"}
    assert set(frame.bones) == {"root", "Head", "LeftEye", "RightEye"}
    assert all(frame.bones[name][1] > 0.03 for name in ("Head", "LeftEye", "RightEye"))
    assert frame.bones["root"][:3] == [0, 0, 0]  # centred on where the head was first seen


@pytest.mark.parametrize("avatar", ["Godette_vrm_v4.vrm", "cool_loops.vrm", "debug_robot.vrm"])
def test_bone_positions_come_from_the_avatars_file(shared, avatar):
    from relay.formats.vrm import bone_positions

    own = bone_positions(shared / "avatars" / avatar)
    (frame,) = Rig("livelink", avatar={"vrm": str(shared / "avatars" / avatar)}).play([(0, LEFT_WINK["livelink"])])
    assert frame.bones["Head"][:3] == pytest.approx(own["Head"]) and own["Head"][1] > 0
    assert own["LeftUpperLeg"][0] < 0 < own["RightUpperLeg"][0]


def test_the_first_listed_input_wins_a_channel_and_the_second_gives_the_rest():
    body = bundle(bone("Head", 0, 50, place=(0, 0.2, 0)), bone("Hips"), weight("eyeBlinkLeft", 0.3), weight("Joy", 1))
    frame = Rig("ifacialmocap", "vmc").play([(0, body, 1), (0.01, LEFT_WINK["ifacialmocap"], 0)])[-1]
    assert frame.weights == {"eyeBlinkLeft": 1, "eyeBlinkRight": 0, "Joy": 1}
    assert frame.angles("Head")[1] == pytest.approx(-30) and frame.bones["Head"][1] == pytest.approx(0.2)
    assert "Hips" in frame.bones and "root" not in frame.bones


def decode(protocol, packet):
    return list(TRACKERS[protocol].decoder(ChannelTable()).decode(packet, 0.0))


def test_every_real_packet_decodes_and_its_eyes_agree_with_its_shapes(shared):
    folder = shared / "packets"
    packets = [("ifacialmocap", path.read_bytes()) for path in folder.glob("ifm_*.txt")]
    packets += [("facemotion3d", (folder / "facemotion3d_vendor_sample.txt").read_bytes())]
    packets += [("vtubestudio", (folder / "vts_ios_frame.json").read_bytes())]
    packets += [("livelink", bytes.fromhex(h)) for h in (folder / "livelink_udp_head_motion.hex").read_text().split()]
    assert len(packets) == 186
    for protocol, packet in packets:
        (frame,) = Rig(protocol).play([(0, packet)])
        assert set(SHAPES) <= set(frame.weights)
        rightward = frame.weights["eyeLookOutRight"] - frame.weights["eyeLookInRight"]
        assert frame.angles("RightEye")[1] == pytest.approx(35 * rightward, abs=1)


def test_live_link_agrees_with_pylivelinkface_both_ways():
    theirs = PyLiveLinkFace()
    theirs.set_blendshape(FaceBlendShape.JawOpen, 0.75, no_filter=True)
    assert decode("livelink", theirs.encode())[0].values[SLOT["jawOpen"]] == 0.75
    take = synthetic_take(2)
    packets = [packet for _, packet in take_packets(take, "livelink")]
    found, face = PyLiveLinkFace.decode(packets[10])
    assert found and face.get_blendshape(FaceBlendShape.JawOpen) == pytest.approx(take.column("jawOpen")[10])
    assert not PyLiveLinkFace.decode(packets[-1])[0]


@pytest.mark.parametrize("protocol", TRACKERS)
def test_a_played_take_arrives_whole_with_its_losses(protocol):
    take = synthetic_take(4)
    take.data[:, 52:55] -= take.data[0, 52:55]  # OpenSeeFace's head is relative to its first frame
    rig = Rig(protocol, repair={"method": "hermite"})
    frames = rig.play(take_packets(take, protocol))
    assert len(frames) == len(take.times) and rig.losses == 1
    for row in (5, 200):
        assert frames[row].weights["jawOpen"] == pytest.approx(take.column("jawOpen")[row], abs=0.006)
        assert frames[row].angles("Head")[1:] == pytest.approx(
            [take.column("headYaw")[row], take.column("headRoll")[row]], abs=1e-3
        )
    assert np.abs(np.diff([frame.angles("Head")[2] for frame in frames])).max() < 1


def test_tcp_frames_are_found_however_the_stream_is_cut():
    stream = b"one___iFacialMocaptwo___FACEMOTION3Dthr"
    splitter = ifacialmocap.StreamSplitter()
    assert [frame for at in range(len(stream)) for frame in splitter.feed(stream[at : at + 1])] == [b"one", b"two"]


@pytest.mark.parametrize(
    ("protocol", "packet"),
    [
        ("ifacialmocap", LEFT_WINK["ifacialmocap"][:-25]),
        ("ifacialmocap", LEFT_WINK["ifacialmocap"] + b"|" * 20000),
        ("livelink", LEFT_WINK["livelink"][:-3]),
        ("vtubestudio", b"[" * 20000),
        ("vtubestudio", b"{}"),
    ],
    ids=range(5),
)
def test_bad_packets_are_refused(protocol, packet):
    with pytest.raises(PacketError):
        decode(protocol, packet)


@pytest.mark.parametrize(
    ("protocol", "packet"),
    [
        *(
            ("ifacialmocap", b"jawOpen%s|cheekPuff-50|=head#0,9,0,0,0,0|rightEye#0,0,0|leftEye#nan,0,0|" % bad)
            for bad in (b"-nan", b"-1e99", b"-x", b"-", b"")
        ),
        ("livelink", live_link({"jawOpen": math.nan, "cheekPuff": 0.5}, [0, 0, 0, math.inf, 0, 0, 0, 0, 0])),
        *(
            ("vtubestudio", vts([{"k": "JawOpen", "v": bad}, {"k": "CheekPuff", "v": 0.5}, {}]))
            for bad in (math.inf, None, "NaN")
        ),
    ],
    ids=range(9),
)
def test_a_bad_number_costs_only_its_own_channel(protocol, packet):
    rig = Rig(protocol)
    frame = rig.play([(0, packet)])[0]
    assert frame.weights["cheekPuff"] == 0.5 and "jawOpen" not in frame.weights and "Head" in frame.bones
    assert rig.feed.decoder.ignored and np.isfinite([*frame.weights.values()]).all()


@pytest.mark.parametrize("source", LEFT_WINK)
@given(edits=st.lists(st.tuples(st.integers(0, 400), st.binary(max_size=4), st.integers(0, 4)), max_size=4))
def test_damaged_packets_never_raise_or_send_nan(source, edits):
    good = getattr(LEFT_WINK[source], "dgram", LEFT_WINK[source])
    packet = good
    for at, inserted, removed in edits:
        packet = packet[:at] + inserted + packet[at + removed :]
    rig = Rig(source.split()[0], delay=0)
    rig.send(0, packet)
    rig.send(0.02, good)
    rig.send(1.1, good)  # by when another phone's name, or a sequence number, no longer shuts it out
    rig.send(2.2, good)
    rig.run_until(3)
    assert rig.sent[0] and not np.isinf(rig.avatar.outputs[0].values).any()
    assert rig.avatar.outputs[0].values[SLOT["eyeBlinkLeft"]] >= 0


def test_the_protocol_of_a_stray_packet_is_recognised():
    for protocol in ("ifacialmocap", "livelink", "vtubestudio", "fmv3", "facecap"):
        assert identify(LEFT_WINK[protocol]) == protocol
    assert identify(LEFT_WINK["vmc"].dgram) == "vmc" and identify(b"noise") is None
