"""Datagram sizes, IPv6, ports that cannot work, and the output that waits to be asked."""

import json
import socket
import struct
import time
from dataclasses import replace
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

from relay.core.channels import BONES, ChannelTable
from relay.core.errors import RelayError
from relay.core.settings import Address
from relay.daemon.receiver import Receiver
from relay.daemon.wiring import check_wiring
from relay.pipeline.feed import Feed
from relay.profile.document import Document, parse_address
from relay.profile.load import read_profile
from relay.profile.schema import InputSettings
from relay.protocols import TRACKERS, fmv3
from relay.repair.settings import RepairSettings
from tests.protocols.test_ecosystem import v3_schema
from tests.protocols.test_pairs import PACKETS, vts
from tests.support.processes import free_port, wait_for
from tests.support.rig import Rig, bone, bundle, flatten, message, profile_of, see, weight


def udp(host="127.0.0.1"):
    try:
        own = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM)
        own.bind((host, 0))
    except OSError:
        pytest.skip("needs IPv6 on loopback")
    own.settimeout(10)
    return own


@pytest.mark.parametrize("protocol", ["vmc", "unity"])
@pytest.mark.parametrize(("to", "largest"), [("127.0.0.1", 8192), ("::1", 8192), ("192.0.2.1", 1500)])
def test_a_big_frame_is_split_and_arrives_whole_with_its_end_last(protocol, to, largest):
    trackers = [message("Tra/Pos", f"LHR-{n}", *[0.5] * 7) for n in range(10)]
    sent = [*map(bone, BONES), *(weight(f"expression{n}", 0.5) for n in range(70)), *trackers]
    rig = Rig("vmc", delay=0, output={"protocol": protocol, "to": to})
    rig.send(0, bundle(*sent))
    rig.run_until(0.01)
    sizes, parts = [len(d) for _, d in rig.sent[0]], [part for _, d in rig.sent[0] for part in flatten(d)]
    assert len(sizes) > 1 and largest - 200 < min(sizes[:-1]) and max(sizes) <= largest
    assert [part.dgram for part in parts[: len(sent)]] == [part.dgram for part in sent]
    addresses = [part.address for part in parts]
    assert addresses.index("/VMC/Ext/T") == len(parts) - 1 and addresses.count("/VMC/Ext/Blend/Apply") == 1


def test_a_message_too_big_for_any_bundle_goes_alone():
    long = message("Opt", "x" * 9000)
    rig = Rig("vmc", delay=0)
    rig.send(0, bundle(weight("A", 1), long))
    rig.run_until(0.01)
    assert [datagram == long.dgram for _, datagram in rig.sent[0]] == [False, True, False]


@pytest.mark.parametrize(
    ("spelling", "address"),
    [("[::1]:9", ("::1", 9)), ("::1", ("::1", 0)), ("[FE80::0001%3]", ("fe80::1%3", 0)), ("[::]:9", ("::", 9))],
)
def test_ipv6_addresses_are_read_and_written(spelling, address):
    assert parse_address(spelling) == address == parse_address(str(Address(*address)))


@pytest.mark.parametrize("spelling", ["[::1]:0", "[::1", "[1.2.3.4]:9", "1:2:3", "[::1]9"])
def test_malformed_ones_are_still_refused(spelling):
    with pytest.raises(ValueError):
        parse_address(spelling)


@pytest.mark.parametrize("outputs", ["\n  - to: [::1]:9  # mine", " [{to: [::1]:9, delay: 1}]", " {to: '[::1]:9'}"])
def test_brackets_need_no_quotes_in_a_profile(outputs):
    assert read_profile(Document(Path("p.yaml"), "profile", f"version: 1\noutputs:{outputs}")).outputs[0].to == (
        "::1",
        9,
    )


def test_the_daemon_asks_takes_and_sends_over_ipv6(processes):
    with udp("::1") as phone, udp("::1") as renderer:
        port = free_port()
        source = {"protocol": "vtubestudio", "listen": f"[::1]:{port}", "allow": ["::1"]}
        source["phone"] = f"[::1]:{phone.getsockname()[1]}"
        outputs = [{"to": f"[::1]:{renderer.getsockname()[1]}", "delay": 0}]
        processes.daemon(processes.profile(inputs=[source], outputs=outputs))
        assert json.loads(phone.recv(9999))["ports"] == [port]
        phone.sendto(vts(), ("::1", port))
        assert see(0, renderer.recv(9999)).weights["eyeBlinkLeft"] == 1


@pytest.mark.parametrize(
    "settings",
    [
        {"inputs": [{"listen": "[::]:39539"}], "outputs": [{}]},
        {"inputs": [{"protocol": "vtubestudio", "phone": "127.0.0.1"}], "outputs": [{"protocol": "vts_phone"}]},
    ],
)
def test_a_loop_is_refused(settings):
    udp("::1").close()
    with pytest.raises(RelayError, match=r"its own output|relay's own input"):
        check_wiring([profile_of(**settings)])


@pytest.mark.parametrize(
    ("source", "usual"),
    [
        ({"protocol": "ifacialmocap", "listen": 50000}, 49983),
        ({"protocol": "ifacialmocap", "listen": 49983, "transport": "tcp"}, 49986),
        ({"protocol": "facemotion3d", "listen": 50000}, 49983),
    ],
)
def test_a_phone_that_would_answer_on_another_port_is_refused(source, usual):
    with pytest.raises(RelayError, match=f"answers a request on port {usual}"):
        profile_of(inputs=[source | {"phone": "192.0.2.1"}])
    profile_of(inputs=[source])
    profile_of(inputs=[source | {"phone": "192.0.2.1", "listen": usual}])


def test_a_v3_stream_started_on_the_phone_is_acknowledged(monkeypatch):
    with udp() as phone:
        monkeypatch.setitem(TRACKERS, "fmv3", replace(TRACKERS["fmv3"], phone_port=phone.getsockname()[1]))
        settings, readers = InputSettings("fmv3", Address("127.0.0.1", free_port())), {}
        feed = Feed(settings, ChannelTable(), RepairSettings(), 0)
        receiver = Receiver(settings, readers, feed.receive)
        receiver.feed = feed
        phone.sendto(fmv3.packet(2, 9, 1, v3_schema(struct.pack("<HBBH", 1, 2, 1, 52))), settings.listen)
        wait_for(lambda: [read(own) for own, read in readers.items()] and feed.last_good_time > 0)
        receiver.keep_stream_alive(feed.last_good_time)
        receiver.close()
        assert phone.recv(999)[4] == 3


def test_a_renderer_that_asks_gets_the_phones_stream_until_its_lease_ends(processes):
    port, asked_on, tracker = free_port(), free_port(), processes.listener()
    outputs = [{"protocol": "vts_phone", "listen": asked_on, "delay": 0}]
    processes.daemon(
        processes.profile(inputs=[{"protocol": "livelink", "listen": f"127.0.0.1:{port}"}], outputs=outputs)
    )
    with udp() as renderer:
        request = {"messageType": "iOSTrackingDataRequest", "time": 2, "sentBy": "test"}
        for ports in ("x", [None, 0, 70000], [renderer.getsockname()[1]]):
            renderer.sendto(json.dumps(request | {"ports": ports}).encode(), ("127.0.0.1", asked_on))
        renderer.sendto(b"[", ("127.0.0.1", asked_on))
        tracker.send(PACKETS["livelink"][0], port)
        frame = json.loads(renderer.recv(9999))
        assert (
            frame["FaceFound"] and len(frame["BlendShapes"]) == 52 and abs(frame["Timestamp"] / 1e3 - time.time()) < 30
        )
        renderer.settimeout(0.5)
        with pytest.raises(TimeoutError):
            [renderer.recv(9999) for _ in range(600)]


def test_the_phones_buttons_keep_their_place_in_the_stream_even_without_a_face():
    buttons = {10: 3, 25: 8, 28: 99}
    rig = Rig("vtubestudio", outputs=[{"protocol": "vts_phone", "delay": 1}, {"delay": 1}])
    for index in range(40):
        turn = {"x": index, "y": 0, "z": 0}
        rig.send(index / 60, vts(Hotkey=buttons.get(index, -1), FaceFound=not 20 < index < 30, Rotation=turn))
    rig.run_until(2)
    sent = [json.loads(datagram)["Hotkey"] for _, datagram in rig.sent[0]]
    assert {index: button for index, button in enumerate(sent) if button != -1} == {10: 3, 25: 8}
    assert rig.seen(1)[10].said("/relay/v1/hotkey") == [3]


def test_the_dashboard_opens_on_ipv6_loopback_without_a_token(processes):
    udp("::1").close()
    port = free_port(socket.SOCK_STREAM)
    profile = processes.profile(inputs=[{"listen": free_port()}])
    processes.relay("run", profile, "--dashboard", f"[::1]:{port}").wait_for(f"http://[::1]:{port}/\n")
    with build_opener(ProxyHandler({})).open(f"http://[::1]:{port}/api/status") as reply:
        assert json.load(reply)["avatars"]
