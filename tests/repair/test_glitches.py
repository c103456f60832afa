"""Flips, spikes and wild weights in otherwise healthy tracking."""

import numpy as np
import pytest

from relay import read_take, repair_take
from relay.offline.sender import take_packets
from tests.support.rig import Rig, series, take_of, wave
from tests.support.tracking import angle, eased, kinds_found, ticks, tracked, vmc_packets

YAW, JAW = wave(20, 5, 0.16), wave(0.4, 0.1, 0.5)


def spiked(signal, value, frames, at=1.0):
    return lambda t: np.where((t > at) & (t < at + (frames + 0.5) / 60), value, signal(t))


@pytest.mark.parametrize("frames", [1, 2, 5])
@pytest.mark.parametrize(("yaw", "delay"), [(170, 3), (45, 3), (170, 0)])
def test_a_flip_of_the_head_is_removed(yaw, delay, frames):
    rig = Rig("ifacialmocap", delay=delay)
    take = take_of(2, headYaw=spiked(YAW, yaw, frames), jawOpen=JAW)
    assert angle(rig.play(take_packets(take, "ifacialmocap"))) == pytest.approx(YAW(take.times), abs=0.5)
    assert kinds_found(rig) == {"glitch": 1}


@pytest.mark.parametrize("delay", [0, 1])
@pytest.mark.parametrize("value", [-5000, 40])
def test_a_wild_weight_never_goes_on_air(value, delay):
    times = ticks(3)
    sent = tracked(times)
    sent[100:103, 2] = value
    smile = series(Rig("vmc", delay=delay).play(vmc_packets(times, sent)), "mouthSmileLeft")
    assert smile == pytest.approx(0.6, abs=0.03)


def test_a_spike_in_one_weight_costs_no_other_channel():
    take = take_of(2, headYaw=YAW, jawOpen=JAW, browInnerUp=spiked(JAW, 1, 3))
    repaired = repair_take(take)
    assert repaired.column("browInnerUp") == pytest.approx(JAW(take.times), abs=0.01)
    assert repaired.column("jawOpen") == pytest.approx(take.column("jawOpen"), abs=1e-6)


@pytest.mark.parametrize("fps", [30, 60])
@pytest.mark.parametrize("delay", [0, 3])
def test_blinks_plosives_and_quick_turns_stay_untouched(delay, fps):
    take = take_of(
        4, fps=fps,
        headYaw=lambda t: YAW(t) + 60 * (eased(t, 1, 0.15) - eased(t, 1.2, 0.15)),
        eyeBlinkLeft=lambda t: 0.02 + 0.95 * (np.abs(t - 2) < 0.04),
        mouthClose=lambda t: 0.05 + 0.6 * np.exp(-(((t - 3) / 0.04) ** 2)),
    )  # fmt: skip
    assert repair_take(take, delay=delay).data == pytest.approx(take.data, abs=1e-4)


def test_with_no_delay_a_jump_that_lasts_is_held_back_only_briefly():
    take = take_of(3, headYaw=lambda t: YAW(t) - 70 * (t > 1), jawOpen=JAW)
    yaw = repair_take(take, delay=0).column("headYaw")
    assert yaw[72:] == pytest.approx(take.column("headYaw")[72:], abs=1e-3)


def test_it_can_be_turned_off():
    rig = Rig("ifacialmocap", repair={"detect": {"glitches": False}})
    take = take_of(2, headYaw=spiked(YAW, 80, 2), jawOpen=JAW)
    assert angle(rig.play(take_packets(take, "ifacialmocap"))).max() > 79


def test_real_takes_have_next_to_none(shared):
    frames = changed = 0
    for path in sorted((shared / "faces").glob("performer-[ab]/*.csv")):
        take = read_take(path)
        repaired = repair_take(take)
        if take.tracked.all() and len(repaired.times) == len(take.times):
            frames, changed = frames + len(take.times), changed + np.count_nonzero(~repaired.tracked)
    assert frames > 1000 and changed <= 0.002 * frames
