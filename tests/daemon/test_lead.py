"""Frames that are made ahead of their deadlines, from packets that are read late."""

import sys
import time

import numpy as np
import pytest

from relay.core.channels import Group
from relay.core.settings import Address
from relay.daemon import network
from relay.daemon.datagrams import Datagrams
from relay.daemon.prepare import prepare
from relay.host import system
from relay.pipeline.avatar import Avatar
from scripts.bench.frames import frame as bench_frame
from tests.daemon.test_daemon import local, stream
from tests.repair.test_loss import JAW, vmc_frame
from tests.support.processes import free_port, wait_for
from tests.support.rig import Rig, bone, bundle, profile_of, see, series, weight


@pytest.mark.parametrize(
    "before, after", [(("natural", 3), ("none", 3)), (("none", 3), ("natural", 3)), (("natural", 0), ("natural", 3))]
)
def test_gaining_or_losing_the_lead_keeps_the_beat(before, after):
    first, second = ({"repair": {"method": method}, "outputs": [{"delay": delay}]} for method, delay in (before, after))
    rig = Rig("vmc", **first)
    for index in range(600):
        rig.send(index / 60, vmc_frame(index / 60, clock=index / 60))
        if index == 360:
            rig.avatar.configure(*prepare(profile_of(inputs=[{}], **second))[:2], rig.now)
    frames = rig.seen()[10:]
    assert np.diff([frame.at for frame in frames]) == pytest.approx(1 / 60, abs=1e-3)
    assert np.abs(np.diff(series(frames, "jawOpen"))).max() < 0.04
    assert frames[-1].weights["jawOpen"] == pytest.approx(JAW(frames[-1].at - 3), abs=1e-3)


def test_frames_that_fall_due_can_leave_while_a_whole_body_is_planned():
    planned = []
    profile = profile_of(inputs=[{}], outputs=[{"delay": 3}])
    avatar = Avatar(profile, meanwhile=lambda: planned.append(avatar.outputs[0].frames))
    for index in range(400):
        avatar.receive(avatar.feeds[0], [bench_frame(index, lose=True)], index / 60)
        for output in avatar.due_outputs(index / 60):
            output.emit(index / 60)
    assert planned.count(planned[0]) == len(Group)


def test_a_bad_datagram_in_a_run_costs_only_itself():
    rig = Rig("vmc", delay=0)
    rig.avatar.receive(rig.feed, [weight("A", 0.5).dgram, b"/cut", weight("I", "nan").dgram, weight("O", 1).dgram], 0)
    rig.avatar.receive(rig.feed, [b"junk", b""], 0)
    rig.run_until(0.05)
    assert rig.seen()[0].weights == {"A": 0.5, "O": 1} and rig.feed.bad_packets + rig.feed.decoder.ignored == 4


@pytest.fixture
def udp():
    with network.listen(Address("127.0.0.1", 0), "a test") as own:
        yield own


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's arrival stamps")
@pytest.mark.outside_wine
def test_datagrams_that_waited_keep_their_own_times(processes, udp):
    datagrams, sender, spans = Datagrams(udp, lambda host: True), processes.listener(), []
    for packet in (b"first", b"second"):
        time.sleep(0.2)
        before = system.clock()
        sender.send(packet, udp.getsockname()[1])
        spans.append((before - 0.05, system.clock() + 0.05))
    time.sleep(0.2)
    runs = list(datagrams.read(10))
    assert [run for run, _ in runs] == [[b"first"], [b"second"]]
    assert all(low < arrival < high for (_, arrival), (low, high) in zip(runs, spans, strict=True))


@pytest.mark.parametrize("step", [-3600, 3600])
def test_setting_the_wall_clock_cannot_move_an_arrival_far(processes, udp, monkeypatch, step):
    began, datagrams = system.clock(), Datagrams(udp, lambda host: True)
    processes.listener().send(b"packet", udp.getsockname()[1])
    monkeypatch.setattr(system, "wall_clock", lambda: time.time() + step)
    ((_, arrival),) = wait_for(lambda: list(datagrams.read(10)))
    assert began <= arrival <= system.clock()


def test_without_stamps_a_socket_is_never_left_waiting(processes, udp, monkeypatch):
    monkeypatch.setattr(system, "stamp_arrivals", lambda udp: False)
    datagrams = Datagrams(udp, lambda host: True)
    time.sleep(0.2)
    processes.listener().send(b"packet", udp.getsockname()[1])
    ((run, arrival),) = wait_for(lambda: list(datagrams.read(10)))
    assert run == [b"packet"] and datagrams.can_wait(arrival) == 0


def test_a_message_a_datagram_and_a_stall_reach_the_renderer_whole(processes):
    port, client = free_port(), processes.listener()
    processes.daemon(processes.profile(inputs=[{"listen": local(port)}], outputs=[{"to": client.address}]))
    packets, times = [], np.arange(180) / 60
    for own in times:
        messages = [bone("Head", yaw=own), *(weight(f"shape{n}", JAW(own)) for n in range(20))]
        packets += [(2.0 + (own - 1.5) / 10 if 1.5 < own < 2.05 else own, message.dgram) for message in messages]
    stream(processes.listener(), sorted(packets, key=lambda entry: entry[0]), port)
    wait_for(lambda: len(client.packets) > 200)
    shown = [frame.weights.get("shape19") for frame in (see(*entry) for entry in client.packets)]
    assert [value for value in np.float32(JAW(times)).tolist() if value not in shown] == []


@pytest.mark.parametrize("delay", [0, 0.1, 0.508])
def test_a_sender_that_changes_to_several_datagrams_a_frame_arrives_whole(processes, delay):
    port, client, times = free_port(), processes.listener(), np.arange(120) / 60
    outputs = [{"to": client.address, "delay": delay}]
    processes.daemon(processes.profile(inputs=[{"listen": local(port)}], outputs=outputs, repair={"method": "none"}))
    packets = []
    for own in times:
        messages = [weight(f"shape{n}", JAW(own / 4)) for n in range(3)]
        packets += [(own, part.dgram) for part in (messages if own > 1 else [bundle(*messages)])]
    sender, sent = processes.listener(), np.float32(JAW(times / 4)).tolist()

    def wait_to_see(value):
        wait_for(lambda: client.packets and see(*client.packets[-1]).weights.get("shape2") == value)

    if delay:
        stream(sender, packets, port)
        wait_to_see(sent[-1])
    else:  # frames that a pause of the host bunches up are rightly skipped, so each waits for the one before
        for own, value in zip(times, sent, strict=True):
            stream(sender, [(1 / 60, packet) for at, packet in packets if at == own], port)
            wait_to_see(value)
    shown = [see(*entry).weights.get("shape2") for entry in client.packets]
    assert [value for value in sent if value not in shown] == []
