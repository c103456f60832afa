from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from relay import read_take, repair_take
from relay.core.channels import SHAPES
from relay.offline.sender import take_packets
from relay.offline.synthetic import synthetic_take
from relay.repair import kinds, paths
from relay.repair.curve import Curve, Edge
from tests.support.rig import Rig, profile_of, series, take_of, wave

YAW, JAW = wave(0, 12, 0.3), wave(0.3, 0.2, 0.8)
unit, speed = st.floats(0, 1), st.floats(-30, 30)


def natural(**settings):
    return profile_of(repair={"natural": settings})


def bump(at, width):
    return lambda t: 0.05 + 0.9 * np.exp(-(((t - at) / width) ** 2))


@given(unit, speed, unit, speed, st.floats(0.02, 12), st.sampled_from([kinds.SHAPE, kinds.LOOK]), st.integers(0, 99))
def test_weights_stay_in_range_without_clipping_whatever_the_path(p0, v0, p1, v1, span, kind, seed):
    curve, times = Curve(np.array([kind])), paths.knot_times(span, 0)
    path = np.random.default_rng(seed).normal(0.5, 0.6, (len(times), 1))
    curve.plan(Edge(0.0, np.array([p0]), np.array([v0])), Edge(span, np.array([p1]), np.array([v1])), times, path, 0.0)
    moments = np.concatenate([np.linspace(0, span, 200), np.linspace(0, 0.02, 40), span - np.linspace(0, 0.02, 40)])
    values = [curve.at(time)[0][0] for time in moments]
    assert min(values) >= -1e-9 and max(values) <= 1 + 1e-9 and values[199] == pytest.approx(p1)


def test_it_is_the_default_and_leaves_healthy_tracking_alone():
    take = synthetic_take()
    repaired = repair_take(take)
    assert np.array_equal(repaired.data, repair_take(take, method="natural").data)
    assert np.array_equal(repaired.tracked, take.tracked)
    assert np.array_equal(repaired.data[take.tracked], take.data[take.tracked])


def test_a_quick_movement_at_the_edge_does_not_fly_off():
    take = take_of(6, [(3, 4.5)], jawOpen=wave(0.3, 0.2, 3))
    assert repair_take(take, method="hermite").column("jawOpen").max() > 0.8
    assert repair_take(take).column("jawOpen").max() < 0.56


@pytest.mark.parametrize("trim", [True, False])
def test_wrong_frames_beside_a_gap_are_trimmed(trim):
    take = take_of(6, [(3, 4)], headYaw=YAW, jawOpen=JAW)
    take.data[178:180] += [[9, 0.3], [-14, 0.5]]
    take.data[240:244] += np.outer([1, 0.5, 0.3, 0.2], [25, 0.6])
    repaired = repair_take(take, profile=natural(trim=trim))
    assert np.flatnonzero(~repaired.tracked).tolist() == list(range(178, 244) if trim else range(180, 240))
    assert (np.abs(np.diff(repaired.column("headYaw"))).max() < 1) == trim


@pytest.mark.parametrize(("between", "merged"), [(2, True), (5, True), (12, False)])
def test_losses_a_few_frames_apart_are_one(between, merged):
    take = take_of(6, [(2, 2.5), (2.5 + between / 60, 3.5)], headYaw=YAW)
    assert (~repair_take(take).tracked[150 : 150 + between]).all() == merged


def test_a_cut_blink_finishes_and_a_hidden_one_starts_at_a_blinks_speed():
    take = take_of(
        6, [(2.96, 4.3)], eyeBlinkLeft=lambda t: np.maximum(bump(3, 0.06)(t), bump(4.26, 0.06)(t)), headYaw=YAW
    )
    lid = repair_take(take, profile=natural(life=0)).column("eyeBlinkLeft")
    assert lid[178:184].max() > 0.85 and lid[250:258].max() > 0.85
    assert lid[195:241].max() < 0.25


def test_eyes_held_shut_on_both_sides_stay_shut():
    take = take_of(9, [(6, 7)], eyeBlinkLeft=lambda t: 0.05 + 0.9 * (t > 5.5) * (t < 7.5), headYaw=YAW)
    assert repair_take(take).column("eyeBlinkLeft")[360:420].min() > 0.9


def test_gaze_moves_in_saccades():
    take = take_of(
        5, [(2, 3.2)], leftEyeYaw=lambda t: 20.0 * (t > 2.5), eyeLookInLeft=lambda t: 0.6 * (t > 2.5), headYaw=YAW
    )
    for column in repair_take(take).data.T[:2]:
        moving = np.abs(np.diff(column)) > 1e-4
        assert 2 <= moving.sum() <= 9 and np.abs(np.diff(column)).max() < 0.5 * column[-1]


def test_timing_jitter_does_not_change_what_is_trimmed(shared):
    take = read_take(shared / "faces" / "performer-a" / "apfel.csv")
    expected = repair_take(take).tracked
    for seed in range(12):
        jittered = replace(take, times=take.times + np.random.default_rng(seed).uniform(0, 1e-3, len(take.times)))
        assert np.array_equal(repair_take(jittered).tracked, expected)


def away_take():
    def talking(t):
        return 0.06 + 0.5 * np.maximum(np.sin(9 * t), 0) * (np.abs(t - 20) < 13.5)

    return take_of(
        34,
        [(10, 30)],
        jawOpen=talking,
        headYaw=lambda t: 8 + 30 * (t > 9) * np.sin(t - 9) ** 2,
        headPitch=lambda t: -6,
        eyeBlinkLeft=lambda t: 0.1,
        eyeBlinkRight=lambda t: 0.1,
    )


def test_a_long_gap_rests_at_the_performers_own_pose_stays_alive_and_arrives():
    repaired = repair_take(away_take())
    middle = slice(14 * 60, 27 * 60)
    assert repaired.column("jawOpen")[middle] == pytest.approx(0.06, abs=0.01)
    yaw, lid = repaired.column("headYaw"), repaired.column("eyeBlinkLeft")
    assert yaw[middle] == pytest.approx(8, abs=2) and np.ptp(yaw[middle]) > 1
    assert repaired.column("headPitch")[middle] == pytest.approx(-6, abs=1.5)
    assert (
        2 <= np.count_nonzero(np.diff((lid[middle] > 0.7).astype(int)) == 1) <= 7 and (lid[middle] > 0.3).mean() < 0.07
    )
    assert np.abs(np.diff(yaw, 2)).max() < 0.1


def test_idle_is_seeded_and_can_be_turned_off():
    first, again, other, off = (
        repair_take(away_take(), profile=natural(**s)).data for s in ({}, {}, {"seed": 5}, {"idle": False})
    )
    assert np.array_equal(first, again) and not np.array_equal(first, other)
    assert np.ptp(off[14 * 60 : 27 * 60], axis=0).max() < 0.01


@pytest.mark.parametrize("delay", [0, 3])
def test_the_away_expression_shows_in_long_gaps_only(delay):
    take = take_of(14, [(1, 2), (4, 12)], jawOpen=JAW)
    rig = Rig("livelink", delay=delay, repair={"natural": {"away_expression": "居眠り"}})
    away = series(rig.play(take_packets(take, "livelink")), "居眠り")
    assert away[:280].max() < 0.01 and away[480:600].min() > 0.99 and away[-60:].max() == 0
    assert np.abs(np.diff(away)).max() < 0.15


@pytest.mark.parametrize("delay", [0, 0.05, 0.1, 0.25, 0.5, 1, 1.2, 3, 10])
@pytest.mark.parametrize("fps", [30, 60])
@pytest.mark.parametrize("form", ["flag", "silence", "repeats"])
def test_never_a_jump_at_any_delay(delay, fps, form):
    take = take_of(7, [(2, 3), (3.2, 4)], fps, headYaw=lambda t: YAW(t) + 30 * (t > 2.5) - 50 * (t > 3.5))
    lost = ~take.tracked
    if form == "silence":
        take.times, take.tracked, take.data = take.times[~lost], take.tracked[~lost], take.data[~lost]
    elif form == "repeats":
        take = repair_take(take, method="none")
        take.data[lost] = take.data[np.maximum.accumulate(np.arange(len(lost)) * ~lost)][lost]
        take.tracked[:] = True
    repaired = repair_take(take, delay=delay)
    yaw = repaired.column("headYaw")
    assert len(yaw) == 7 * fps and np.abs(np.diff(yaw)).max() < 50 / 4 * (0.6 if fps == 60 else 1)
    assert repaired.tracked[round(4.5 * fps) :].all() and repaired.tracked[: 2 * fps].all()


@pytest.mark.parametrize("method", ["natural", "hermite", "conventional"])
@pytest.mark.parametrize("delay", [0, 0.25, 1.5])
def test_offline_sees_no_further_than_its_delay(method, delay):
    one, other = (take_of(6, [(2, 4)], headYaw=lambda t, s=s: YAW(t) + s * (t >= 4)) for s in (20, -20))
    a, b = (repair_take(take, method=method, delay=delay).column("headYaw") for take in (one, other))
    blind = round((4 - delay) * 60)
    assert np.array_equal(a[:blind], b[:blind]) and not np.array_equal(a, b)


@pytest.mark.parametrize("delay", [0, 0.25, 3])
def test_live_and_offline_agree(delay):
    take = synthetic_take()
    frames = Rig("livelink", delay=delay).play(take_packets(take, "livelink"))
    repaired = repair_take(take, delay=delay)
    assert series(frames, "jawOpen") == pytest.approx(repaired.column("jawOpen"), abs=0.01)
    assert [frame.angles("Head")[1] for frame in frames] == pytest.approx(repaired.column("headYaw"), abs=0.3)


@pytest.mark.parametrize("method", ["natural", "hermite", "conventional", "none"])
def test_every_real_take_repairs(shared, method):
    paths = sorted((shared / "faces").glob("*/*.csv"))
    assert len(paths) == 21
    for path in paths:
        take = read_take(path)
        repaired = repair_take(take, method=method)
        filled = repaired.data[~repaired.tracked, : len(SHAPES)]
        assert np.isfinite(repaired.data).all() and len(repaired.times) >= len(take.times)
        assert len(filled) >= np.count_nonzero(~take.tracked) and repaired.tracked.mean() > 0.85
        if method == "hermite":
            assert ((filled >= 0) & (filled <= 1)).all()
        if path.parent.name in ("performer-b", "performer-c"):
            assert np.array_equal(repaired.data, take.data)
