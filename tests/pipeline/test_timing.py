import numpy as np
import pytest

from relay import read_take
from relay.core.clock import SenderClock
from tests.repair.test_loss import JAW, vmc_frame
from tests.support.rig import Rig, bone, bundle, message, series

TIMES = np.arange(600) / 60


def stream(arrivals, clocks):
    return [(a, vmc_frame(t, clock=c)) for t, a, c in zip(TIMES, arrivals, clocks, strict=True) if a is not None]


def assert_whole_and_steady(rig, frames, tolerance=1e-3):
    assert rig.losses == 0 and series(frames, "jawOpen")[:600] == pytest.approx(JAW(TIMES), abs=1e-6)
    assert np.abs(np.diff([frame.at for frame in frames[60:600]]) - 1 / 60).max() < tolerance


def test_the_senders_clock_removes_jitter_reordering_and_duplicates():
    lateness = np.random.default_rng(0).exponential(0.008, 600) * (TIMES % 0.25 > 0.02)
    packets = stream(TIMES + lateness, TIMES + 50)
    rig = Rig("vmc")
    assert_whole_and_steady(rig, rig.play(packets + [(at + 0.001, packet) for at, packet in packets[::7]]))


@pytest.mark.parametrize("clocked", [True, False])
def test_a_stall_that_ends_in_a_burst_is_undone_inside_the_delay(clocked):
    arrivals = np.where((TIMES > 4) & (TIMES < 4.5), 4.497 + (TIMES - 4) / 200, TIMES)
    rig = Rig("vmc")
    assert_whole_and_steady(rig, rig.play(stream(arrivals, TIMES if clocked else [None] * 600)), tolerance=4e-3)


@pytest.mark.parametrize("seed", range(3))
def test_bad_wifi_all_at_once_makes_no_jump(seed):
    random = np.random.default_rng(seed)
    arrivals = TIMES + random.exponential(0.008, 600) * (TIMES > 0.1)
    arrivals = np.where((TIMES % 3 > 2) & (TIMES % 3 < 2.5), TIMES // 3 * 3 + 2.5 + TIMES % 1 / 100, arrivals)
    kept = (random.random(600) > 0.1) | (TIMES < 0.1) | (TIMES > 9.9)
    packets = stream([at if keep else None for at, keep in zip(arrivals, kept, strict=True)], TIMES)
    frames = Rig("vmc").play(packets + [(at + 0.002, packet) for at, packet in packets[::9]])
    jaw, times = series(frames, "jawOpen"), np.array([frame.at - 3 for frame in frames])
    assert np.isin(np.float32(JAW(TIMES[kept])), np.float32(jaw)).all(), "every frame that came is used"
    assert jaw[times < 9.9] == pytest.approx(JAW(times[times < 9.9]), abs=0.02) and np.diff(times).max() < 0.11


@pytest.mark.parametrize("delay", [0, 0.25])
def test_a_stall_longer_than_the_delay_ends_without_a_jump(delay):
    arrivals = np.where((TIMES > 3.5) & (TIMES < 4), 3.997 + (TIMES - 3.5) / 200, TIMES)
    jaw = series(Rig("vmc", delay=delay).play(stream(arrivals, TIMES)), "jawOpen")
    assert np.abs(np.diff(jaw)).max() < 0.08 and jaw[-1] == pytest.approx(JAW(TIMES[-1]))


@pytest.mark.parametrize(
    "clocks",
    [TIMES % 5 + 7, TIMES + 1.7e9, TIMES + 1000 * (TIMES > 5), TIMES * 1000],
    ids=["restarts", "unix time", "leaps", "milliseconds"],
)
def test_a_bad_clock_does_no_harm(clocks):
    rig = Rig("vmc")
    assert_whole_and_steady(rig, rig.play(stream(TIMES, clocks)), tolerance=3e-3)


def test_a_clock_that_stands_still_is_ignored():
    rig = Rig("vmc")
    jaw = series(rig.play(stream(TIMES, TIMES * 0)), "jawOpen")
    assert rig.losses == 0 and jaw[-590:] == pytest.approx(JAW(TIMES[-590:]), abs=1e-6)


def test_a_clock_that_pauses_with_the_sender_leaves_the_gap_where_it_was():
    packets = [(t, vmc_frame(t, clock=t - (t > 4))) for t in TIMES if not 4 < t < 5.01]
    rig = Rig("vmc")
    frames = rig.play(packets)
    assert rig.losses == 1 and np.abs(np.diff(series(frames, "jawOpen"))).max() < 0.02
    assert frames[-1].at == pytest.approx(TIMES[-1] + 3, abs=0.01)


@pytest.mark.parametrize("drift", [200e-6, -200e-6])
def test_drift_does_not_change_the_delay_and_memory_stays_flat(drift):
    rig = Rig("vmc")
    rows = len(rig.feed.track.times)
    for index in range(12000):
        rig.send(index / 20, vmc_frame(index / 20, clock=index / 20 * (1 + drift)))
        del rig.sent[0][:-10]
    (last,) = rig.seen()[-1:]
    assert last.weights["jawOpen"] == pytest.approx(JAW(last.at - 3), abs=2e-3)
    assert len(rig.feed.track.times) == rows < 1200


def test_two_senders_on_one_port_each_keep_their_own_clock():
    jitter = np.random.default_rng(0).uniform(0, 0.012, len(TIMES))
    hands = [(t + 0.004, bundle(bone("LeftHand", 30 * np.sin(t)), message("T", 500 + t))) for t in TIMES]
    rig = Rig("vmc")
    frames = rig.play([*stream(TIMES + jitter, TIMES + 20), *hands])
    assert rig.losses == 0 and np.abs(np.diff(series(frames[9:], "jawOpen"))).max() < 0.03


def test_a_clock_that_has_misbehaved_is_trusted_again_only_after_long():
    clock, trusted = SenderClock(), []
    for time in np.arange(0, 40, 1 / 60):
        clock.stamp(time + 0.5 * (time > 1), time)
        trusted.append(clock.trusted)
    assert all(trusted[:60]) and not any(trusted[62 : 30 * 60]) and all(trusted[32 * 60 :])


def test_a_clean_stream_with_bad_frame_numbers_is_not_scrambled(shared):
    yaw = read_take(shared / "captures" / "pylivelinkface-sine.relay").column("headYaw")
    assert np.abs(yaw).max() < 22 and np.abs(np.diff(yaw)).max() < 5


@pytest.mark.parametrize("loop", [0.305, 0.71, 1.5, 1.9])
def test_a_clock_that_starts_again_and_again_scrambles_nothing(loop):
    rig = Rig("vmc")
    jaw = series(rig.play(stream(TIMES, TIMES % loop + 7)), "jawOpen")
    assert rig.losses == 0 and 595 <= len(jaw) <= 601 and np.abs(np.diff(jaw)).max() < 0.04
