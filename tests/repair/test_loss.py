import numpy as np
import pytest

from relay import read_take, repair_take
from relay.daemon.prepare import prepare
from relay.offline.sender import take_packets
from tests.support.rig import Rig, bone, bundle, message, profile_of, series, take_of, wave, weight

JAW = wave(0.5, 0.3, 0.4)


def vmc_frame(face, hand=None, clock=None):
    parts = [weight("jawOpen", JAW(face)), weight("tongueOut", 0)]
    parts += [] if hand is None else [bone("LeftHand", 40 * np.sin(hand)), bone("Hips")]
    return bundle(*parts, *([] if clock is None else [message("T", float(clock))]))


def frozen(start, frames, total=180):
    return [(i / 60, vmc_frame((start if start < i <= start + frames else i) / 60)) for i in range(total)]


@pytest.mark.parametrize(("repeats", "losses"), [(3, 0), (9, 0), (10, 1), (50, 1)])
def test_l_repeats_are_a_loss_that_starts_at_the_first(repeats, losses):
    rig = Rig("vmc", repair={"method": "hermite"})
    jaw = series(rig.play(frozen(60, repeats)), "jawOpen")
    assert rig.losses == losses and (jaw[61] != jaw[60]) == bool(losses)


def test_a_frozen_face_is_filled_while_the_hands_pass_untouched():
    packets = [(i / 60, vmc_frame((60 if 60 < i < 100 else i) / 60, hand=i / 60)) for i in range(180)]
    rig = Rig("vmc")
    frames = rig.play(packets)
    assert rig.losses == 1 and np.abs(np.diff(series(frames, "jawOpen"))).max() < 0.02
    assert all(frame.bones["LeftHand"] == bone("", 40 * np.sin(i / 60)).params[1:] for i, frame in enumerate(frames))


def test_silence_is_filled_at_the_senders_rate():
    rig = Rig("vmc")
    frames = rig.play([(i / 30, vmc_frame(i / 30)) for i in range(90) if not 30 <= i < 60])
    assert rig.losses == 1 and [frame.at for frame in frames] == pytest.approx(np.arange(90) / 30 + 3)


@pytest.mark.parametrize("delay", [0, 0.25, 3])
@pytest.mark.parametrize("method", ["natural", "hermite", "conventional", "none"])
def test_output_never_falls_silent_when_the_sender_dies(method, delay):
    rig = Rig("vmc", delay=delay, repair={"method": method})
    rig.play([(i / 60, vmc_frame(i / 60)) for i in range(60)])
    rig.run_until(20)
    times = [at for at, _ in rig.sent[0]]
    assert times[-1] > 19.9 and np.diff(times).max() < 0.11 and np.median(np.diff(times)) == pytest.approx(1 / 60)


@pytest.mark.parametrize("delay", [0, 3])
@pytest.mark.parametrize(
    "times",
    [
        [i / 60 for i in range(180) if i % 37 != 20],
        [*(i / 60 for i in range(90)), *(1.5 + i / 30 for i in range(45) if i != 20)],
    ],
    ids=["single dropped packets", "falling to 30 fps"],
)
def test_these_are_no_loss(times, delay):
    rig = Rig("vmc", delay=delay)
    frames = rig.play([(t, vmc_frame(t)) for t in times])
    assert rig.losses == 0 and series(frames, "jawOpen").tolist() == np.float32(JAW(np.array(times))).tolist()


def test_a_slow_sender_is_not_always_lost():
    rig = Rig("vmc")
    rig.play([(i / 5, vmc_frame(i / 5)) for i in range(30)])
    assert rig.losses == 0


def test_an_avatar_at_rest_between_blinks_and_hotkeys_is_no_loss():
    blinks = np.tile([*[0] * 70, 0.3, 0.7, 1, 0.8, 0.5, 0.2], 4)
    packets = [
        (i / 60, bundle(weight("Blink", b), weight("Joy", 0.7 * (i > 100)), bone("Hips"))) for i, b in enumerate(blinks)
    ]
    rig = Rig("vmc")
    assert series(rig.play(packets), "Blink") == pytest.approx(blinks) and rig.losses == 0


def test_groups_at_their_own_rates_are_no_loss():
    packets = [(i / 60, vmc_frame(i / 60, hand=i / 60) if i % 8 == 7 else vmc_frame(i / 60)) for i in range(240)]
    rig = Rig("vmc")
    assert len(rig.play(packets)) == 240 and rig.losses == 0


def test_an_input_that_has_not_started_is_no_loss_and_sends_nothing():
    rig = Rig("livelink")
    rig.run_until(5)
    take = take_of(3, lost=[(0, 1)], jawOpen=JAW)
    frames = rig.play((5 + t, packet) for t, packet in take_packets(take, "livelink"))
    assert rig.losses == 0 and not any(frame.weights for frame in frames[:60]) and frames[60].weights


def test_a_table_is_judged_by_flags_repeats_and_holes():
    take = take_of(6, lost=[(1, 1.05)], jawOpen=JAW, headYaw=lambda t: 0)
    take.data[121:140] = take.data[120]
    kept = np.r_[0:240, 270:300, 301:360]
    take.times, take.tracked, take.data = take.times[kept], take.tracked[kept], take.data[kept]
    repaired = repair_take(take, method="hermite")
    assert np.round(repaired.times[~repaired.tracked] * 60).tolist() == [60, 61, 62, *range(121, 140), *range(240, 270)]
    assert len(repaired.times) == 359


@pytest.mark.parametrize("protocol", ["livelink", "vtubestudio"])
@pytest.mark.parametrize("delay", [0.0, 3.0])
def test_a_face_that_is_lost_again_at_once_is_counted_again(protocol, delay):
    take = take_of(4, lost=[(2, 2.03), (2.13, 2.3)], fps=30, jawOpen=JAW, headYaw=wave(0, 9, 0.3))
    rig = Rig(protocol, delay=delay, repair={"method": "hermite"})  # `natural` would bridge both with one fill
    rig.play(take_packets(take, protocol))
    assert rig.losses == 2


def test_a_hand_that_fails_just_after_the_face_is_the_same_loss():
    packets = [
        (i / 60, vmc_frame((60 if 60 < i < 100 else i) / 60, (64 if 64 < i < 100 else i) / 60)) for i in range(180)
    ]
    rig = Rig("vmc", repair={"method": "hermite"})
    frames = rig.play(packets)
    assert rig.losses == 1 and frames[80].bones["LeftHand"] != frames[64].bones["LeftHand"]


def test_every_gap_of_a_real_take_is_counted(shared):
    take = read_take(shared / "faces" / "performer-a" / "apfel.csv")
    rig = Rig("livelink")
    rig.play(take_packets(take, "livelink"))
    assert rig.losses == np.count_nonzero(np.diff(repair_take(take).tracked.astype(int)) < 0) == 9


@pytest.mark.parametrize("delay", [0.0, 3.0])
def test_edits_during_a_loss_do_not_count_it_again(delay):
    rig = Rig("vmc", delay=delay)
    for index in range(600):
        if not 120 <= index < 240:
            rig.send(index / 60, vmc_frame(index / 60))
        rig.run_until(index / 60)
        if index % 20 == 0:
            rig.avatar.configure(*prepare(profile_of(**rig.settings))[:2], rig.now)
    assert rig.losses == 1
