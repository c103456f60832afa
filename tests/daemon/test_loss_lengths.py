import numpy as np
import pytest

from relay.daemon.loss_lengths import LossLengths
from relay.offline.sender import take_packets
from relay.repair.settings import RepairSettings
from tests.support.rig import Rig, take_of, wave

LENGTHS = [0.2] * 5 + [0.4] * 3 + [0.8, 2.0, 12.0]


def summary_of(protocol, lost, away=(0, 0)):
    seconds, feed = lost[-1][1] + 5, Rig(protocol).feed
    take = take_of(seconds, lost, jawOpen=wave(0.4, 0.3, 1.3), headYaw=wave(0, 20, 0.7))
    lengths, packets = LossLengths(feed), list(take_packets(take, protocol))
    for second in range(round(seconds)):
        feed.away = away[0] <= second < away[1]
        for time, packet in (own for own in packets if second <= own[0] < second + 1):
            feed.receive([packet], time)
        lengths.read(second + 1, 0.1)
    return lengths.summary(RepairSettings())


@pytest.mark.parametrize("protocol", ["livelink", "openseeface"])  # one reports a loss, and the other falls silent
def test_lengths_and_the_delay_that_covers_nine_in_ten(protocol):
    starts = 1.5 + np.cumsum([0, *LENGTHS[:-1]]) + 0.7 * np.arange(len(LENGTHS))
    summary = summary_of(protocol, list(zip(starts, starts + LENGTHS, strict=True)))
    assert (summary["count"], summary["breaks"]) == (10, 1)
    assert [band["count"] for band in summary["bands"]] == [5, 3, 1, 1, 0]
    assert [summary["median"], summary["longest"]] == pytest.approx([0.2, 2.0], abs=0.03)
    assert summary["covering_delay"] == 0.85  # the ninth longest, from the frame before it to the frame after


def test_being_away_is_no_loss_and_hides_none():
    summary = summary_of("livelink", [(2.2, 2.7), (9, 9.5)], away=(4, 7))
    assert (summary["count"], summary["longest"]) == (2, pytest.approx(0.5, abs=0.03))
