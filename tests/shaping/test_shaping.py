import numpy as np
import pytest

from relay.core.channels import SLOT, empty_frame
from relay.core.errors import RelayError
from relay.shaping.neutral import measure_neutral
from tests.support.rig import Rig, bone, bundle, series, weight


def shown(weights, *extra, **settings):
    return Rig("vmc", **settings).play([(0, bundle(*(weight(*entry) for entry in weights.items()), *extra))])[0]


@pytest.mark.parametrize(
    ("tuning", "expected"),
    [
        ({"gain": 1.5}, 0.75),
        ({"gain": 5}, 1.0),
        ({"range": [0.2, 0.6]}, 0.4),
        ({"dead_zone": 0.2}, 0.375),
        ({"dead_zone": 0.6}, 0.0),
        ({"curve": 2}, 0.25),
        ({"mute": True}, 0.0),
    ],
)
def test_per_shape_tuning(tuning, expected):
    frame = shown({"JawOpen": 0.5, "笑い": 0.5, "cheekPuff": 1.25}, shapes={"jawopen": tuning, "笑い": tuning})
    assert frame.weights == pytest.approx({"JawOpen": expected, "笑い": expected, "cheekPuff": 1.25})


def test_rename_changes_only_the_name():
    frame = shown({"jawOpen": 1.25}, shapes={"jawOpen": {"rename": "口"}, "cheekPuff": {"gain": 2}})
    assert frame.weights == {"口": 1.25}


@pytest.mark.parametrize(
    ("shapes", "vrm0", "vrm1"),
    [
        ({"jawOpen": 0.7}, "A", "aa"),
        ({"jawOpen": 0.05, "mouthStretchLeft": 0.8, "mouthStretchRight": 0.8, "mouthLowerDownLeft": 0.9}, "I", "ih"),
        ({"jawOpen": 0.05, "mouthPucker": 0.8}, "U", "ou"),
        ({"jawOpen": 0.45, "mouthStretchLeft": 0.8, "mouthStretchRight": 0.8}, "E", "ee"),
        ({"jawOpen": 0.4, "mouthFunnel": 0.6}, "O", "oh"),
        ({"eyeBlinkLeft": 0.9, "eyeBlinkRight": 0.9}, "Blink", "blink"),
        ({"eyeBlinkLeft": 0.9, "eyeBlinkRight": 0}, "Blink_L", "blinkLeft"),
        ({"eyeLookUpLeft": 0, "eyeLookOutLeft": 0.9, "eyeLookInRight": 0.9}, "LookLeft", "lookLeft"),
    ],
)
def test_presets_are_derived_in_either_naming(shapes, vrm0, vrm1):
    for naming, name in (("vrm0", vrm0), ("vrm1", vrm1)):
        derived = {k: v for k, v in shown(shapes, avatar={"presets": naming}).weights.items() if k not in shapes}
        assert derived.pop(name) > 0.7 and sum(derived.values()) < 0.1


def test_the_resting_face_is_taken_out():
    neutral = {"shapes": {"jawOpen": 0.2, "cheekPuff": 0.3}, "head_rotation": [10, 20, 0]}
    frame = shown({"jawOpen": 0.6, "cheekPuff": 0.1}, bone("Head", 10, 20), neutral=neutral)
    assert frame.weights == pytest.approx({"jawOpen": 0.5, "cheekPuff": 0})
    assert frame.angles("Head") == pytest.approx([0, 0, 0], abs=1e-4)


def test_a_talking_face_is_refused_as_neutral():
    frames = np.tile(empty_frame(), (60, 1))
    frames[:, SLOT["jawOpen"]] = np.linspace(0, 0.6, 60)
    with pytest.raises(RelayError, match="mouth was moving"):
        measure_neutral(frames)


def test_one_euro_calms_jitter_and_follows_a_quick_move():
    noisy = 0.2 + 0.6 * (np.arange(240) >= 180) + np.random.default_rng(0).normal(0, 0.01, 240)
    packets = [(i / 60, bundle(weight("jawOpen", v), bone("Head", 0, 50 * v))) for i, v in enumerate(noisy)]
    frames = Rig("vmc", smoothing={"enabled": True}).play(packets)
    jaw = series(frames, "jawOpen")
    assert jaw[60:180].std() < 0.5 * noisy[60:180].std() and jaw[184] > 0.75
    assert np.linalg.norm(frames[181].bones["Head"][3:]) == pytest.approx(1)
