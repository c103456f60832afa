"""The further inputs and outputs, against independent code where there is any."""

import struct
from itertools import pairwise

import numpy as np
import pytest
from pylivelinkface import FaceBlendShape, PyLiveLinkFace

from relay.core.channels import SLOT, ChannelTable
from relay.protocols import fmv3
from tests.daemon.test_daemon import local
from tests.protocols.test_phones import LEFT_WINK
from tests.support.processes import free_port, wait_for
from tests.support.rig import Rig, see


def test_v3_against_the_vendors_vectors(shared):
    lines = (shared / "packets" / "fmv3_rev6_vendor_vectors.txt").read_text().splitlines()
    vectors = {name: bytes.fromhex(data) for name, data in map(str.split, lines)}
    assert fmv3.hello(0x8877665544332211, 576) == vectors["hello_fixed52"]
    decoder = fmv3.BinaryDecoder(ChannelTable())
    assert not decoder.decode(vectors["schema_fixed52_manual"], 0) and decoder.to_sender(0)[0] == vectors["schema_ack"]
    (frame,) = decoder.decode(vectors["frame_fixed52"], 0)
    assert (frame.values[SLOT["browDownRight"]], frame.values[SLOT["jawOpen"]]) == (-0.25, 1.5) and frame.tracked


def v3_schema(layout):
    return struct.pack("<QHHII", 0, 60, 1200, 10000, 6) + layout


def test_v3_with_named_shapes_in_parts_and_late_frames():
    body = v3_schema(struct.pack("<HBBHH1sH1sB7sB6s", 0, 1, 1, 2, 1, b"a", 1, b"p", 7, b"jawOpen", 6, b"FM_SAD"))
    parts = [
        struct.pack("<4sBBHQIIIIHHI", b"FMV3", 2, 0, 40, 7, 3, 0, 0, len(body), index, 2, len(part)) + part
        for index, part in enumerate((body[:25], body[25:]))
    ]
    frames = [
        fmv3.packet(4, 7, 3, struct.pack("<2h12f", n % 100, 20, *[0] * 12), 1, n % 2**32)
        for n in (2**32 - 1, 2**32 + 1, 2**32)
    ]
    shown = Rig("fmv3").play((index / 60, packet) for index, packet in enumerate([*parts[::-1], *frames]))
    assert [frame.weights["jawOpen"] for frame in shown[:2]] == pytest.approx([0.95, 0.97]) and shown[0].weights[
        "FM_SAD"
    ] == pytest.approx(0.2)
    assert all(frame.weights["jawOpen"] != pytest.approx(0.96) for frame in shown[1:])


def test_v3_handshake_with_the_real_daemon(processes):
    port, phone, client = free_port(), processes.listener(), processes.listener()
    source = {"protocol": "fmv3", "listen": local(port), "phone": phone.address}
    daemon = processes.daemon(processes.profile(inputs=[source], outputs=[{"to": client.address, "delay": 0}]))
    assert wait_for(lambda: phone.packets)[0][1][:5] == b"FMV3\x01"
    phone.send(fmv3.packet(2, 9, 1, v3_schema(struct.pack("<HBBH", 1, 2, 1, 52))), port)
    wait_for(lambda: {3, 6} <= {packet[4] for _, packet in phone.packets})
    phone.send(LEFT_WINK["fmv3"], port)
    assert see(*wait_for(lambda: client.packets)[0]).weights["eyeBlinkLeft"] == 1 and daemon.stop() == 0
    wait_for(lambda: phone.packets[-1][1][4] == 8)


def through(protocol):
    rig = Rig("vmc", output={"protocol": protocol})
    rig.send(0, LEFT_WINK["vmc"])
    rig.run_until(4)
    return [packet for _, packet in rig.sent[0]]


def test_a_renderer_that_takes_live_link_sees_a_phone():
    found, face = PyLiveLinkFace.decode(through("livelink")[0])
    assert found and face.name == "main" and face.get_blendshape(FaceBlendShape.EyeBlinkLeft) == 1
    assert face.get_blendshape(FaceBlendShape.HeadYaw) == pytest.approx(np.radians(30))


def test_a_renderer_that_takes_ifacialmocap_gets_what_vmagicmirror_needs():
    packets = through("ifacialmocap")
    shapes, pose = packets[0].decode().split("=")
    weights = dict(field.split("-") for field in shapes.split("|")[:-1])
    assert (
        len(weights) == 52
        and all(map(str.isdigit, weights.values()))
        and weights["eyeBlink_R"] == "100"
        and "jawLeft" in weights
    )
    assert list(map(float, pose.removeprefix("head#").split(",")[:2])) == pytest.approx([5, -30]) and pose[-1] == "|"
    assert len(packets) > 30 and all(a != b for a, b in pairwise(packets))
