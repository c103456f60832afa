"""Losses that a VMC sender covers with motion of its own."""

import numpy as np
import pytest

from relay import read_take, repair_take
from tests.support.rig import Rig, bone, bundle, message, series, take_of, weight
from tests.support.tracking import angle, eased, hidden, kinds_found, ticks, tracked, vmc_packets

TIMES = ticks(6)
TRUTH = tracked(TIMES)


def rig_without(detection, delay=3.0):
    return Rig("vmc", delay=delay, repair={"detect": {detection: False}})


@pytest.mark.parametrize("fps", [30, 60])
@pytest.mark.parametrize(("hold", "decay", "blend"), [(0, 4.5, 0.2), (0.5, 8, 0.5), (0.1, 3, 0), (0, 20, 0.1)])
def test_a_glide_is_bridged_with_its_hold_and_its_blend(hold, decay, blend, fps):
    times = ticks(6.5, fps)
    truth, rig = tracked(times), Rig("vmc")
    frames = rig.play(vmc_packets(times, hidden(times, truth, 3, 4.2, hold, decay, blend)))
    assert angle(frames) == pytest.approx(truth[:, 0], abs=3) and kinds_found(rig) == {"glide": 1}
    assert series(frames, "mouthSmileLeft") == pytest.approx(0.6, abs=0.06)
    assert series(frames, "cheekPuff")[: round(2.8 * fps)] == pytest.approx(truth[: round(2.8 * fps), 4], abs=1e-7)


def filmed(times, values, camera_fps):
    seen = np.floor(times * camera_fps + 1e-6) / camera_fps if camera_fps else times
    return values[np.searchsorted(times, seen - 1e-6)]


def smoothed(times, values, seconds):
    shown = values.copy()
    for row in range(1, len(times) if seconds else 0):
        shown[row] += np.exp((times[row - 1] - times[row]) / seconds) * (shown[row - 1] - shown[row])
    return shown


def uneven_ticks(seconds):
    return np.cumsum(1 + 0.05 * np.random.default_rng(0).normal(size=60 * seconds)) / 60


def webcam(times):
    """A head well away from rest, with a webcam's noise."""
    noise = np.random.default_rng(2).normal(size=(len(times), 5)) * [0.4, 0.4, 0, 0, 0]
    return tracked(times) * [2, 3, 1, 1, 1] + noise


@pytest.mark.parametrize("camera_fps", [8, 12])
@pytest.mark.parametrize(("decay", "seconds"), [(1e4, 0.35), (8, 0.6)])
def test_a_fall_to_rest_is_found_behind_a_slow_camera_smoothing_and_uneven_frames(decay, seconds, camera_fps):
    times = uneven_ticks(9)
    truth = filmed(times, webcam(times), camera_fps)
    sent = smoothed(times, hidden(times, truth, 6, 6 + seconds, decay=decay, blend=0), 0.06)
    frames = Rig("vmc").play(vmc_packets(times, sent))
    assert sent[:, 0].min() < 2 and angle(frames).min() > 28 and series(frames, "mouthSmileLeft").min() > 0.45


@pytest.mark.parametrize("turns", [0, 1, -1])
def test_the_hips_fall_to_rest_is_found_after_the_performer_has_turned_right_round(turns):
    times = uneven_ticks(10)
    truth = filmed(times, webcam(times) - [0, 18, 0, 0, 0], 8)
    sent = smoothed(times, hidden(times, truth, 7, 7.35, decay=1e4, blend=0), 0.06)
    yaws = sent[:, 0] + 360 * turns * eased(times, 2, 2)
    packets = [
        (time, bundle(bone("Hips", pitch, yaw))) for time, pitch, yaw in zip(times, sent[:, 1], yaws, strict=True)
    ]
    assert angle(Rig("vmc").play(packets), "Hips")[-240:].min() > 28


def test_a_glide_that_the_sender_rounds_is_found():
    times = ticks(7)
    sent = hidden(times, tracked(times), 4, 5)
    sent[:, :2] = sent[:, :2].round(2)
    assert angle(Rig("vmc").play(vmc_packets(times, sent))).min() > 14


@pytest.mark.parametrize(("noise", "camera_fps"), [(0.003, 0), (0.02, 0), (0.1, 0), (0.1, 10)])
@pytest.mark.parametrize("smoothing", [0, 0.05])
@pytest.mark.parametrize("fps", [30, 60])
def test_a_shake_straight_through_rest_is_no_glide(fps, smoothing, noise, camera_fps):
    times = ticks(7, fps)
    sent = np.outer(np.sin(2 * np.pi * 0.9 * times), [40, 12, 0, 0, 0])
    sent[:, :2] += noise * np.random.default_rng(1).normal(size=(len(times), 2))
    sent = smoothed(times, filmed(times, sent, camera_fps), smoothing)
    assert angle(Rig("vmc").play(vmc_packets(times, sent))) == pytest.approx(sent[:, 0], abs=1e-3)


@pytest.mark.parametrize("smoothing", [0, 0.05])
def test_shapes_that_relax_together_are_no_glide(smoothing):
    sent = tracked(TIMES)
    sent[:, 2:] += (np.maximum(np.sin(2 * np.pi * 0.9 * TIMES), 0)[:, None] - 0.9) * [0.6, 0.3, 0.2]
    sent = smoothed(TIMES, sent, smoothing)
    assert series(Rig("vmc").play(vmc_packets(TIMES, sent)), "mouthSmileLeft") == pytest.approx(sent[:, 2], abs=1e-6)


def test_a_glide_with_no_recovery_in_view_is_left_as_the_sender_made_it():
    times = ticks(11)
    sent = hidden(times, tracked(times), 3, 9, blend=0.5)
    assert angle(Rig("vmc").play(vmc_packets(times, sent)))[:500] == pytest.approx(sent[:500, 0], abs=1e-3)


def test_what_the_sender_goes_on_doing_meanwhile_leaves_as_it_came():
    def own(time):
        blink, voice = np.exp(-(((time - 3.6) / 0.05) ** 2)), abs(np.sin(9 * time))
        return weight("Blink", blink), weight("A", voice), bone("Chest", np.sin(1.5 * time))

    frames = Rig("vmc").play(vmc_packets(TIMES, hidden(TIMES, TRUTH, 3, 4.2), own))
    assert angle(frames).min() > 16
    for time, frame in zip(TIMES, frames, strict=True):
        blink, voice, breath = (part.params[1:] for part in own(time))
        assert [frame.weights["Blink"], frame.weights["A"], *frame.bones["Chest"]] == [*blink, *voice, *breath]


def test_a_blink_that_the_loss_left_stuck_is_finished():
    def lid(time):
        return [weight("Blink", 0.9 * eased(min(time, 2.99), 2.93, 0.08) * (time < 4.2))]

    rig = Rig("vmc", repair={"natural": {"life": 0}})  # or new blinks would follow
    frames = rig.play(vmc_packets(TIMES, hidden(TIMES, TRUTH, 3, 4.2, decay=0, blend=0), lid))
    assert series(frames, "Blink")[200:250].max() < 0.2


@pytest.mark.parametrize(("seconds", "bridged"), [(0.5, True), (1.6, False)])
def test_a_hand_is_bridged_over_a_brief_dip_only(seconds, bridged):
    sent = hidden(TIMES, 3 * tracked(TIMES, 1), 3, 3 + seconds, decay=8)
    frames = Rig("vmc").play(vmc_packets(TIMES, TRUTH, lambda t: [bone("LeftHand", *sent[round(60 * t), 1::-1])]))
    assert (angle(frames, "LeftHand").min() > 45) == bridged
    assert bridged or angle(frames, "LeftHand") == pytest.approx(sent[:, 0], abs=1e-3)


def t_pose(says_so):
    def frame(time, lost):
        head, arm = (0, 0) if lost else (25 + 3 * np.sin(2 * time), 70 + np.sin(time))
        report = [message("OK", 1, 3, 0, int(not lost))] * says_so
        return bundle(bone("Head", yaw=head), bone("LeftUpperArm", roll=arm), message("Blend/Apply"), *report)

    return [(time, frame(time, 1.5 < time < 2.5)) for time in ticks(4)]


@pytest.mark.parametrize("says_so", [True, False])
@pytest.mark.parametrize("delay", [0, 3])
def test_a_fall_to_the_t_pose_is_a_loss(delay, says_so):
    rig = Rig("vmc", delay=delay)
    frames = rig.play(t_pose(says_so))
    assert angle(frames, "LeftUpperArm", 2) == pytest.approx(70, abs=4) and angle(frames).min() > 18
    assert kinds_found(rig) == {"default_pose": 1}


def test_a_phone_that_sends_zeros_has_lost_the_face():
    seen = np.where(((TIMES > 3) & (TIMES < 4))[:, None], 0, TRUTH)
    names = ("headYaw", "headPitch", "mouthSmileLeft", "browInnerUp", "cheekPuff")
    take = take_of(6, **{name: lambda t, own=own: own for name, own in zip(names, seen.T, strict=True)})
    repaired = repair_take(take)
    assert repaired.column("headYaw").min() > 16 and repaired.column("mouthSmileLeft").min() > 0.5


def reported_rest_pose():
    sent = TRUTH.copy()
    sent[(TIMES > 3) & (TIMES < 4), :2] = -5, 10
    return vmc_packets(TIMES, sent, lambda time: [message("OK", 1, 3, 0, int(not 3 < time < 4))])


def test_a_senders_own_word_is_believed_at_once():
    rig = Rig("vmc", delay=0)
    assert angle(rig.play(reported_rest_pose())).min() > 15 and kinds_found(rig) == {"reported": 1}


def slow_camera(camera_fps, loss=(9, 9)):
    times = ticks(7)
    seen = tracked(times)[(np.floor(times * camera_fps) / camera_fps * 60).astype(int)]
    seen[:, 0] += 20 * (times >= loss[1])
    return times, hidden(times, seen, *loss, decay=0, blend=0) if loss[0] < 7 else seen


@pytest.mark.parametrize("camera_fps", [8, 12, 20])
def test_a_slow_cameras_repeats_are_no_loss_but_its_freeze_is(camera_fps):
    times, healthy = slow_camera(camera_fps)
    rig = Rig("vmc", repair={"repeat_frames": 2})
    assert angle(rig.play(vmc_packets(times, healthy))) == pytest.approx(healthy[:, 0], abs=1e-3) and not rig.losses
    rig = Rig("vmc")
    yaw = angle(rig.play(vmc_packets(*slow_camera(camera_fps, (4, 5)))))
    assert np.abs(np.diff(yaw)).max() < 2 and kinds_found(rig) == {"freeze": 1}


def test_each_kind_of_detection_can_be_turned_off():
    glide = hidden(TIMES, TRUTH, 3, 4.2)
    assert angle(rig_without("glides").play(vmc_packets(TIMES, glide))) == pytest.approx(glide[:, 0], abs=1e-3)
    assert angle(rig_without("default_poses", 0).play(t_pose(False))).min() < 1
    assert angle(rig_without("reports", 0).play(reported_rest_pose())).min() < 0
    rig = Rig("vmc", repair={"repeat_frames": 2, "detect": {"slow_camera": False}})
    rig.play(vmc_packets(*slow_camera(8)))
    assert rig.losses > 0


@pytest.mark.parametrize("name", ["mpvt-loss", "mefamo-loss"])
def test_real_trackers_that_repeat_their_last_packet_are_filled(shared, name):
    take = read_take(shared / "captures" / f"{name}.relay")
    covered = (take.times - take.times[0] > {"mpvt-loss": 2.2, "mefamo-loss": 3.2}[name]).argmax()
    assert not take.tracked[covered : covered + 15].any() and 0.5 < take.tracked.mean() < 0.85


def test_a_freeze_at_the_same_place_in_a_repeating_motion_is_found_every_time():
    times = ticks(17)
    yaw = 20 * np.sin(np.pi * np.where((times % 4 > 2.2) & (times % 4 < 2.7), 2.2, times % 4) / 2)
    rig = Rig("vmc")
    rig.play((time, bundle(bone("Head", yaw=own))) for time, own in zip(times, yaw, strict=True))
    assert kinds_found(rig) == {"freeze": 4}
