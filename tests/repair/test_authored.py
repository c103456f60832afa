"""What a sender meant leaves as it came."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relay import repair_take
from relay.core.channels import SHAPE_SLICE
from relay.offline.sender import take_packets
from relay.repair.settings import RepairSettings
from scripts.repair.gap_trials import face_clips
from scripts.repair.score_losses import changed, healthy_stretches
from scripts.repair.senders import Stream, relayed
from tests.support.rig import Rig, bone, bundle, message, series, take_of, wave, weight
from tests.support.tracking import angle, eased, hidden, ticks, tracked, vmc_packets


@pytest.mark.parametrize("delay", [0, 3])
def test_an_arm_that_is_lowered_stays_down(delay):
    times = ticks(9)
    raised = np.where(times < 4, 10 + 5 * np.sin(3 * times) + np.random.default_rng(0).normal(0, 0.1, len(times)), 7.3)
    arm = raised + eased(times, 4, 0.5) * (70 - raised)
    frames = Rig("vmc", delay=delay).play(
        (time, bundle(bone("Head", yaw=5 * np.sin(time)), bone("LeftUpperArm", roll=roll), message("Blend/Apply")))
        for time, roll in zip(times, arm, strict=True)
    )
    assert angle(frames, "LeftUpperArm", 2) == pytest.approx(arm, abs=1e-3)


@pytest.mark.parametrize("delay", [0, 3])
def test_a_button_that_speaks_only_on_change_goes_on_and_off_during_a_face_loss_too(delay):
    take = take_of(8, [(3, 5)], jawOpen=wave(0.3, 0.2, 1.1), headYaw=wave(0, 5, 0.2))
    presses = [(at, bundle(weight("Glasses", on), message("Blend/Apply")), 1) for at, on in ((1, 1), (4, 0), (7, 1))]
    frames = Rig("livelink", "vmc", delay=delay).play([*take_packets(take, "livelink"), *presses])
    for start, end, level in ((1.05, 3.95, 1), (4.05, 6.95, 0), (7.05, 8, 1)):
        assert {frame.weights["Glasses"] for frame in frames if start < frame.at - delay < end} == {level}


GESTURES = {
    "nod": lambda since: np.sin(2 * np.pi * since / 0.6) * (since < 1.2),
    "lean and return": lambda since: np.interp(since, [0, 0.5, 1], [0, 1, 0]),
    "shake": lambda since: np.sin(2 * np.pi * since / 0.4) * np.exp(-2 * since) * (since < 2),
    "spring": lambda since: 1 - np.exp(-4 * since) * np.cos(12 * since),
    "cut short": lambda since: np.sin(2 * np.pi * np.minimum(since, 1.3) / 0.6),
}


@pytest.mark.parametrize(("delay", "fps", "breath"), [(0, 60, 0), (3, 60, 0), (3, 30, 0), (3, 60, 0.03), (0, 30, 0.03)])
@pytest.mark.parametrize("gesture", GESTURES)
def test_a_canned_gesture_that_stops_dead_is_no_loss(gesture, delay, fps, breath):
    times = ticks(14, fps)
    motion = breath * np.sin(1.5 * times) + sum(GESTURES[gesture](np.maximum(times - at, 0)) for at in (7.003, 11.003))
    bones, weights = ("Head", "Chest", "LeftUpperArm"), ("browInnerUp", "Joy")
    levels = np.minimum(0.4 * np.abs(motion), 1)
    frames = Rig("vmc", delay=delay).play(
        (time, bundle(*(bone(name, yaw=15 * own) for name in bones), *(weight(name, level) for name in weights)))
        for time, own, level in zip(times, motion, levels, strict=True)
    )
    for name in bones:
        assert angle(frames, name) == pytest.approx(15 * motion, abs=1e-3)
    for name in weights:
        assert series(frames, name) == pytest.approx(levels, abs=1e-6)


def test_a_long_animation_that_ends_in_the_pose_it_left_is_no_loss():
    times = ticks(9)
    yaw = 5 + 10 * np.sin(np.pi * np.clip(times - 1, 0, 4))
    frames = Rig("vmc").play((time, bundle(bone("Head", yaw=own))) for time, own in zip(times, yaw, strict=True))
    assert angle(frames) == pytest.approx(yaw, abs=1e-3)


@pytest.mark.parametrize("delay", [0, 3])
def test_real_faces_in_whole_percents_stand_still_often_and_are_not_lost(shared, delay):
    altered = []
    for _, (times, frames) in islice(healthy_stretches(face_clips(), 20), 3):
        frames[:, SHAPE_SLICE] = frames[:, SHAPE_SLICE].round(2)
        shown, _ = relayed(Stream(times, frames), RepairSettings(), delay)
        altered.extend(changed(shown, frames).any(axis=1))
    assert np.mean(altered) <= 0.002


def test_a_face_that_a_hotkey_takes_off_tracking_is_not_filled():
    times = ticks(7)
    sent = tracked(times)
    sent[:, 2:] *= 1 - (eased(times, 3, 0.15) - eased(times, 4.5, 0.15))[:, None]
    frames = Rig("vmc").play(
        vmc_packets(times, sent, lambda t: [weight("Joy", eased(t, 3, 0.15) - eased(t, 4.5, 0.15))])
    )
    assert series(frames, "mouthSmileLeft") == pytest.approx(sent[:, 2], abs=1e-6)


@settings(max_examples=20)
@given(
    seed=st.integers(0, 2**31),
    delay=st.sampled_from([0, 0.5, 3]),
    fps=st.sampled_from([30, 60]),
    hiding=st.sampled_from([(0, 0, 0), (0, 4.5, 0.2), (0.3, 9, 0.4), (0, 1e4, 0)]),
)
def test_no_authored_value_is_ever_changed(seed, delay, fps, hiding):
    random, times = np.random.default_rng(seed), ticks(6, fps)

    def keyed(seconds):
        presses, levels = np.cumsum(random.uniform(0.6, 2, 10)), random.choice([0, 0.4, 1], 10)
        return eased(times[:, None], presses, seconds) @ np.diff(levels, prepend=0)

    weights = {
        "Glasses": keyed(1e-6),
        "Joy": keyed(0.3),
        "tongueOut": keyed(0.2),
        "Tail": 0.5 + 0.5 * np.sin(2 * times),
    }
    bones = {"LeftUpperArm": 70 * keyed(0.5), "RightThumbProximal": 40 * keyed(1e-6), "Chest": np.sin(1.5 * times)}

    def authored(time):
        row = round(time * fps)
        return [weight(n, own[row]) for n, own in weights.items()] + [bone(n, own[row]) for n, own in bones.items()]

    start = random.uniform(2, 3.5)
    sent = hidden(times, tracked(times, seed), start, start + random.uniform(0.3, 1.5), *hiding)
    frames = Rig("vmc", delay=delay).play(vmc_packets(times, sent, authored))
    for time, frame in zip(times, frames, strict=True):
        for name, *values in (part.params for part in authored(time)):
            assert values == (frame.bones[name] if name in bones else [frame.weights[name]]), (name, time)


@pytest.mark.parametrize("delay", [0, 0.5, 3])
@pytest.mark.parametrize("start", [5.0, 5.1, 5.2, 5.35])
def test_a_fill_stays_close_to_the_range_that_was_shown(start, delay):
    take = take_of(10, [(start, start + 1.3)], headYaw=wave(0, 20, 1.0), jawOpen=wave(0.3, 0.15, 1.0))
    repaired = repair_take(take, delay=delay)
    assert np.abs(repaired.column("headYaw")).max() < 26.5
    assert np.abs(repaired.column("jawOpen") - 0.3).max() < 0.21
