"""A fill has the performer's own small movement."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from relay import repair_take
from relay.offline.sender import take_packets
from scripts.repair import score_life
from scripts.repair.gap_trials import face_clips
from scripts.repair.score import score, trials_of
from tests.repair.test_natural import natural
from tests.support.rig import Rig, bone, bundle, series, take_of
from tests.support.tracking import angle, ticks

GAP = slice(12 * 60, 13 * 60)


def restless(middle, size, seed, width=5):
    def signal(times):
        slow, quick = np.random.default_rng(seed).normal(size=(2, len(times)))
        wandering = gaussian_filter1d(slow, 2 * width) + 0.15 * gaussian_filter1d(quick, width / 2.5)
        return middle + size * wandering / wandering.std()

    return signal


def blinking(every):
    return lambda t: 0.05 + 0.85 * np.exp(-((((t + 0.4) % every - 0.2) / 0.05) ** 2))


def performance(seconds=18, lost=((12, 13),), **others):
    columns = {"headYaw": restless(5, 3, 1), "browInnerUp": restless(0.4, 0.08, 2), "jawOpen": restless(0.4, 0.1, 3, 3)}
    return take_of(seconds, lost, **columns | {"tongueOut": lambda t: 0.0} | others)


def speed(values):
    return np.abs(np.diff(values)).mean()


@pytest.mark.parametrize("name", ["headYaw", "browInnerUp", "jawOpen"])
def test_it_is_as_lively_as_the_performer_was_and_life_0_is_not(name):
    usual = speed(performance(lost=()).column(name)[11 * 60 : 14 * 60])
    alive, likeliest = (repair_take(performance(), profile=natural(life=life)) for life in (1, 0))
    assert 0.7 < speed(alive.column(name)[GAP]) / usual < 1.3
    assert speed(likeliest.column(name)[GAP]) < 0.7 * usual and not alive.column("tongueOut").any()


@pytest.mark.parametrize("delay", [0, 0.5, 3])
def test_at_any_delay_it_moves_joins_smoothly_and_leaves_tracking_alone(delay):
    truth = performance(lost=()).column("headYaw")
    yaw = repair_take(performance(lost=[(12, 14)]), delay=delay).column("headYaw")
    assert speed(yaw[750:810]) > 0.5 * speed(truth)
    assert np.abs(np.diff(yaw, 2)).max() < 2.5 * np.abs(np.diff(truth, 2)).max()
    assert yaw[:715] == pytest.approx(truth[:715], abs=1e-4) and yaw[880:] == pytest.approx(truth[880:], abs=1e-4)


def test_body_bones_have_it_too():
    times = ticks(10)
    arm = restless(30, 4, 1)(times)
    packets = [(t, bundle(bone("LeftLowerArm", yaw=yaw))) for t, yaw in zip(times, arm, strict=True) if not 7 <= t < 8]
    assert speed(angle(Rig("vmc").play(packets), "LeftLowerArm")[420:480]) > 0.6 * speed(arm)


def test_it_is_no_repeat_of_what_was_just_seen_nor_of_itself():
    brow = repair_take(performance(24, [(12, 20)]), profile=natural(idle_after=30)).column("browInnerUp")
    fine = brow - gaussian_filter1d(brow, 10)
    for first in range(730, 1120, 30):
        likeness = [np.corrcoef(fine[first : first + 60], fine[first - lag :][:60])[0, 1] for lag in range(30, 100)]
        assert max(likeness) < 0.9


def test_the_seed_picks_it():
    first, again, other = (repair_take(performance(), profile=natural(seed=seed)).data for seed in (1, 1, 3))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.parametrize(("talks", "delay"), [(lambda t: t < 12.5, 3), (lambda t: t > 12.5, 3), (lambda t: t > 0, 0)])
def test_the_mouth_talks_only_if_it_is_known_to_have_done_so_on_both_sides(talks, delay):
    take = performance(jawOpen=lambda t: np.where(talks(t), restless(0.4, 0.1, 3, 3)(t), restless(0.05, 0.002, 4)(t)))
    alive, likeliest = (repair_take(take, delay=delay, profile=natural(life=life)) for life in (1, 0))
    assert alive.column("jawOpen") == pytest.approx(likeliest.column("jawOpen"), abs=0.005)


@pytest.mark.parametrize("is_heard", [True, False])
def test_the_mouth_is_left_to_a_voice_while_that_is_heard(is_heard):
    def shown(life):
        rig = Rig("livelink", voice={"osc": True}, repair={"natural": {"life": life}})
        for at, packet in take_packets(performance(), "livelink"):
            rig.send(at, packet)
            if is_heard:
                rig.tell(at, "/relay/v1/viseme/aa", 0.0)
        return rig.play([])

    alive, likeliest = shown(1), shown(0)
    assert np.array_equal(series(alive, "jawOpen"), series(likeliest, "jawOpen")) == is_heard
    assert not np.array_equal(series(alive, "browInnerUp"), series(likeliest, "browInnerUp"))


@pytest.mark.parametrize(("every", "fewest", "most"), [(1.3, 5, 10), (4.1, 1, 4), (1000, 0, 0)])
def test_blinks_come_at_the_performers_own_rate(every, fewest, most):
    take = performance(26, [(12, 22)], eyeBlinkLeft=blinking(every), eyeBlinkRight=blinking(every))
    repaired = repair_take(take, profile=natural(idle_after=30))
    left, right = (repaired.column(name)[730:1310] for name in ("eyeBlinkLeft", "eyeBlinkRight"))
    assert fewest <= np.count_nonzero(np.diff((left > 0.6).astype(int)) == 1) <= most and np.array_equal(left, right)


def test_on_real_takes_it_is_hard_to_tell_and_short_gaps_are_no_worse_than_hermite(shared):
    clips = [clip for clip in face_clips("more-faces") if clip.performer != "signers"]
    shapes = score_life.score(trials_of(clips, 1.0, seed=1, rounds=1), "natural", 3.0)[0]["shapes"]
    ratios = np.exp(np.median([own[0] - real[0] for own, real in zip(shapes.filled, shapes.real, strict=True)], axis=0))
    assert ratios[::2] == pytest.approx(1, abs=0.3) and ratios[1::2] == pytest.approx(1, abs=0.4)  # speed, acceleration
    for length in (0.1, 0.3):
        trials = trials_of(clips, length, seed=1, rounds=1)
        errors = [score(trials, method, 3.0)["shapes", "all"].rms for method in ("natural", "hermite")]
        assert errors[0] <= errors[1]
