"""`relay repair` into Live Link Face's CSV and into a recording."""

import csv

import numpy as np
import pytest

from relay import read_take, repair_take, write_take
from relay.cli.main import main
from relay.formats.recording import Recording
from relay.formats.recording_writer import write_recording
from relay.offline.synthetic import synthetic_take
from tests.support.rig import bone, bundle, message, see, weight


def repair(source, output, *options):
    return main(["repair", str(source), "-o", str(output), "--method", "hermite", *options])


def rows_of(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))


def reads_like(path, expected):
    take = read_take(path)
    assert take.tracked.all() and take.times == pytest.approx(expected.times, abs=2e-5)
    for name in set(expected.columns) - {"headX", "headY", "headZ"}:
        assert take.column(name) == pytest.approx(expected.column(name), abs=1e-6), name


@pytest.mark.parametrize("name", ["performer-a/apfel.csv", "performer-d/SampleTest02.csv"])
def test_the_apps_own_file_changes_only_in_its_gaps(shared, tmp_path, name):
    source = shared / "faces" / name
    assert repair(source, tmp_path / "out.csv", "--format", "livelink") == 0
    before, after = rows_of(source), rows_of(tmp_path / "out.csv")
    expected = repair_take(read_take(source), method="hermite")
    assert after[0] == before[0] and {(len(row), row[1]) for row in after[1:]} == {(63, "61")}
    assert {row[0] for row in before} <= {row[0] for row in after}
    kept = {tuple(row) for row, tracked in zip(after[1:], expected.tracked, strict=True) if tracked}
    assert kept and kept <= set(map(tuple, before))
    reads_like(tmp_path / "out.csv", expected)


def test_a_table_becomes_such_a_file_and_missing_rows_get_timecodes_past_midnight(tmp_path):
    write_take(synthetic_take(4), tmp_path / "table.csv")
    assert repair(tmp_path / "table.csv", tmp_path / "app.csv", "--format", "livelink") == 0
    reads_like(tmp_path / "app.csv", repair_take(synthetic_take(4), method="hermite"))
    header, *rows = rows_of(tmp_path / "app.csv")
    assert header[:2] + header[17:19] == ["Timecode", "BlendShapeCount", "JawRight", "JawLeft"]
    for index, row in enumerate(rows):
        row[0] = f"{('23:59:59', '00:00:00', '00:00:01', '00:00:02')[index // 60]}:{index % 60:02}.250"
    resaved = [";".join(row).replace(".", ",") for row in (header, *rows[:50], *rows[70:])]
    (tmp_path / "holed.csv").write_text("\n".join(resaved), "utf-16")
    assert repair(tmp_path / "holed.csv", tmp_path / "out.csv", "--format", "livelink") == 0
    out = rows_of(tmp_path / "out.csv")[1:]
    assert [row[0] for row in out] == [row[0] for row in rows] and out[:40] == rows[:40]


def test_a_repaired_recording_keeps_the_body_and_its_messages_and_is_never_overwritten(tmp_path, capsys):
    def frame(step):
        parts = bone("Hips", 0, step / 4), bone("LeftUpperArm", 0, 0, step / 2), weight("Joy", step / 200)
        key = [message("Key", 1, "F1", 112)] * (step == 30)
        return step / 60, bundle(*parts, *key, message("T", step / 60)).dgram

    write_recording((frame(step) for step in range(120) if not 50 <= step < 80), "vmc", tmp_path / "in.relay")
    assert repair(tmp_path / "in.relay", tmp_path / "out.relay") == 0
    frames = [see(packet.arrival, packet.data) for packet in Recording(tmp_path / "out.relay").packets()]
    assert [frame.at for frame in frames] == pytest.approx(np.arange(120) / 60, abs=1e-3)
    assert [frame.angles("LeftUpperArm")[2] for frame in frames] == pytest.approx(np.arange(120) / 2, abs=0.1)
    assert [at for at, frame in enumerate(frames) if frame.said("/VMC/Ext/Key")] == [30]
    assert repair(tmp_path / "in.relay", tmp_path / "out.relay") == 2 and "already" in capsys.readouterr().err


def test_a_table_becomes_a_recording(tmp_path):
    write_take(synthetic_take(4), tmp_path / "table.csv")
    assert repair(tmp_path / "table.csv", tmp_path / "out.relay") == 0
    take, expected = read_take(tmp_path / "out.relay"), repair_take(synthetic_take(4), method="hermite")
    assert take.column("headYaw") == pytest.approx(expected.column("headYaw"), abs=0.01)


def test_a_recording_with_days_of_silence_is_refused(tmp_path, capsys):
    write_recording(((80_000 * day, weight("A", day / 9).dgram) for day in range(9)), "vmc", tmp_path / "in.relay")
    assert repair(tmp_path / "in.relay", tmp_path / "out.csv") == 2 and "500,000 rows" in capsys.readouterr().err
