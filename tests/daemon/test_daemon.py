"""The real daemon process, over loopback."""

import csv
import json
import signal
import socket
import sys
import time

import numpy as np
import pytest

from relay import load_profile, read_take, write_take
from relay.core.channels import SHAPES
from relay.offline.sender import take_packets
from relay.offline.synthetic import synthetic_take
from tests.protocols.test_phones import LEFT_WINK
from tests.support.processes import free_port, need, relay, wait_for
from tests.support.rig import see, take_of, wave, weight


def local(port):
    return f"127.0.0.1:{port}"


def stream(listener, packets, port):
    packets = list(packets)
    start, sent = time.monotonic(), []
    for at, packet in packets:
        time.sleep(max(start + at - time.monotonic(), 0))
        sent.append(time.monotonic())
        listener.send(packet, port)
    return sent


def assert_streams_like_repair(processes, path, oscdump):
    port, client, dump_port = free_port(), processes.listener(), free_port()
    outputs = [{"to": client.address}, {"to": local(dump_port)}]
    daemon = processes.daemon(
        processes.profile(inputs=[{"protocol": "livelink", "listen": local(port)}], outputs=outputs)
    )
    dump = oscdump and processes.start("oscdump", "-L", dump_port)
    assert relay("repair", path, "-o", processes.folder / "out.csv").returncode == 0
    rows = list(csv.DictReader((processes.folder / "out.csv").open()))
    expected = np.array([[float(row[name]) for name in SHAPES] for row in rows])

    # Forwarded through a socket of ours, which notes when each frame went in.
    tap = processes.listener()
    player = processes.relay("play", path, "--to", f"livelink://{tap.address}")
    forwarded = 0
    while player.process.poll() is None or forwarded < len(tap.packets):
        for _, packet in tap.packets[forwarded:]:
            tap.send(packet, port)
            forwarded += 1
        time.sleep(0.001)
    wait_for(lambda: len(client.packets) >= len(rows))
    status = daemon.status()["avatars"][0]["inputs"][0]
    assert daemon.stop() == 0

    frames = [see(*entry) for entry in client.packets[: len(rows)]]
    shown = np.array([[frame.weights[name] for name in SHAPES] for frame in frames])
    tracked = np.array([row["tracked"] == "1" for row in rows])
    assert np.array_equal(shown[tracked], expected[tracked].astype(np.float32))
    assert not tracked.all() and np.abs(shown - expected).max() < 0.02
    assert np.median([frame.at - at for frame, (at, _) in zip(frames, tap.packets, strict=True)]) == pytest.approx(
        3, abs=0.03
    )
    assert status["losses_filled"] >= np.count_nonzero(np.diff(tracked.astype(int)) < 0)
    if dump:
        dumped = [float(line.split()[-1]) for line in dump.output.splitlines() if '"jawOpen"' in line]
        assert dumped[: len(rows)] == pytest.approx(shown[:, SHAPES.index("jawOpen")], abs=1e-6)


@pytest.mark.outside_wine
def test_a_real_take_with_real_losses_arrives_filled_three_seconds_later(processes, shared):
    need("oscdump")
    assert_streams_like_repair(processes, shared / "faces" / "performer-a" / "apfel.csv", oscdump=True)


def test_a_synthetic_take_arrives_filled_three_seconds_later(processes):
    write_take(synthetic_take(4), processes.folder / "take.csv")
    assert_streams_like_repair(processes, processes.folder / "take.csv", oscdump=False)


@pytest.mark.parametrize("protocol", ["ifacialmocap", "facemotion3d", "vtubestudio", "meowface"])
def test_the_phone_is_asked_and_asked_again_after_a_restart(processes, protocol):
    port, phone, client = free_port(), processes.listener(), processes.listener()
    source = {"protocol": protocol, "listen": local(port), "phone": phone.address}
    processes.daemon(processes.profile(inputs=[source], outputs=[{"to": client.address, "delay": 0}]))
    request = wait_for(lambda: phone.packets)[0][1]
    if protocol == "vtubestudio":
        assert json.loads(request)["ports"] == [port] and json.loads(request)["messageType"] == "iOSTrackingDataRequest"
    elif protocol == "meowface":
        assert json.loads(request) == {"port": port}
    else:
        assert request in (b"iFacialMocap_sahuasouryya9218sauhuiayeta91555dy3719", b"FACEMOTION3D_OtherStreaming")
    phone.send(LEFT_WINK[protocol], port)
    assert see(*wait_for(lambda: client.packets)[0]).weights["eyeBlinkLeft"] == 1
    asked = len(phone.packets)
    wait_for(lambda: len(phone.packets) > asked)


def test_tcp_takes_a_restarted_phone_and_says_goodbye(processes):
    port, phone, client = free_port(socket.SOCK_STREAM), processes.listener(), processes.listener()
    source = {"protocol": "ifacialmocap", "transport": "tcp", "listen": local(port), "phone": phone.address}
    settings = {"outputs": [{"to": client.address, "delay": 0}], "repair": {"method": "none"}}
    daemon = processes.daemon(processes.profile(inputs=[source], **settings))
    assert wait_for(lambda: phone.packets)[0][1].startswith(b"iFacialMocap_UDPTCP_")
    with socket.create_connection(("127.0.0.1", port)) as crashed:
        crashed.sendall(LEFT_WINK["ifacialmocap"] + b"___iFacialMocapeyeBl")
        wait_for(lambda: client.packets)
        write_take(take_of(0.3, jawOpen=lambda t: 0.5, headYaw=wave(0, 9, 1)), processes.folder / "take.csv")
        assert relay("play", processes.folder / "take.csv", "--to", f"ifacialmocap+tcp://{local(port)}").returncode == 0
    wait_for(lambda: see(*client.packets[-1]).weights.get("jawOpen") == 0.5)
    assert daemon.stop() == 0
    wait_for(lambda: phone.packets[-1][1].startswith(b"iFacialMocap_UDPTCPSTOP_"))


def test_a_busy_port_names_the_cause(processes):
    result = relay("run", processes.profile(inputs=[{"listen": processes.listener().address}]), "--no-dashboard")
    assert result.returncode == 2 and "already in use" in result.stderr and "Traceback" not in result.stderr


def test_silence_wrong_protocols_and_refusals_are_explained_without_flooding(processes):
    ports, sender = [free_port() for _ in range(3)], processes.listener()
    inputs = [{"listen": local(port)} for port in ports]
    inputs[2]["allow"] = ["127.0.0.2"]
    daemon = processes.daemon(processes.profile(inputs=inputs, outputs=[{"to": local(free_port())}]))
    for port in ports[1:]:
        stream(sender, [(index / 1000, LEFT_WINK["livelink"]) for index in range(300)], port)
    for advice in (f"set its port to {ports[0]}", "Set `protocol: livelink`", "Add that address to `allow:`"):
        daemon.wait_for(advice)
    statuses = daemon.status()["avatars"][0]["inputs"]
    assert (statuses[1]["bad_packets"], statuses[2]["refused_packets"]) == (300, 300)
    assert len(daemon.output.splitlines()) < 15


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.outside_wine
def test_an_absent_receiver_is_no_error_and_sigint_stops_cleanly(processes):
    port, sender = free_port(), processes.listener()
    profile = processes.profile(inputs=[{"listen": local(port)}], outputs=[{"to": local(free_port()), "delay": 0}])
    daemon = processes.daemon(profile)
    stream(sender, [(index / 60, weight("A", index / 99).dgram) for index in range(90)], port)
    daemon.wait_for("tracking")
    assert daemon.status()["avatars"][0]["problems"] == [] and " fps  losses filled: 0" in daemon.output
    daemon.process.send_signal(signal.SIGINT)
    assert daemon.process.wait(10) == 0


def test_a_killed_recording_opens_up_to_the_last_second(processes):
    port, path = free_port(), processes.folder / "take.relay"
    profile = processes.profile(inputs=[{"protocol": "livelink", "listen": local(port)}])
    daemon = processes.daemon(profile, "-o", path, command="record")
    stream(processes.listener(), take_packets(synthetic_take(4), "livelink"), port)
    daemon.process.kill()
    take = read_take(path)
    assert take.times[-1] > 3 and np.count_nonzero(~take.tracked) == 72


def test_calibrate_neutral_saves_the_resting_face(processes):
    port = free_port()
    profile = processes.profile(inputs=[{"protocol": "livelink", "listen": local(port)}])
    profile.write_text("# mine\n" + profile.read_text())
    running = processes.relay("calibrate", "neutral", profile, "--seconds", 0.5)
    running.wait_for("ready  ", seconds=240)
    take = take_of(3.5, jawOpen=wave(0.12, 0.002, 5), headPitch=lambda t: -8)
    stream(processes.listener(), take_packets(take, "livelink"), port)
    assert running.process.wait(10) == 0, running.output
    neutral = load_profile(profile).neutral
    assert neutral.shapes == pytest.approx({"jawOpen": 0.12}, abs=0.002) and neutral.head_rotation == (-8, 0, 0)
    assert profile.read_text().startswith("# mine\n")


def test_the_demo_fills_a_loss_and_says_it_is_synthetic(processes):
    client = processes.listener()
    result = relay("demo", "--seconds", 6, "--to", client.address, "--no-dashboard", cwd=processes.folder)
    assert result.returncode == 0 and result.stdout.startswith("ready") and "synthetic" in result.stdout
    assert result.stdout.endswith("losses filled: 1.\n") and len(see(*client.packets[-1]).weights) == 52
