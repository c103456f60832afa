import csv
import struct
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from relay import read_take, repair_take
from relay.daemon.operator import Operator
from relay.daemon.prepare import prepare
from relay.formats.recording import Recording
from relay.offline.repair import repair_recording
from relay.repair.settings import RepairSettings
from tests.support.rig import Rig

UNFITTED = (0, 0, 0, 1)


def turned(pitch=0.0, yaw=0.0, roll=0.0):
    """The tracker's quaternion for a head at these angles of ours. Facing the camera, it is (0.707, 0.707, 0, 0)."""
    ours = Rotation.from_euler("YXZ", [yaw, pitch, roll], degrees=True) * Rotation.from_quat([-1, -1, 0, 0])
    x, y, z, w = ours.as_quat()
    return -y, -x, z, w


def packet_of(index, turn, error=5, left_eye=1.0, mouth=0.4, look=None, eye_points=(0,) * 12):
    """From the documented offsets. `look` is in degrees to the performer's right."""
    data = bytearray(1785)
    struct.pack_into("<d", data, 0, 1.7e9 + index / 30)
    struct.pack_into("<ffBf4f", data, 20, 1.0, left_eye, 1, error, *turn)
    if look is not None:
        centres = np.array([[0.21, -0.3, 0.35], [-0.21, -0.3, 0.35]])
        eye_points = np.append(np.add(centres, (0.1 * np.tan(np.radians(look)), 0, -0.1)), centres)
    struct.pack_into("<12f", data, 889 + 66 * 12, *eye_points)
    struct.pack_into("<f", data, 1729 + 48, mouth + index / 1e4)
    return bytes(data) * 2


def stream(*poses, **face):
    """A pose is a quaternion and a fit error."""
    return ((index / 30, packet_of(index, *pose, **face)) for index, pose in enumerate(poses))


# Points 66 to 69 as the real tracker sent them for a still portrait: as it is, with the irises moved to the
# sitter's left and then right, and with its gaze tracking off.
AHEAD = [0.221, -0.322, 0.257, -0.247, -0.319, 0.239, 0.21, -0.305, 0.345, -0.216, -0.301, 0.347]
TO_THE_LEFT = [0.193, -0.323, 0.258, -0.242, -0.322, 0.242, 0.209, -0.304, 0.345, -0.217, -0.302, 0.347]
TO_THE_RIGHT = [0.228, -0.32, 0.258, -0.237, -0.318, 0.244, 0.211, -0.305, 0.345, -0.215, -0.3, 0.348]
NO_GAZE = [1.669, -1.164, 0.241, 1.643, -1.152, 0.298, 0.21, -0.305, 0.345, -0.216, -0.301, 0.347]


def looking(points, frames=2):
    return Rig("openseeface", delay=0.1).play(stream(*[(turned(), 5)] * frames, eye_points=points))[frames - 1]


def test_the_eyes_follow_the_real_trackers_pupils_together():
    left, ahead, right = map(looking, (TO_THE_LEFT, AHEAD, TO_THE_RIGHT))
    assert left.angles("LeftEye")[1] + 3 < ahead.angles("LeftEye")[1] < right.angles("LeftEye")[1] - 3
    assert left.angles("RightEye") == pytest.approx(left.angles("LeftEye"))
    assert left.weights["eyeLookOutLeft"] == left.weights["eyeLookInRight"] > 0.3
    assert ahead.angles("LeftEye")[0] < -8 and abs(looking(AHEAD, 1200).angles("LeftEye")[0]) < 2


@pytest.mark.parametrize("points", [NO_GAZE, [0] * 12, [np.nan] * 12])
def test_without_gaze_tracking_no_eyes_are_sent(points):
    frame = looking(points)
    assert "LeftEye" not in frame.bones and "eyeLookUpLeft" not in frame.weights


def test_eyes_mouth_and_head_by_the_documented_offsets():
    frame = Rig("openseeface").play(stream(*((turned(yaw=10 - 6 * max(n - 5, 0)), 5) for n in range(11)), left_eye=0))[
        10
    ]
    shown = [frame.weights[name] for name in ("eyeBlinkLeft", "eyeBlinkRight", "jawOpen")]
    assert shown == pytest.approx([1, 0, 0.401]) and frame.angles("Head") == pytest.approx([0, -30, 0], abs=1e-3)


@pytest.mark.parametrize("first", [(UNFITTED, 1357), (UNFITTED, 5), (turned(40, 80), 88), (turned(40, 80), 9)])
def test_one_bad_first_frame_does_not_set_straight_ahead(first):
    frames = Rig("openseeface").play(stream(first, *[(turned(12, 5), 5)] * 20))
    assert np.abs([frame.angles("Head") for frame in frames[5:20]]).max() < 0.01


def test_a_tracker_whose_errors_are_always_large_is_still_followed():
    rig = Rig("openseeface")
    rig.play(stream(*((turned(yaw=n / 4), 70) for n in range(60))))
    assert rig.seen()[-1].angles("Head")[1] > 10


def test_recentring_cures_a_wrong_zero_on_every_axis():
    rig = Rig("openseeface", delay=0)
    poses = [*[turned(30, 50, 20)] * 10, *[turned()] * 30, *(turned(yaw=n) for n in range(21))]
    live = SimpleNamespace(avatar=rig.avatar, recorder=None, prepared=prepare(rig.avatar.profile))
    operator = Operator(live, [live.prepared])
    for index, (time, packet) in enumerate(stream(*((pose, 5) for pose in poses))):
        rig.send(time, packet)
        if index == 35:
            operator.act("recentre", "", None, time)
            operator.settle(time, lambda _, prepared, time=time: rig.avatar.configure(*prepared[:2], time))
    rig.run_until(rig.now + 0.01)
    assert rig.seen()[-1].angles("Head") == pytest.approx([0, 20, 0], abs=0.1)


def test_the_real_tracker_agrees_with_mediapipe_on_every_axis(shared):
    take = repair_take(read_take(shared / "captures" / "osf-signs.relay"))
    truth = list(csv.DictReader((shared / "captures" / "osf-signs-truth.csv").read_text().splitlines()))
    times = [float(row["time"]) for row in truth]
    for name in list(truth[0])[1:]:
        ours = np.interp(times, take.times, take.column(name))
        assert np.corrcoef(ours, [float(row[name]) for row in truth])[0, 1] > 0.8, name


def test_the_real_trackers_unfitted_poses_are_part_of_the_loss(shared):
    take = repair_recording(Recording(shared / "captures" / "osf-loss.relay"), RepairSettings(), 3.0)
    assert not take.tracked[(take.times > 22.39) & (take.times < 22.48)].any()
    assert np.ptp(take.column("headZ")) < 0.25, "those poses put the head at the camera, and then 1.25 m from it"
