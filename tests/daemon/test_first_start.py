"""With nothing compiled, the stream is carried unrepaired until the rest is ready."""

import itertools
import time

import numpy as np
import psutil
import pytest
from pythonosc.osc_message_builder import build_msg

from relay.daemon.prepare import only_carried, prepare
from relay.offline.sender import take_packets
from relay.pipeline.avatar import Avatar
from tests.daemon.test_daemon import local, stream
from tests.dashboard.helpers import new_home
from tests.support.processes import free_port
from tests.support.rig import Rig, bundle, message, see, series, take_of, wave, weight
from tests.support.tracking import angle, hidden, kinds_found, ticks, tracked, vmc_packets

ON_AIR = "The avatar is on air"


def play_with_a_switch(rig, packets, at):
    """Only carries until `at`."""
    whole = prepare(rig.avatar.profile)
    rig.avatar = Avatar(*only_carried(whole)[:2])
    rig.feed = rig.avatar.feeds[0]
    for entry in (own for own in packets if own[0] < at):
        rig.send(*entry)
    rig.avatar.configure(whole.profile, whole.assets, rig.now)
    return rig.play(own for own in packets if own[0] >= at)


@pytest.mark.parametrize("delay", [0, 0.5, 3])
def test_what_is_carried_leaves_as_it_came_and_later_losses_are_filled(delay):
    times = ticks(14)
    sent = hidden(times, hidden(times, tracked(times), 2, 2.6), 11, 11.6, decay=0, blend=0)
    rig = Rig("vmc", delay=delay)
    frames = play_with_a_switch(rig, vmc_packets(times, sent), at=7)
    early = slice(1, 600)  # a sender's very first frame waits to be sure that it is whole
    assert [frame.at for frame in frames[early]] == pytest.approx(times[early] + delay, abs=0.002)
    assert angle(frames[early]) == pytest.approx(sent[early, 0], abs=0.01)
    assert kinds_found(rig) == {"freeze": 1} and not rig.avatar.faults


@pytest.mark.parametrize("protocol", ["vmc", "livelink", "ifacialmocap", "facecap", "openseeface"])
@pytest.mark.parametrize("delay", [0, 3])
def test_a_loss_that_spans_the_switch_is_no_worse_than_with_no_relay(protocol, delay):
    take = take_of(10, lost=[(0, 0.5), (4, 5)], jawOpen=wave(0.4, 0.2, 0.35), headYaw=wave(0, 10, 0.3))
    packets = list(take_packets(take, protocol))
    rig = Rig(protocol, delay=delay)
    shown = series([own for own in play_with_a_switch(rig, packets, at=4.5) if own.at > 1 + delay], "jawOpen")
    plain = Rig(protocol, delay=delay, repair={"method": "none"}).play(packets)
    plain = series([own for own in plain if own.at > 1 + delay], "jawOpen")
    assert np.abs(np.diff(shown)).max() <= np.abs(np.diff(plain)).max() + 1e-6
    assert shown[-120:] == pytest.approx(plain[-120:], abs=1e-6) and not rig.avatar.faults


def start_cold(processes, **settings):
    port, client = free_port(), processes.listener()
    profile = processes.profile(
        inputs=[{"listen": local(port)}], outputs=[{"to": client.address, "delay": 0}], **settings
    )
    cold = new_home(processes, NUMBA_CACHE_DIR=str(processes.folder / "cache"))
    running = processes.relay("run", profile, "--no-dashboard", env=cold)
    running.wait_for(ON_AIR, 240)
    return running, port, client


def test_the_stream_flows_while_the_rest_compiles_and_is_then_repaired(processes):
    control = free_port()
    running, port, client = start_cold(processes, control=[{"listen": local(control)}], voice={"osc": True})
    client.send(build_msg("/relay/v1/do/method", "natural").dgram, control)  # it must wait for its kernels
    client.send(build_msg("/relay/v1/do/hold", "Joy").dgram, control)
    for count in itertools.count(1):
        client.send(bundle(weight("Counter", count / 2**14), message("Blend/Apply")).dgram, port)
        time.sleep(0.05)
        if "ready  " in running.output:
            break
        assert running.process.poll() is None and count < 2**13
    carried = [see(*entry).weights for entry in list(client.packets)]
    counts = {round(own.get("Counter", 0) * 2**14) for own in carried}
    assert len(counts) > count / 2 > 5 and carried[-1]["Joy"] == 1

    times = ticks(5)
    packets = [(at, own.dgram) for at, own in vmc_packets(times, tracked(times)) if not 3 < at < 4]
    stream(client, packets, port)

    def head_turns(entries):
        return {own.bones["Head"][4] for own in itertools.starmap(see, entries) if "Head" in own.bones}

    assert len(head_turns(list(client.packets)) - head_turns(packets)) > 20  # which no one sent


def test_stopping_meanwhile_ends_the_compilers_too(processes):
    running, _, _ = start_cold(processes)
    compilers = psutil.Process(running.process.pid).children()
    assert compilers and running.stop() == 0 and "ready  " not in running.output
    assert not psutil.wait_procs(compilers, timeout=10)[1]


def test_the_test_wink_waits_for_what_the_set_up_has_just_turned_on(processes):
    client, cold = processes.listener(), new_home(processes, NUMBA_CACHE_DIR=str(processes.folder / "cache"))
    profile = processes.profile(inputs=[{"listen": local(free_port())}], outputs=[{"to": client.address}])
    running = processes.daemon(profile, env=cold)
    running.ask("/api/avatars/0/setting", {"key": ["avatar"], "value": {"presets": "vrm0", "posture": "relaxed"}})
    running.ask("/api/avatars/0/greet", {})
    assert max(see(*entry).weights.get("Blink_L", 0) for entry in list(client.packets)) > 0.9
