import csv
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from relay import RelayError, repair_take
from relay.cli.main import main
from relay.daemon.kept_mouths import KeptMouths, mouth_path
from relay.formats.mouth_file import load_mouth, pack_mouth, save_mouth
from relay.formats.table import write_take
from relay.lips.knowledge import Knowledge
from relay.pipeline.assets import Assets
from scripts.lips import score_mouth
from tests.lips.talker import HABITS, REST, error, face, sound, stream, syllables, talking_rig, viseme_at
from tests.support.rig import Rig, bone, bundle, profile_of, series, weight

TEXT, LOST = syllables(26), [(18, 19), (22.5, 23.5)]
BRIEF, AT_ONCE = syllables(5, seed=1), [(1, 2), (3, 4)]


def voiceless(text, lost):
    take = repair_take(face(text, lost), profile=profile_of(repair={"natural": {"life": 0}}))
    return {name: take.column(name) for name in HABITS}


@pytest.fixture(scope="module")
def taught():
    rig = talking_rig()
    return rig, stream(rig, TEXT, LOST)


def test_a_gap_gets_the_performers_own_mouth_and_tracking_is_left_alone(taught):
    _, shapes = taught
    assert error(shapes, TEXT, LOST) < 0.4 * error(voiceless(TEXT, LOST), TEXT, LOST)
    assert shapes["mouthSmileLeft"] == pytest.approx(0.6, abs=1e-3)
    for name in HABITS:
        assert np.array_equal(shapes[name][:530], np.float32(face(TEXT).column(name)[:530]))
        assert np.array_equal(shapes[name][580:665], np.float32(face(TEXT).column(name)[580:665]))


@pytest.mark.parametrize("late", [0.3, -0.15])
def test_the_lag_is_found(late):
    rig = talking_rig()
    assert error(stream(rig, TEXT, LOST, late=late), TEXT, LOST) < 0.55 * error(voiceless(TEXT, LOST), TEXT, LOST)
    assert rig.avatar.mouth_model.lag == pytest.approx(late, abs=0.06)


def test_someone_elses_voice_is_not_followed():
    shapes = stream(talking_rig(), TEXT, LOST, heard=syllables(26, seed=5))
    assert error(shapes, TEXT, LOST) < 1.04 * error(voiceless(TEXT, LOST), TEXT, LOST)


def test_knowing_nothing_it_is_no_worse_than_no_voice_and_silence_changes_nothing():
    texts = [syllables(5, seed) for seed in range(1, 5)]
    voiced = sum(error(stream(talking_rig(), text, AT_ONCE), text, AT_ONCE) for text in texts)
    assert voiced < sum(error(voiceless(text, AT_ONCE), text, AT_ONCE) for text in texts)
    plain = voiceless(BRIEF, AT_ONCE)
    assert stream(talking_rig(), BRIEF, AT_ONCE, heard="")["jawOpen"] == pytest.approx(plain["jawOpen"], abs=1e-4)


def knowing(taught, **settings):
    rig = talking_rig(**settings)
    rig.avatar.mouth_model.recall(taught[0].avatar.mouth_model.knowledge())
    return rig


@pytest.mark.parametrize("delay", [0, 0.25, 0.6, 3])
def test_it_works_at_any_delay_with_no_jolt_at_either_end(taught, delay):
    shapes = stream(knowing(taught, delay=delay), BRIEF, AT_ONCE, fps=60)
    plain = stream(talking_rig(delay=delay, lips={"blend": "tracker"}), BRIEF, AT_ONCE, fps=60)
    assert error(shapes, BRIEF, AT_ONCE, 60) < 0.7 * error(plain, BRIEF, AT_ONCE, 60)
    for name in HABITS:
        sharpest = np.abs(np.diff(face(BRIEF, fps=60).column(name), 2)).max()
        assert np.abs(np.diff(shapes[name], 2)).max() < np.abs(np.diff(plain[name], 2)).max() + 1.5 * sharpest


def test_it_talks_on_through_a_long_absence_and_rests_in_a_pause(taught):
    text = syllables(3) + "a o " * 8 + " " * 15
    jaw = stream(knowing(taught, repair={"natural": {"life": 0, "idle": False}}), text, [(3, 12)])["jawOpen"]
    assert jaw[210:270].max() > 0.3 and jaw[210:270].min() < 0.12 and jaw[300:330] == pytest.approx(REST, abs=0.04)


def test_being_away_silences_it(taught):
    rig = knowing(taught)
    rig.avatar.cues.set(0.5, ("away", 0), 1.0)
    assert stream(rig, BRIEF, AT_ONCE)["jawOpen"] == pytest.approx(voiceless(BRIEF, AT_ONCE)["jawOpen"], abs=1e-4)


@pytest.mark.parametrize("listed", [(), ("jawOpen", "mouthFunnel")])
def test_a_vmc_sender_that_moves_only_vowels_gets_only_those(listed):
    rig, opening = Rig("vmc", voice={"osc": True}), face(TEXT).column("jawOpen")
    opening = opening + np.random.default_rng(0).normal(0, 0.004, len(opening))  # as a camera gives it
    for index in range(540):
        rig.tell(index / 30, *viseme_at(TEXT, index / 30))
        if not 450 <= index < 480:
            head, still = bone("Head", 5 * np.sin(index / 9)), (weight(name, 0) for name in listed)
            rig.send(index / 30, bundle(head, weight("A", opening[index]), *still))
    frames = [frame for frame in rig.play([]) if "A" in frame.weights][:540]
    assert np.corrcoef(series(frames, "A")[450:480], opening[450:480])[0, 1] > 0.9
    assert all(frame.weights.keys() == {"A", *listed} for frame in frames[450:480])
    assert not any(series(frames[450:480], name).any() for name in listed)


def test_a_senders_own_lip_sync_is_not_doubled():
    rig, random = Rig("vmc", voice={"osc": True}), np.random.default_rng(0)
    vowel = np.float32(np.clip(face(TEXT).column("jawOpen") - 0.06, 0, 1))
    for index in range(540):
        if not 450 <= index < 495:
            noise = random.normal(0, 0.004, 4)
            head = bone("Head", 5 * np.sin(index / 9) + 20 * noise[0], 20 * noise[1])
            shapes = weight("browInnerUp", 0.2 + noise[2]), weight("eyeSquintLeft", 0.2 + noise[3])
        rig.tell(index / 30, *viseme_at(TEXT, index / 30))
        rig.send(index / 30, bundle(head, *shapes, weight("A", vowel[index])))
    frames = [frame for frame in rig.play([]) if "A" in frame.weights][:540]
    assert rig.losses == 1 and np.ptp(vowel[465:495]) > 0.2
    assert series(frames, "A")[465:495] == pytest.approx(vowel[465:495], abs=1e-6)


def test_an_edit_keeps_what_was_learned_and_another_tracker_does_not(taught):
    rig = knowing(taught)
    model, profile = rig.avatar.mouth_model, rig.avatar.profile
    rig.avatar.configure(replace(profile, mirror=True), Assets(), 0.0)
    assert rig.avatar.mouth_model is model
    rig.avatar.configure(profile_of(inputs=[{"protocol": "vmc"}], voice={"osc": True}), Assets(), 0.0)
    assert rig.avatar.mouth_model.seconds == 0 < model.seconds


def run_with_files(rig, text=""):
    """What the daemon does over one run. Returns its complaints."""
    mouths = KeptMouths()
    mouths.tend([rig.avatar], 0.0)
    if text:
        stream(rig, text, ())
    mouths.close()
    return mouths.problems(rig.avatar)


def test_it_is_kept_between_runs():
    assert not run_with_files(talking_rig(name="星/..: one"), TEXT)
    again, other = talking_rig(name="星/..: one"), talking_rig(name="星/..: two")
    assert not run_with_files(again) and not run_with_files(other) and other.avatar.mouth_model.seconds == 0
    assert error(stream(again, BRIEF, AT_ONCE), BRIEF, AT_ONCE) < 0.5 * error(voiceless(BRIEF, AT_ONCE), BRIEF, AT_ONCE)


def test_a_damaged_file_is_replaced_and_a_newer_one_is_left_alone(taught):
    rig = talking_rig(name="damaged")
    path, known = mouth_path(rig.avatar.profile), taught[0].avatar.mouth_model.knowledge()
    save_mouth(path, known)
    for bad in (b"", pack_mouth(known)[:999], *map(pack_mouth, _unsound(known))):
        path.write_bytes(bad)
        with pytest.raises(RelayError, match="damaged"):
            load_mouth(path)
    run_with_files(rig, syllables(8))
    assert load_mouth(path).seconds[0] == pytest.approx(rig.avatar.mouth_model.seconds) != 0
    np.savez(path, version=2)
    newer = path.read_bytes()
    assert "newer relay" in run_with_files(talking_rig(name="damaged"), syllables(8))[0] and path.read_bytes() == newer


def _unsound(known):
    yield from (known._replace(gram=gram) for gram in (-known.gram, known.gram * np.nan, known.gram[1:]))
    yield Knowledge.empty()._replace(seconds=np.array([-1.0, 0]))


def test_the_repair_command_takes_audio(tmp_path, capsys):
    take, voice, out = tmp_path / "take.csv", tmp_path / "声.wav", tmp_path / "out.csv"
    write_take(face(TEXT, LOST), take)
    soundfile.write(voice, sound(TEXT), 16000)
    assert main(["repair", str(take), "--audio", str(voice), "-o", str(out)]) == 0
    rows = list(csv.DictReader(out.open()))
    shapes = {name: np.array([float(row[name]) for row in rows]) for name in HABITS}
    assert error(shapes, TEXT, LOST) < 0.6 * error(voiceless(TEXT, LOST), TEXT, LOST)
    assert shapes["jawOpen"][:530] == pytest.approx(face(TEXT).column("jawOpen")[:530], abs=1e-6)

    soundfile.write(voice, sound(TEXT[:10]), 16000)
    assert main(["repair", str(take), "--audio", str(voice), "-o", str(out)]) == 0
    assert "The sound ends at 2.0 s of 26.0 s" in "".join(capsys.readouterr())
    for audio, output, reason in ((take, out, "as audio"), (tmp_path / "no.wav", out, "no such"), (voice, voice, "")):
        assert main(["repair", str(take), "--audio", str(audio), "-o", str(output)]) == 2
        assert reason in capsys.readouterr().err


def test_a_real_mouth_is_followed_better_with_its_own_words_than_with_others(shared):
    trial = score_mouth.trials(1.0, 1)["one man, after 30 s"][0]
    voiceless, own, other = (
        score_mouth.figures(score_mouth.filled(trial, 1.0, 3.0, score_mouth.VARIANTS.get(name)))[0]
        for name in ("no voice", "own mouth", "other words")
    )
    assert own < 0.85 * voiceless and own < 0.9 * other
