"""The paper's methods, against a plain restatement of them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation

from relay import repair_take
from tests.support.rig import Rig, bone, bundle, take_of, wave

YAW, JAW = wave(0, 30, 0.45), wave(0.5, 0.45, 1.3)


def ewma(points):
    steps = np.diff(points)
    velocity = steps[0] if len(steps) else 0.0
    for step in steps[1:]:
        velocity = 0.3 * step + 0.7 * velocity
    return velocity


def paper(values, last, following, before=10, after=10):
    tangents = ewma(values[last - before + 1 : last + 1]), -ewma(values[following : following + after][::-1])
    return CubicHermiteSpline([last, following], values[[last, following]], tangents)(np.arange(last + 1, following))


@pytest.mark.parametrize("fps", [30, 60])
def test_hermite_is_the_papers_spline(fps):
    take = take_of(5, [(2, 3)], fps, headYaw=YAW, headPitch=wave(0, 20, 0.3), jawOpen=JAW)
    repaired, gap = repair_take(take, method="hermite"), slice(2 * fps, 3 * fps)
    assert repaired.column("headYaw")[gap] == pytest.approx(paper(YAW(take.times), gap.start - 1, gap.stop), abs=1e-3)
    expected = np.clip(paper(JAW(take.times), gap.start - 1, gap.stop), 0, 1)
    assert repaired.column("jawOpen")[gap] == pytest.approx(expected, abs=1e-5)
    assert np.array_equal(repaired.data[take.tracked], take.data[take.tracked])


def test_gaps_closer_than_k_frames_use_the_frames_there_are():
    take = take_of(5, [(1, 2), (2 + 4 / 60, 3), (3 + 1 / 60, 3.5)], headYaw=YAW)
    yaw, truth = repair_take(take, method="hermite").column("headYaw"), YAW(take.times)
    assert yaw[60:120] == pytest.approx(paper(truth, 59, 120, after=4), abs=1e-3)
    assert yaw[124:180] == pytest.approx(paper(truth, 123, 180, before=4, after=1), abs=1e-3)
    assert yaw[181:210] == pytest.approx(paper(truth, 180, 210, before=1), abs=1e-3)


@pytest.mark.parametrize("lost", [170, 171, 300, 1500])
def test_a_long_gap_holds_and_then_splines_from_rest_over_d_minus_k_frames(lost):
    take = take_of(2 + lost / 60, [(1, 1 + lost / 60)], headYaw=YAW)
    yaw, truth, end = repair_take(take, method="hermite").column("headYaw"), YAW(take.times), 60 + lost
    if lost > 170:
        truth[: end - 170] = truth[59]
        assert yaw[60 : end - 170] == pytest.approx(truth[59], abs=1e-4)
    assert yaw[end - 170 : end] == pytest.approx(paper(truth, end - 171, end), abs=2e-3)


@pytest.mark.parametrize("column", ["headYaw", "headRoll", "headPitch"])
@pytest.mark.parametrize("method", ["hermite", "natural"])
@pytest.mark.parametrize("low", [-180, 0])
def test_angles_cross_the_wrap_the_short_way(column, method, low):
    def angle(t):
        return (low + 310 + 20 * t - low) % 360 + low

    take = take_of(
        5, [(2, 3)], **{"headPitch": lambda t: 0, "headYaw": lambda t: 0, "headRoll": lambda t: 0, column: angle}
    )
    error = repair_take(take, method=method).column(column) - angle(take.times)
    assert np.abs((error + 180) % 360 - 180).max() < 0.3 and np.median(np.abs(error[120:180])) < 0.3


def test_none_holds_and_jumps():
    take = take_of(3, [(1, 2)], jawOpen=JAW)
    assert repair_take(take, method="none").column("jawOpen")[60:120] == pytest.approx(JAW(59 / 60), abs=1e-6)


def test_conventional_holds_decays_and_approaches():
    take = take_of(3, [(1, 2)], jawOpen=JAW, headYaw=YAW)
    repaired = repair_take(take, method="conventional")
    for name, motion in (("jawOpen", JAW), ("headYaw", YAW)):
        value, expected = motion(59 / 60), []
        for frame in range(1, 61):
            if frame > 61 - 12:
                value += 0.4 * (motion(2.0) - value)
            elif frame > 18:
                value -= 0.4 * value
            expected.append(value)
        assert repaired.column(name)[60:120] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("method", ["natural", "hermite", "conventional", "none"])
def test_bones_are_filled_as_unit_quaternions_and_keep_their_length(method):
    def pose(t):  # through straight down, where Euler angles lock
        return bundle(bone("LeftLowerArm", 40 + 25 * t, 10, 5 * t, place=(-0.25, 0, 0)), bone("Hips", 0, 140 + 20 * t))

    frames = Rig("vmc", repair={"method": method}).play(
        [(i / 60, pose(i / 60)) for i in range(240) if not 90 <= i < 150]
    )
    for name in ("LeftLowerArm", "Hips"):
        turns = np.array([frame.bones[name][3:] for frame in frames])
        assert np.linalg.norm(turns, axis=1) == pytest.approx(1, abs=1e-6)
        if method in ("natural", "hermite"):
            steps = (Rotation.from_quat(turns[1:]) * Rotation.from_quat(turns[:-1]).inv()).magnitude()
            assert np.degrees(steps).max() < 0.5
    assert all(frame.bones["LeftLowerArm"][:3] == [-0.25, 0, 0] for frame in frames)


@pytest.mark.parametrize("method", ["hermite", "natural"])
@given(
    speeds=st.tuples(st.floats(-1, 1), st.floats(-1, 1)),
    end=st.floats(0.2, 0.8),
    length=st.floats(0.2, 2.0),
    fps=st.sampled_from([30, 60, 120]),
)
def test_position_and_velocity_are_continuous_at_both_ends(method, speeds, end, length, fps):
    """The edges move steadily, so their velocity is known. Extra lost rows sample the fill right beside them."""
    last, following = 1.0, round((1 + length) * fps) / fps

    def motion(t):
        return np.where(t < 1.1, 0.5 + 0.15 * speeds[0] * (t - last), end + 0.15 * speeds[1] * (t - following))

    columns = {"jawOpen": 1, "eyeLookUpLeft": 1, "eyeBlinkLeft": 1, "headYaw": 100, "leftEyeYaw": 30, "headX": 1}
    take = take_of(
        following + 1, [(1 + 1 / fps, following)], fps, **{n: lambda t, s=s: s * motion(t) for n, s in columns.items()}
    )
    take.columns.append("cheekPuff")  # always moving, or a still edge would count as repeated frames
    take.data = np.column_stack([take.data, take.times / 10])
    near = np.array([1e-4, 2e-4])
    places = [fps + 1] * 2 + [round(following * fps)] * 2
    take.times = np.insert(take.times, places, [*(last + near), *(following - near[::-1])])
    take.tracked, take.data = np.insert(take.tracked, places, False), np.insert(take.data, places, np.nan, axis=0)
    data = repair_take(take, method=method).data[:, :-1] / list(columns.values())
    for row, direction, speed in ((fps, 1, speeds[0]), (places[2] + 4, -1, speeds[1])):
        at, one, two = data[row], data[row + direction], data[row + 2 * direction]
        assert one == pytest.approx(at, abs=1e-4)
        assert direction * (4 * one - two - 3 * at) / 2e-4 == pytest.approx(0.15 * speed, abs=0.01)
