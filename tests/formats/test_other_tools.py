"""Takes as other tools save them, and takes that would not fit in memory."""

import struct

import numpy as np
import pytest

from relay import RelayError, read_take
from relay.cli.main import main
from tests.support.processes import wait_for

AUDIO2FACE = ",timeCode,blendShapes.EyeBlinkLeft,blendShapes.JawOpen,blendShapes.TongueTipUp\n"
AUDIO2FACE += "".join(f"{i},{i / 30},0.1,{0.2 + i / 60},0\n" for i in range(30))
# The layout that the DAZ importer for Blender reads: ms, place, head, left eye, right eye, shapes.
FACE_CAP = """info,Face Cap text export
info,timestamp, head position xyz, head eulerAngles xyz, left-eye eulerAngles xy, right-eye eulerAngles xy
bs,eyeBlink_L,eyeBlink_R,jawOpen,mouthLeft
k,0,1,2,3,5,-30,4,1,-10,2,-12,0,1,0.5,0.25
k,17,1,2,3,5,-30,4,1,-10,2,-12,0,1,0.6,0.25
"""


def read(tmp_path, text, **options):
    (tmp_path / "take.txt").write_text(text)
    return read_take(tmp_path / "take.txt", **options)


def test_audio2face_is_played_with_its_jaw(tmp_path, processes):
    take, renderer = read(tmp_path, AUDIO2FACE), processes.listener()
    assert take.columns[:2] == ["eyeBlinkLeft", "jawOpen"] and take.times[3] == pytest.approx(0.1) and not take.warnings
    played = processes.relay("play", tmp_path / "take.txt", "--to", f"livelink://{renderer.address}")
    wait_for(lambda: len(renderer.packets) == 30)
    assert struct.unpack(">61f", renderer.packets[-1][1][-244:])[17] == pytest.approx(0.683, abs=1e-3), played.output


@pytest.mark.parametrize("name", ["JawOpen", "blendShapes.jawOpen", "face_blendshapes/jawOpen", "bs_jawOpen"])
def test_a_prefix_on_a_shapes_name(tmp_path, name):
    assert read(tmp_path, f"time,{name}\n0,0.5\n").columns == ["jawOpen"]


@pytest.mark.parametrize(
    ("column", "step"), [("timestamp_ms", 40), ("time (ms)", 40), ("timestamp", 40), ("timestamp", 0.04), ("frame", 1)]
)
def test_mediapipe(tmp_path, column, step):
    rows = f"0,1,0.01,0.2,0.5\n{step},0,,,\n{2 * step},1,0.01,0.2,0.6\n"
    take = read(tmp_path, f"{column},detected,_neutral,browDownLeft,jawOpen\n{rows}", fps=25 if step == 1 else None)
    assert take.times == pytest.approx([0, 0.04, 0.08]) and take.tracked.tolist() == [True, False, True]
    assert take.columns == ["browDownLeft", "jawOpen"] and not take.warnings


@pytest.mark.parametrize("rows", ["1.000;0,2\n1.040;0,3", '"1,000";0.2\n"1,040";0.3'])
def test_milliseconds_with_a_thousands_separator_are_not_taken_for_fractions(tmp_path, rows):
    with pytest.raises(RelayError, match="thousands separator"):
        read(tmp_path, f"timestamp_ms;jawOpen\n{rows}\n")


def test_face_caps_text_reads_like_its_live_stream(tmp_path):
    take = read(tmp_path, FACE_CAP)
    expected = {"headX": 0.01, "headY": 0.02, "headZ": 0.03, "headPitch": 5, "headYaw": -30, "headRoll": 4}
    expected |= {"rightEyePitch": 1, "rightEyeYaw": -10, "leftEyePitch": 2, "leftEyeYaw": -12}
    expected |= {"eyeBlinkRight": 0, "eyeBlinkLeft": 1, "jawOpen": 0.6, "mouthRight": 0.25}
    assert dict(zip(take.columns, take.data[1], strict=True)) == pytest.approx(expected)
    assert take.times.tolist() == [0, 0.017] and not take.notes and not take.warnings


def test_a_take_with_no_known_column_is_warned_of_by_play_and_repair(tmp_path, processes, capsys):
    assert "no column" in read(tmp_path, "time,AU12,AU25\n0,0.5,0.1\n0.02,0.6,0.1\n").warnings[0]
    assert main(["repair", str(tmp_path / "take.txt"), "-o", str(tmp_path / "out.csv")]) == 0
    assert "no column" in capsys.readouterr().err
    processes.relay("play", tmp_path / "take.txt", "--to", f"vmc://{processes.listener().address}").wait_for(
        "no column"
    )
    assert not read(tmp_path, "time,A,Blink\n0,0.5,0.1\n").warnings


def test_hours_of_pauses_are_refused_before_any_row_is_made(tmp_path, capsys):
    times = (3599 * np.arange(300)[:, None] + np.arange(30) / 60).ravel()
    (tmp_path / "take.csv").write_text("time,jawOpen\n" + "".join(f"{time:.3f},0.5\n" for time in times))
    assert main(["repair", str(tmp_path / "take.csv"), "-o", str(tmp_path / "out.csv")]) == 2
    assert "more than 500,000 rows" in capsys.readouterr().err
