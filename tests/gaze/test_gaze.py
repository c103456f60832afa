import csv

import numpy as np
import pytest

from relay.cli.main import main
from relay.formats.levels import LevelTable
from relay.gaze.rule import CAMERA
from relay.gaze.settings import AppealSettings, GazeSettings, ParticipantSettings
from relay.offline.gaze import gaze_targets
from relay.offline.sender import take_packets
from scripts.gaze import score as score_gaze
from tests.support.rig import Rig, series, take_of, wave

A, B, C = range(3)


def talk(seconds, *turns):
    levels = np.zeros((seconds * 20, 3))
    for person, start, end in turns:
        levels[round(start * 20) : round(end * 20), person] = 0.1
    return levels


def looks(levels, delay=3.0, **settings):
    table = LevelTable(["time", "a", "b", "c"], np.arange(len(levels)) / 20, levels)
    return gaze_targets(table, GazeSettings(**settings), delay)


def test_appeal_is_the_papers_rule():
    random = np.random.default_rng(0)
    levels = np.repeat(10 ** random.uniform(-2.2, -0.8, (60, 3)) * (random.random((60, 3)) < 0.35), 40, axis=0)
    loudness = np.clip((20 * np.log10(levels + 1e-12) + 50) / 30, 0, 1)
    weights = np.exp(-np.arange(1200) * 0.05 / 1.5)
    points = np.array([np.convolve(column, weights / weights.sum())[: len(levels)] for column in loudness.T]).T
    for person in range(3):
        spoken = np.flatnonzero(loudness[:, person] > 0.2)
        for start in spoken[np.diff(spoken, prepend=-999) > 100]:
            points[start : start + 100, person] += 2 * (1 - np.arange(100) / 100)[: len(levels) - start]
    clear = np.abs(points[:, A] - points[:, B]) > 1e-6
    assert clear.mean() > 0.9 and (looks(levels, method="appeal")[:, C] == points[:, :2].argmax(axis=1))[clear].all()


def test_appeal_falls_for_an_interjection_unless_the_speaker_is_weighted_and_natural_never_does():
    levels = talk(20, (A, 1, 20), (B, 10, 10.3))
    assert (looks(levels, method="appeal")[205:220, C] == B).all()
    assert (looks(levels, method="appeal", participants=(ParticipantSettings("a", weight=3),))[130:, C] == A).all()
    for delay in (0, 3):
        assert (looks(levels, delay)[40:, C] == A).all()


def test_a_cough_in_silence_is_ignored():
    assert (looks(talk(15, (A, 1, 4), (B, 10, 10.3)))[40:, C] == A).all()


def test_random_changes_come_about_as_often_as_asked():
    targets = looks(talk(1500, (A, 0, 1500)), method="appeal", appeal=AppealSettings(random_every=30))[:, C]
    assert 30 < np.count_nonzero(np.diff((targets == B).astype(int)) == 1) < 70


@pytest.mark.parametrize("method", ["natural", "appeal"])
def test_no_one_picks_themself_and_silence_ends_at_the_camera(method):
    targets = looks(talk(20, (A, 1, 5)), method=method, timeout=8)
    assert (targets != np.arange(3)).all() and (targets[:10] == CAMERA).all()
    assert (targets[40:250, B] == A).all() and (targets[270:] == CAMERA).all()


def test_with_a_delay_the_turn_comes_as_the_speaker_begins():
    levels = talk(20, (A, 1, 9.5), (B, 10, 18))
    early, late = (np.argmax(looks(levels, delay)[:, C] == B) / 20 for delay in (3, 0))
    assert 9.6 <= early <= 10.35 and 10.4 <= late <= 11


def test_a_speaker_looks_at_whom_they_answer_and_then_at_the_camera():
    targets = looks(talk(30, (A, 1, 5), (B, 5.5, 30)))
    assert (
        (targets[30:95, A] == CAMERA).all()
        and (targets[120:300, B] == A).all()
        and (targets[400:590, B] == CAMERA).all()
    )


def test_mismatched_gains_noise_and_leaks_do_not_fool_it():
    voices = talk(40, (A, 1, 8), (B, 9, 16), (A, 17, 24), (B, 25, 32), (A, 33, 40))
    heard = np.sqrt(voices**2 + (voices[:, [1, 0, 0]] / 4) ** 2 + 0.002**2) * [3, 0.2, 1]
    targets = looks(heard)[:, C]
    assert (targets[360:480] == A).all() and (targets[520:640] == B).all() and (targets[680:790] == A).all()
    assert (looks(heard, method="appeal")[620:640, C] == A).all()


def test_the_real_meetings(shared):
    meetings = score_gaze.meetings()
    appeal, natural = (
        np.sum(
            [score_gaze.score(meeting, score_gaze.clean_levels(meeting), method, 3.0) for meeting in meetings], axis=0
        )
        for method in ("appeal", "natural")
    )
    assert appeal[0] / appeal[1] == pytest.approx(0.70, abs=0.01)
    assert natural[0] / natural[1] >= appeal[0] / appeal[1] + 0.06 and natural[2] / natural[3] <= 7


def test_the_gaze_command(tmp_path, capsys):
    rows = [f"{row / 20:g};{a:g};{b:g};{c:g}".replace(".", ",") for row, (a, b, c) in enumerate(talk(6, (B, 1, 5)))]
    rows[50] = rows[50].replace(";0;", ";NaN;")
    (tmp_path / "levels.csv").write_bytes("\r\n".join(["Time;みこ;=b;$c$", *rows]).encode("shift_jis"))
    arguments = ["gaze", str(tmp_path / "levels.csv"), "-o", str(tmp_path / "out.csv")]
    assert main([*arguments, "--plot", str(tmp_path / "out.png")]) == 0 and (tmp_path / "out.png").exists()
    out = list(csv.reader((tmp_path / "out.csv").open(encoding="utf-8-sig")))
    assert out[0] == ["Time", "みこ", "'=b", "$c$"] and len(out) == 121 and out[61] == ["3.0", "'=b", "", "'=b"]
    (tmp_path / "levels.csv").write_text("time,a,b\n0,-30,-60\n")
    assert main(arguments) == 2 and "line 2: a level is outside 0 to 1" in capsys.readouterr().err


def staged(seconds=6, take=None, events=(), speaks=(1, 99), output=None, **gaze):
    gaze = {"participants": [{"name": "guest", "side": "left"}], "glances": False, **gaze}
    rig = Rig(*(["livelink"] if take else []), delay=1, gaze=gaze, output={"protocol": "unity", **(output or {})})
    script = [
        (t, "/relay/v1/level", "guest", 0.1 * (t >= speaks[0])) for t in np.arange(0, min(seconds, speaks[1]), 0.05)
    ]
    for at, what, *rest in sorted(
        [*script, *events, *(take_packets(take, "livelink") if take else ())], key=lambda e: e[0]
    ):
        rig.tell(at, what, *rest) if isinstance(what, str) else rig.send(at, what)
    rig.run_until(seconds + 0.9)
    return rig.seen(), rig


def yaw(frames, bone):
    return np.array([frame.angles(bone)[1] for frame in frames])


def test_without_a_tracker_the_eyes_lead_and_the_head_follows_within_limits():
    frames, _ = staged(12)
    head, eye = yaw(frames, "Head"), yaw(frames, "LeftEye")
    assert np.diff([frame.at for frame in frames]) == pytest.approx(1 / 60)
    assert np.argmax(eye > 20) < np.argmax(head > 3) and eye.max() == pytest.approx(28, abs=0.01) and head.max() < 35
    assert (
        head[-1] + eye[-1] == pytest.approx(np.degrees(np.arctan2(1, 0.8)), abs=0.1)
        and np.abs(np.diff(head, 2)).max() < 0.2
    )
    assert frames[-1].weights["eyeLookInLeft"] == pytest.approx(eye[-1] / 35) == frames[-1].weights["eyeLookOutRight"]
    assert frames[-1].said("/relay/v1/gaze") == ["guest", 1, 1.5, pytest.approx(0.8), 1, 0, 0]
    assert series(frames, "eyeBlinkLeft").max() > 0.9


def test_tracking_is_blended_by_the_weight_and_wins_a_deliberate_look():
    take = take_of(
        9, jawOpen=wave(0.2, 0.1, 1), headYaw=lambda t: -40 * np.sin(np.pi * np.clip((t - 3) / 3, 0, 1)) ** 2
    )
    frames, _ = staged(9, take, weight=0.5)
    head = yaw(frames, "Head")
    assert head[150] == pytest.approx(0.5 * 0.6 * 51.34, abs=0.1) == head[-1] and np.abs(np.diff(head, 2)).max() < 0.25
    assert head[290] == pytest.approx(take.column("headYaw")[290], abs=1e-3) and frames[290].angles("LeftEye")[1] == 0


def test_set_eye_and_command_outputs():
    frame = staged(output={"gaze": "set_eye"})[0][-1]
    enabled, x, y, z = frame.said("/VMC/Ext/Set/Eye")
    assert "LeftEye" not in frame.bones and (enabled, y) == (1, 0)
    assert frame.angles("Head")[1] + np.degrees(np.arctan2(x, z)) == pytest.approx(51.34, abs=0.1)
    frame = staged(output={"gaze": "command", "protocol": "vmc"})[0][-1]
    assert not frame.bones and frame.said("/relay/v1/gaze")[0] == "guest"


def test_glances_are_short_and_small():
    eye = np.array([frame.angles("LeftEye")[:2] for frame in staged(60, glances=True)[0][180:]])
    off = np.linalg.norm(eye - np.median(eye, axis=0), axis=1)
    assert 0.02 < (off > 2).mean() < 0.12 and off.max() < 12


def target_at(frames, seconds):
    return frames[round(seconds * 60)].said("/relay/v1/gaze")[:2]


def test_people_move_leave_the_aura_join_and_leave_in_step_with_the_delay():
    events = [(3, "/relay/v1/position", "guest", -1.0, 1.5, 1.0), (5, "/relay/v1/position", "guest", 9.0, 1.5, 1.0)]
    events += [(7, "/relay/v1/join", "新人", "right"), (11, "/relay/v1/leave", "新人")]
    events += [(t, "/relay/v1/level", "新人", 0.1 * (t > 8)) for t in np.arange(7.02, 13, 0.05)]
    frames, _ = staged(13, events=events)
    assert [target_at(frames, at) for at in (2.9, 3.1, 5.5, 10, 11.5)] == [
        ["guest", 1],
        ["guest", -1],
        ["", 0],
        ["新人", -1],
        ["", 0],
    ]


def test_a_participant_who_stops_reporting_fades_out_and_nonsense_is_counted():
    events = [
        (2, "/relay/v1/level", "guest", float("nan")),
        (2, "/relay/v1/level", "stranger", 0.1),
        (2, "/relay/v1/level"),
    ]
    frames, rig = staged(12, speaks=(1, 4), events=events)
    assert (
        target_at(frames, 6)[0] == "guest"
        and target_at(frames, 10)[0] == ""
        and abs(frames[-1].angles("Head")[1]) < 0.01
    )
    assert rig.avatar.participants.ignored == 3
