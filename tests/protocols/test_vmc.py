import struct

import numpy as np
import pytest

from relay.core.channels import BONES, SHAPES
from tests.support.rig import Rig, bone, bundle, message, series, weight

UNITY_BONES = [name for name in BONES if "Metacarpal" not in name]


def parts(index):
    random = np.random.default_rng(index)
    return {
        "bones": [bone(name, *random.uniform(-60, 60, 3), place=random.random(3)) for name in UNITY_BONES],
        "vals": [weight(name[0].upper() + name[1:], random.random()) for name in SHAPES],
        "root": message("Root/Pos", "root", *random.random(3).tolist(), 0.0, 0.0, 0.0, 1.0),
        "apply": message("Blend/Apply"),
        "ok": message("OK", 1),
        "t": message("T", 100 + index / 60),
        "tra": message("Tra/Pos", "tracker", float(index), *[0.0] * 6),
    }


LAYOUTS = {
    "Virtual Motion Capture": lambda p: [
        *(bundle(*p["bones"][at : at + 13]) for at in range(0, 52, 13)),
        bundle(*p["vals"], p["apply"]),
        bundle(p["root"], bundle(*p["bones"][52:]), p["tra"], p["ok"], p["t"]),
    ],
    "official bundled": lambda p: [
        *(p["root"], bundle(*p["bones"]), bundle(p["tra"]), bundle(*p["vals"], p["apply"]), p["ok"], p["t"])
    ],
    "official plain": lambda p: [p["root"], *p["bones"], p["tra"], *p["vals"], p["apply"], p["ok"], p["t"]],
    "Warudo": lambda p: [bundle(p["t"], p["root"], *p["bones"], *p["vals"], p["apply"], p["ok"])],
    "XR Animator": lambda p: [p["root"], bundle(*p["bones"]), bundle(*p["vals"], p["apply"]), p["tra"], p["ok"]],
    "VMagicMirror": lambda p: [bundle(p["root"], *p["bones"]), bundle(*p["vals"], p["apply"])],
    "SnekStudio": lambda p: [*p["bones"], *p["vals"], p["apply"]],
    "ThreeDPoseTracker": lambda p: [p["root"], *p["bones"], p["ok"], p["t"], p["tra"]],
}


@pytest.mark.parametrize("fps", [60, 200])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_leaves_frame_for_frame_and_bit_for_bit(layout, fps):
    sent = [parts(index) | {"t": message("T", 100 + index / fps)} for index in range(12)]
    packets = [
        (index / fps + order * 1e-5, packet)
        for index, frame in enumerate(sent)
        for order, packet in enumerate(LAYOUTS[layout](frame))
    ]
    frames = [frame for frame in Rig("vmc", delay=0.5).play(packets) if frame.time < 11.5 / fps]
    assert len(frames) == len(sent)
    for index, (frame, own) in enumerate(zip(frames, sent, strict=True)):
        assert frame.at == pytest.approx(index / fps + 0.5, abs=1e-3)
        assert all(frame.bones[part.params[0]] == part.params[1:] for part in own["bones"])
        expected = {} if layout == "ThreeDPoseTracker" else dict(part.params for part in own["vals"])
        assert frame.weights == expected
        assert ("root" in frame.bones) == (layout != "SnekStudio")


def test_a_known_frame_size_is_released_without_waiting():
    frames = Rig("vmc", delay=0).play([(i / 60, weight("A", i / 100)) for i in range(10)])
    assert [frame.at for frame in frames[2:]] == pytest.approx([i / 60 for i in range(2, 10)])


def test_custom_names_and_unknown_messages_pass_in_order_at_the_same_delay():
    def packet(i):
        extra = [message("/VMC/Thru/a/b", "笑", i), message("Key", 1, "F1", 5), bone("Tail", i)] if i == 5 else []
        return bundle(weight("にっこり", i / 20), weight("Blink", 0.1), weight("blink", 0.2), *extra)

    frames = Rig("vmc").play([(i / 60, packet(i)) for i in range(10)])
    assert frames[5].at == pytest.approx(5 / 60 + 3)
    assert frames[5].others[:2] == [("/VMC/Thru/a/b", ["笑", 5]), ("/VMC/Ext/Key", [1, "F1", 5])]
    assert frames[5].weights == pytest.approx({"にっこり": 0.25, "Blink": 0.1, "blink": 0.2})
    assert ["Tail" in frame.bones for frame in frames] == [i == 5 for i in range(10)]


def test_messages_pass_with_no_frames_at_all():
    (frame,) = Rig("vmc", delay=1).play([(2.0, message("/hello", 7))])
    assert frame.at == pytest.approx(3.0) and frame.said("/hello") == [7] and not frame.weights


def test_one_shape_under_two_spellings_keeps_both():
    frames = Rig("vmc").play([(i / 60, bundle(weight("JawOpen", i / 9), weight("jawOpen", 0.5))) for i in range(5)])
    assert len(frames) == 5 and frames[3].weights == pytest.approx({"JawOpen": 1 / 3, "jawOpen": 0.5})


@pytest.mark.parametrize("first", [["JawOpen"], ["JawOpen", "jawOpen"]])
def test_a_sender_that_follows_a_silence_has_its_own_spelling(first):
    packets = [(i / 60, bundle(bone("Head", yaw=i), *(weight(name, 0.25) for name in first))) for i in range(5)]
    packets += [(2 + i / 60, bundle(bone("Head", yaw=i), *[weight("jawOpen", 0.5)] * (i > 2))) for i in range(9)]
    assert Rig("vmc", delay=0, repair={"method": "none"}).play(packets)[-1].weights["jawOpen"] == 0.5


def test_output_has_only_types_that_receivers_accept():
    odd = bundle(
        message("Blend/Val", "A", 1),
        message("Blend/Val", "I", 0.5, "surplus", types="sds"),
        message("/other", 0.25, 2**40, types="dh"),
        message("OK"),
        message("Blend/Val", 3.0),
    )
    rig = Rig("vmc")
    (frame,) = rig.play([(0, odd)])
    assert frame.weights == {"A": 1.0, "I": 0.5} and type(frame.weights["A"]) is float
    assert frame.said("/other") == [0.25, 2**31 - 1] and frame.said("/VMC/Ext/OK") == [1]
    assert b",fi\0" in rig.sent[0][0][1] and rig.feed.decoder.ignored == 1


def test_root_scale_and_sender_status_survive():
    root = [0.5, 0.0, 0.25, 0.0, 0.0, 0.0, 1.0, 2.0, 2.0, 2.0, 0.0, 1.0, 0.0]
    (frame,) = Rig("vmc").play([(0, bundle(message("Root/Pos", "root", *root), message("OK", 1, 3, 0)))])
    assert frame.bones == {"root": root} and frame.said("/VMC/Ext/OK") == [1, 3, 0]


@pytest.mark.parametrize("allowed", [False, True])
def test_messages_that_load_files_need_permission(allowed):
    packet = bundle(weight("A", 0.5), message("VRM", "C:/a.vrm", "title"))
    (frame,) = Rig("vmc", output={"pass_file_messages": allowed}).play([(0, packet)])
    assert (frame.said("/VMC/Ext/VRM") is not None) == allowed


def nested(depth):
    return weight("A", 0.9) if depth == 0 else bundle(nested(depth - 1))


@pytest.mark.parametrize(
    "bad",
    [
        b"",
        b"hello",
        bundle(weight("A", 0.9), weight("I", 0.9)).dgram[:-4],
        weight("A", 1e30).dgram,
        b"#bundle\0" + bytes(8) + struct.pack(">i", -4),
        nested(40).dgram,
        weight("A", 0.9).dgram + bytes(70000),
    ],
)
def test_a_bad_packet_is_counted_and_leaves_no_trace(bad):
    rig = Rig("vmc")
    frames = rig.play([*((i / 60, weight("A", i / 100)) for i in range(10)), (0.09, bad)])
    assert rig.feed.bad_packets + rig.feed.decoder.ignored == 1
    assert series(frames, "A") == pytest.approx(np.arange(10) / 100) and "I" not in frames[-1].weights


@pytest.mark.parametrize(
    "bad",
    [
        weight("I", float("nan")).dgram,
        weight("I", float("-inf")).dgram,
        message("Blend/Val", "I", 1e300, types="sd").dgram,
        message("Bone/Pos", "LeftToes", 0.0, 0.0, 0.0, *[float("nan")] * 4).dgram,
        weight("I", 0.5).dgram[:-4],
        weight("I", 0.5).dgram[:-1],
        b"/x\0\0,?\0\0",
        b"",
    ],
    ids=range(8),
)
@pytest.mark.parametrize("since", [0, 5])
def test_a_bad_message_costs_only_its_own_channel(bad, since):
    def frame(index):
        parts = [
            weight("A", index / 100).dgram,
            bad if index >= since else weight("I", 0.5).dgram,
            weight("O", 1).dgram,
        ]
        return b"#bundle\0" + bytes(8) + b"".join(struct.pack(">i", len(part)) + part for part in parts)

    rig = Rig("vmc")
    frames = rig.play((index / 60, frame(index)) for index in range(10))
    assert series(frames, "A") == pytest.approx(np.arange(10) / 100) and rig.feed.decoder.ignored == 10 - since
    assert frames[-1].weights == pytest.approx({"A": 0.09, "O": 1} | ({"I": 0.5} if since else {}))


def test_more_names_than_the_table_holds_still_pass():
    names = [f"custom{n}" for n in range(600)]
    frames = Rig("vmc").play([(i / 60, bundle(*(weight(name, i / 4) for name in names))) for i in range(3)])
    last = {name: value for part in frames if part.at == frames[-1].at for name, value in part.weights.items()}
    assert len({part.at for part in frames}) == 3 and last == dict.fromkeys(names, 0.5)


def test_each_output_has_its_own_delay():
    rig = Rig("vmc", outputs=[{"delay": 2}, {"delay": 0.5}])
    rig.play([(i / 60, weight("A", i / 100)) for i in range(30)])
    for output, delay in enumerate((2, 0.5)):
        assert [frame.at for frame in rig.seen(output)[:30]] == pytest.approx(np.arange(30) / 60 + delay)
