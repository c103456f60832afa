"""A second tracker that covers what the first has lost."""

import numpy as np
import pytest

from relay.offline.sender import take_packets
from tests.support.rig import Rig, series, take_of, wave
from tests.support.tracking import angle

YAW, JAW = wave(5, 15, 0.45), wave(0.4, 0.25, 0.7)
INPUTS = [{"protocol": "livelink"}, {"protocol": "vmc", "backup": True}]


def play(delay, phone_lost, webcam_lost=(), seconds=12):
    """The webcam is slower, stands to one side, and sees smaller movements."""
    phone = take_of(seconds, phone_lost, headYaw=YAW, jawOpen=JAW)
    webcam = take_of(
        seconds, webcam_lost, 20, headYaw=lambda t: 0.6 * YAW(t) - 25, jawOpen=lambda t: 0.5 * JAW(t) + 0.1
    )
    packets = [*take_packets(phone, "livelink"), *((at, packet, 1) for at, packet in take_packets(webcam, "vmc"))]
    frames = Rig(inputs=INPUTS, delay=delay).play(packets)
    return np.array([frame.at - delay for frame in frames]), angle(frames), series(frames, "jawOpen")


@pytest.mark.parametrize(("delay", "slack"), [(3, 1), (0, 2.5)])
def test_it_covers_with_the_phones_offsets_and_ranges_and_hands_over_smoothly(delay, slack):
    times, yaw, jaw = play(delay, [(6, 10)])
    covered, healthy = (times > 6.5) & (times < 9.5), (times < 5.9) | (times > 10.7)
    assert yaw[covered] == pytest.approx(YAW(times[covered]), abs=1.5 * slack)
    assert jaw[covered] == pytest.approx(JAW(times[covered]), abs=0.04 * slack)
    assert np.abs(yaw[healthy] - YAW(times[healthy])).max() < 0.3
    velocity = np.diff(yaw) / np.diff(times).clip(1 / 61)
    assert np.abs(np.diff(velocity[times[1:] > 1])).max() < 20 * slack  # degrees a second; the head reaches 42


def test_when_both_are_lost_the_gap_is_filled_as_usual():
    _, yaw, _ = play(3, [(6, 9)], [(6.5, 8)])
    assert np.abs(np.diff(yaw)).max() < 3 and np.abs(yaw - 5).max() < 21


def test_it_stands_in_for_a_phone_that_never_starts():
    webcam = take_of(2, headYaw=YAW)
    frames = Rig(inputs=INPUTS, delay=0.5).play((at, packet, 1) for at, packet in take_packets(webcam, "vmc"))
    assert np.ptp(angle(frames)) > 25
