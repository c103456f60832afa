from pathlib import Path

import numpy as np
import pytest

from relay import RelayError
from relay.formats import motion
from relay.formats.mocap import read_capture

SAMPLES = Path(__file__).parents[1] / "samples"
# The upper arm's own x is the world's y, so 90 degrees about it swing the hand from +x to -z.
HAND = np.array([[3, 1.5, 0], [0.5, 1.5, -2.5], [-2, 1.5, 0]])


def hand_of(folder, skeleton=str, motion=str):
    (folder / "arm.asf").write_text(skeleton((SAMPLES / "arm.asf").read_text()))
    (folder / "arm_01.amc").write_text(motion((SAMPLES / "arm_01.amc").read_text()))
    return read_capture(folder / "arm_01.amc").world()[0][2]


@pytest.mark.parametrize(
    "resave",
    [str, str.upper, lambda text: text.replace(".", ","), lambda text: text.replace("\n", " # note\r\n\r\n\t")],
    ids=["clean", "capitals", "decimal commas", "comments and indents"],
)
def test_acclaim_turns_about_each_bones_own_axes(tmp_path, resave):
    assert hand_of(tmp_path, resave, resave) == pytest.approx(HAND)


def test_a_motion_in_radians(tmp_path):
    def in_radians(text):
        return text.replace("DEGREES", "RADIANS").replace("90.0", str(np.pi / 2))

    assert hand_of(tmp_path, motion=in_radians) == pytest.approx(HAND)


def test_a_motion_that_was_cut_off_keeps_its_whole_frames(tmp_path):
    assert hand_of(tmp_path, motion=lambda text: text[: text.rindex("upper") + 9]) == pytest.approx(HAND[:2])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [("hand 0.0", "foot 0.0", "line 7: `foot` is not in"), ("hand 0.0", "hand 0 0", "line 7: `hand` takes 1")],
)
def test_a_motion_for_another_skeleton_names_the_line(tmp_path, old, new, words):
    with pytest.raises(RelayError, match=words):
        hand_of(tmp_path, motion=lambda text: text.replace(old, new))


@pytest.mark.parametrize("name", ["arm.bvh", "arm_01.amc"])
def test_too_much_motion_is_refused(monkeypatch, name):
    monkeypatch.setattr(motion, "_MOST_POSES", 3)
    with pytest.raises(RelayError, match="Cut it shorter"):
        read_capture(SAMPLES / name)
