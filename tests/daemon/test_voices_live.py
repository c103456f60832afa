"""Lips and gaze in the real daemon process."""

import csv
import time

import numpy as np
import pytest
import soundfile

from relay import load_profile
from relay.cli.main import main
from relay.offline.sender import take_packets
from tests.daemon.test_daemon import local, stream
from tests.lips import talker
from tests.support.processes import free_port, wait_for
from tests.support.rig import bundle, message, see, take_of, wave, weight
from tests.support.sound import Pulse, spoken


def jaw(client, since=0):
    return np.array([see(*entry).weights.get("jawOpen", 0) for entry in client.packets[since:]])


@pytest.mark.outside_wine
def test_a_microphone_keeps_the_mouth_talking_through_a_loss_and_may_come_and_go(processes):
    pulse, port, client = Pulse(processes), free_port(), processes.listener()
    inputs, outputs = [{"protocol": "livelink", "listen": local(port)}], [{"to": client.address, "delay": 0.5}]
    lips = {"blend": "mix", "mix": 0}  # the built-in mouth, since this face does not follow the voice
    profile = processes.profile(inputs=inputs, outputs=outputs, voice={"device": "pulse"}, lips=lips)
    daemon = processes.daemon(profile, env=pulse.environment)
    daemon.wait_for("cannot hear the microphone `pulse`")
    pulse.start()
    wait_for(lambda: not any("microphone" in problem for problem in daemon.status()["avatars"][0]["problems"]))

    soundfile.write(processes.folder / "speech.wav", spoken("a " * 40, 0.25), 16000)
    pulse.play(processes.folder / "speech.wav")
    take = take_of(6, [(2, 4.5)], jawOpen=wave(0.05, 0.01, 1))
    start = stream(client, take_packets(take, "livelink"), port)[0] + 0.5
    times, opening = np.array([at for at, _ in client.packets]) - start, jaw(client)
    in_gap = opening[: len(times)][(times > 2.3) & (times < 4.2)]
    assert opening[: len(times)][(times > 0.2) & (times < 1.9)].max() < 0.061
    assert np.count_nonzero(np.diff((in_gap > 0.25).astype(int)) == 1) >= 3 and in_gap.min() < 0.05

    pulse.server.stop()
    wait_for(lambda: any("microphone" in problem for problem in daemon.status()["avatars"][0]["problems"]))
    time.sleep(1)
    seen = len(client.packets)
    wait_for(lambda: len(client.packets) > seen + 30)
    assert jaw(client, seen).max() == 0 and daemon.output.count("cannot hear") <= 2


def test_a_mouth_is_learned_kept_for_the_next_run_and_recorded(processes):
    port, control, client = free_port(), free_port(), processes.listener()
    settings = {"inputs": [{"protocol": "livelink", "listen": local(port)}], "control": [{"listen": local(control)}]}
    profile = processes.profile(
        "talker", outputs=[{"to": client.address, "delay": 0.5}], voice={"osc": True}, **settings
    )

    def perform(text, lost=()):
        began = time.monotonic()
        for at, packet in take_packets(talker.face(text, lost), "livelink"):
            time.sleep(max(began + at - time.monotonic(), 0))
            client.send(message(*talker.viseme_at(text, at)).dgram, control)
            client.send(packet, port)
        time.sleep(0.7)

    daemon = processes.daemon(profile)
    perform(talker.syllables(9))
    assert daemon.stop() == 0

    take, table = processes.folder / "take.relay", processes.folder / "take.csv"
    daemon, seen = processes.daemon(profile, "-o", take, command="record"), len(client.packets)
    client.send(message("/relay/v1/do/toggle", "Joy").dgram, control)
    perform("ao a    ii    ao", [(1.1, 2.6)])  # only the first run has shown that this mouth goes left for i
    assert daemon.stop() == 0
    streamed = max(see(*entry).weights.get("mouthLeft", 0) for entry in client.packets[seen:])
    assert main(["repair", str(take), "--delay", "0.5", "-o", str(table)]) == 0
    replayed = list(csv.DictReader(table.open(encoding="utf-8-sig")))
    assert streamed > 0.15 and max(float(row["mouthLeft"]) for row in replayed) == pytest.approx(streamed, abs=0.03)
    assert float(replayed[-1]["Joy"]) == 1


def test_calibrate_vowels_saves_into_the_profile(processes):
    port, control, sender = free_port(), free_port(), processes.listener()
    profile = processes.profile(
        inputs=[{"listen": local(port)}], voice={"osc": True}, control=[{"listen": local(control)}]
    )
    profile.write_text("# mine\n" + profile.read_text())
    running = processes.relay("calibrate", "vowels", profile)
    running.wait_for("ready  ", seconds=240)
    prompts, script = 0, []
    for tick in range(6000):
        asked = running.output.split("say `")[1:]
        if len(asked) > prompts:
            prompts, script = len(asked), [None] * 15 + [asked[-1][0]] * 30
        vowel = script.pop(0) if script else None
        sender.send(
            weight("jawOpen", 0.1 + 1e-3 * np.sin(tick) + (0.6 if vowel == "a" else 0.2 if vowel else 0)).dgram, port
        )
        sender.send(bundle(*(weight(name, name.lower() == vowel) for name in "AIUEO")).dgram, control)
        time.sleep(1 / 60)
        if running.process.poll() is not None:
            break
    assert running.process.returncode == 0, running.output
    assert load_profile(profile).lips.standard.a == {"jawOpen": pytest.approx(0.6, abs=0.08)}
    assert profile.read_text().startswith("# mine\n")


def test_two_listeners_turn_to_the_speaker_in_step_with_the_delayed_face(processes):
    soundfile.write(processes.folder / "speech.wav", spoken("    aeaeae "), 16000)
    places, clients = {"left": 1.0, "middle": 0.0, "right": -1.0}, {}
    profiles = []
    for name, x in places.items():
        clients[name] = processes.listener()
        gaze = {"position": [x, 1.5, 0], "participants": [{"name": other} for other in places if other != name]}
        voice = {"file": "speech.wav"} if name == "middle" else {}
        profiles.append(
            processes.profile(name, outputs=[{"to": clients[name].address, "delay": 2}], gaze=gaze, voice=voice)
        )
    processes.daemon(*profiles)
    wait_for(lambda: all(len(client.packets) > 250 for client in clients.values()))
    frames = {name: [see(*entry) for entry in client.packets[:250]] for name, client in clients.items()}
    speaks = next(frame.at for frame in frames["middle"] if frame.weights["jawOpen"] > 0.1)
    for name, sign in (("left", -1), ("right", 1)):
        turns = next(frame.at for frame in frames[name] if sign * frame.angles("LeftEye")[1] > 20)
        assert turns == pytest.approx(speaks, abs=0.35) and sign * frames[name][-1].angles("Head")[1] > 30
    assert all(frame.angles("Head")[1] == 0 for frame in frames["middle"])


def test_two_relays_exchange_levels(processes):
    host_port, guest_port, client = free_port(), free_port(), processes.listener()
    gaze = {"participants": [{"name": "guest", "side": "right"}]}
    outputs = [{"to": client.address, "delay": 0}]
    host = processes.daemon(
        processes.profile("host", outputs=outputs, control=[{"listen": local(host_port)}], gaze=gaze)
    )
    guest = {
        "voice": {"osc": True},
        "control": [{"listen": local(guest_port)}],
        "gaze": {"share_level": [local(host_port)]},
    }
    processes.daemon(processes.profile("guest", **guest))
    stream(client, [(tick / 30, message("/relay/v1/voice", 0.1 * (tick > 10)).dgram) for tick in range(75)], guest_port)
    assert host.status()["avatars"][0]["looking_at"] == "guest" and see(*client.packets[-1]).angles("Head")[1] < -20
