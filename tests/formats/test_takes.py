import csv
from pathlib import Path

import numpy as np
import pytest

from relay import RelayError, read_take, repair_take, write_take
from relay.cli.main import main
from relay.core.channels import SHAPES
from relay.formats.recording import Recorder, Recording
from relay.offline.sender import file_packets, take_packets
from relay.offline.synthetic import synthetic_take
from relay.profile.schema import InputSettings
from tests.support.rig import Rig, series

CLEAN = "time,tracked,jawOpen,headYaw,笑顔,note\n0,1,0.25,-1.5,0.5,start\n0.02,0,,,,\n0.04,1,0.75,2.5,1,おわり\n"
EXCEL = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "take.csv"


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("shift_jis"),
        EXCEL.encode(),
        ("sep=;\nMy take; 20 December\n\n" + EXCEL.replace("\n", "\n;;;;;\n")).encode(),
        CLEAN.replace("time,tracked,jawOpen,headYaw", "Time, TRACKED ,JawOpen,HEADYAW").encode(),
        CLEAN.replace("0,1,", "0,TRUE,").replace("02,0,", "02,FALSE,").replace("0.25", '"0,25"').rstrip().encode(),
        (CLEAN + "0.06,1,0.7").encode(),
    ],
    ids=range(9),
)
def test_tables_as_people_save_them(path, saved):
    path.write_bytes(saved)
    take = read_take(path)
    assert take.times.tolist() == [0, 0.02, 0.04] and take.tracked.tolist() == [True, False, True]
    assert take.columns == ["jawOpen", "headYaw", "笑顔"] and take.notes == {"note": ["start", "", "おわり"]}
    assert take.data[[0, 2]].tolist() == [[0.25, -1.5, 0.5], [0.75, 2.5, 1]]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (CLEAN.replace("0.75", "open"), "line 4: `open` in column jawOpen is not a number"),
        (CLEAN.replace("0.75", "inf"), "line 4: a value is infinite"),
        (CLEAN.replace("0.04", "0.01"), "line 4: time runs backwards"),
        (CLEAN.replace("0.04", "1e12"), "line 4: time jumps"),
        (CLEAN.replace("0.25", "0,25"), "line 2: this row has more cells"),
        (CLEAN.replace(",-1.5,0.5,start", ""), "line 2: this row has fewer"),
        (CLEAN.replace("headYaw", "JawOpen"), "appears twice"),
        (CLEAN.replace("0.04", "#DIV/0!"), "line 4: `#DIV/0!` in column time"),
        ("jawOpen\n0.5\n", "--fps"),
        ("time,jawOpen\n", "no complete rows"),
        ("time,tracked,jawOpen\n0,0,1\n", "no tracked row"),
        ("", "is not a take"),
        ("PK\x03\x04", "Save the sheet as CSV"),
    ],
)
def test_mistakes_are_named_and_nothing_is_written(path, capsys, source, expected):
    path.write_text(source, "utf-8")
    assert main(["repair", str(path), "-o", str(path.with_name("out.csv"))]) == 2
    assert expected in capsys.readouterr().err and not path.with_name("out.csv").exists()


def test_the_input_is_never_overwritten(path):
    path.write_text(CLEAN, "utf-8")
    assert main(["repair", str(path), "-o", str(path)]) == 2 and path.read_text("utf-8") == CLEAN


def test_text_stays_text(path):
    path.write_text('time,"=cmd(),x",note\n0,0.5,=1+1\n0.02,0.25,banana\n', "utf-8")
    take = read_take(path)
    write_take(repair_take(take), path)
    header, first, second = csv.reader(path.read_text("utf-8").splitlines())
    assert (header[2], first[3], second[3]) == ("'=cmd(),x", "'=1+1", "banana")
    assert (read_take(path).columns, read_take(path).notes) == (take.columns, take.notes)


def test_only_time_is_required_and_iso_times_work(path):
    path.write_text("timestamp\n2026-01-01T23:59:59.98\n2026-01-02T00:00:00\n", "utf-8")
    assert repair_take(read_take(path)).times.tolist() == [0, 0.02]


@pytest.mark.parametrize(
    "timecodes", [("01:02:03:56.5", "01:02:03:58.5", "01:02:04:00.5"), ("23:59:59:28", "23:59:59:29", "00:00:00:00")]
)
def test_live_link_csv_at_30_fps_in_both_forms(path, timecodes):
    names = [name[0].upper() + name[1:] for name in SHAPES]
    names[21:23] = names[22], names[21]  # as the app labels them
    values = ",".join(str(index / 100) for index in range(52))
    rows = [f"{timecodes[0]},61,{values},0.5", f"{timecodes[1]},0", f"{timecodes[2]},61,{values},0.5"]
    path.write_text("\n".join([f"Timecode,BlendshapeCount,{','.join(names)},HeadYaw", *rows]), "utf-8")
    take = read_take(path)
    assert take.times == pytest.approx([0, 1 / 30, 2 / 30], abs=1e-6) and take.tracked.tolist() == [True, False, True]
    assert take.column("mouthLeft")[0] == 0.21 and take.column("headYaw")[0] == pytest.approx(-28.648, abs=1e-3)


def test_real_takes_agree_on_sides_however_they_are_labelled(shared):
    for name in ("performer-a/facial.csv", "performer-d/SampleTest01.csv"):
        take = read_take(shared / "faces" / name)
        rightward = take.column("eyeLookOutRight") - take.column("eyeLookInRight")
        assert np.corrcoef(rightward, take.column("rightEyeYaw"))[0, 1] > 0.99


def record(path, protocol):
    recorder = Recorder(path, [InputSettings(protocol)])
    for time, packet in take_packets(synthetic_take(4), protocol):
        recorder.add(0, packet, 100 + time)
    recorder.close()
    return path


@pytest.mark.parametrize("protocol", ["vmc", "livelink", "ifacialmocap"])
def test_a_recording_repairs_like_the_take_it_came_from(tmp_path, protocol):
    out = tmp_path / "out.csv"
    arguments = ["-o", str(out), "--method", "hermite", "--plot", str(tmp_path / "out.png")]
    assert main(["repair", str(record(tmp_path / "take.relay", protocol)), *arguments]) == 0
    expected, rows = repair_take(synthetic_take(4), method="hermite"), list(csv.DictReader(out.open()))
    assert [row["tracked"] == "1" for row in rows] == expected.tracked.tolist()
    assert [float(row["headYaw"]) for row in rows] == pytest.approx(expected.column("headYaw"), abs=0.01)
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("protocol", ["vmc", "livelink"])
def test_a_recording_plays_in_its_own_or_another_protocol(tmp_path, protocol):
    rig = Rig(protocol)
    frames = rig.play(file_packets(record(tmp_path / "take.relay", "livelink"), protocol))
    assert rig.losses == 1 and series(frames, "jawOpen")[:80] == pytest.approx(synthetic_take(4).column("jawOpen")[:80])


def test_a_cut_recording_opens_and_a_newer_one_says_so(tmp_path):
    path = record(tmp_path / "take.relay", "livelink")
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) // 2])
    assert 60 < len(list(Recording(path).packets())) < 240
    path.write_bytes(whole[:8] + b"\x03" + whole[9:])
    with pytest.raises(RelayError, match="newer relay"):
        read_take(path)
    with pytest.raises(RelayError, match="already exists"):
        Recorder(path, [])


def test_a_version_1_recording_still_opens():
    take = read_take(Path(__file__).parents[1] / "stored" / "synthetic-v1.relay")
    assert take.column("jawOpen") == pytest.approx(synthetic_take(0.25).column("jawOpen"), abs=1e-6)
