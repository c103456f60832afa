import numpy as np
import pytest

from relay import RelayError, load_profile
from relay.core.channels import SHAPES
from relay.daemon.ranging import measure_ranges
from tests.support.performing import Stage
from tests.support.processes import wait_for
from tests.support.rig import profile_of, take_of, wave


def faces(**peaks):
    weights = np.zeros((300, len(SHAPES)), dtype=np.float32)
    for name, peak in peaks.items():
        weights[100:120, SHAPES.index(name)] = peak
    return weights


def gains(weights, **settings):
    return {key[1]: gain for key, gain in measure_ranges(weights, profile_of(**settings)).items()}


def test_each_shape_that_was_tried_gets_the_gain_that_takes_it_all_the_way():
    weights = faces(jawOpen=0.5, eyeBlinkLeft=0.8, cheekPuff=0.1, mouthLeft=0.25, eyeLookUpLeft=0.5)
    weights[200, SHAPES.index("jawOpen")] = 1  # a spike
    weights[:, SHAPES.index("tongueOut")] = np.nan
    assert gains(weights) == {"jawOpen": 2, "eyeBlinkLeft": 1.25, "mouthLeft": 3}


def test_it_allows_for_the_resting_face_the_mirror_and_the_curve():
    settings = {"neutral": {"shapes": {"eyeBlinkLeft": 0.2}}, "mirror": True}
    settings["shapes"] = {"eyeBlinkRight": {"dead_zone": 0.25, "curve": 2, "gain": 9}}
    assert gains(faces(eyeBlinkLeft=0.8), **settings) == {"eyeBlinkRight": 2.25}


def test_a_still_face_changes_nothing():
    with pytest.raises(RelayError, match="hardly moved"):
        gains(faces(jawOpen=0.05))


def test_ten_seconds_of_faces_in_the_daemon(processes):
    with Stage(processes, take_of(2, jawOpen=wave(0.25, 0.25, 0.5), headYaw=wave(0, 1, 1))) as stage:
        wait_for(lambda: stage.client.packets)
        stage.daemon.ask("/api/avatars/0/calibrate", {"what": "ranges"})
        assert wait_for(lambda: load_profile(stage.profile).shapes)["jawOpen"].gain == pytest.approx(2, abs=0.02)
