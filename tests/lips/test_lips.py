import csv
from dataclasses import asdict

import numpy as np
import pytest
import soundfile
from scipy.signal import resample_poly

from relay import RelayError
from relay.cli.main import main
from relay.core.channels import SHAPES
from relay.daemon.calibrating import calibrate_vowels
from relay.devices.listener import SampleTimer
from relay.lips.analyser import SHIPPED, Analyser, load_layers
from relay.lips.features import FEATURES
from relay.lips.network import VOWELS, Network
from relay.lips.settings import LipsSettings
from relay.lips.visemes import SIZES, VISEMES, matrix
from relay.offline.lipsync import lipsync
from relay.offline.sender import take_packets
from scripts.lips import measure_matrix
from scripts.lips.speech_data import coloured_noise, english_speech, labels_at, real_speech
from tests.support.rig import Rig, bundle, series, take_of, wave, weight
from tests.support.sound import espeak, spoken

JAW = wave(0.1, 0.05, 0.7)
Z = dict(zip(VISEMES, matrix(LipsSettings()).T, strict=True))
WIDE = Z["aa"][SHAPES.index("jawOpen")]


def vowels(samples, rate=16000, delay=3.0):
    return lipsync([samples.astype(np.float32)], rate, delay, LipsSettings()).data[:, -5:]


def mouth(*messages, **settings):
    """The face that a steady stream of these messages settles on."""
    rig = Rig(delay=0.2, voice={"osc": True}, **settings)
    for tick in range(30):
        for message in messages:
            rig.tell(tick / 50, *message)
    return rig.seen()[-1].weights, rig


def only(viseme, amount=1.0):
    return "/relay/v1/visemes", *(amount * (name == viseme) for name in VISEMES)


@pytest.mark.parametrize(
    "messages",
    [
        [only("oh")],
        [("/relay/v1/viseme", "OH", 1.0)],
        [("/relay/v1/viseme/oh", 1.0)],
        [("/avatar/parameters/Viseme", 13), ("/avatar/parameters/Voice", 0.8)],
        [("/VMC/Ext/Blend/Val", "O", 1.0), ("/VMC/Ext/Blend/Val", "Joy", 1.0)],
    ],
)
def test_every_dialect_gives_the_same_mouth_and_never_leaves_it_open(messages):
    weights, rig = mouth(*messages)
    assert [weights.get(name, 0) for name in SHAPES] == pytest.approx(Z["oh"], abs=1e-6)
    rig.run_until(2)
    assert not any(rig.seen()[-1].weights.values())


def test_y_is_g_z_x_mixed_or_winner_only():
    both = ("/relay/v1/viseme/aa", 0.6), ("/relay/v1/viseme/ih", 0.3)
    for lips, expected in (({}, 0.6 * Z["aa"] + 0.3 * Z["ih"]), ({"mode": "winner", "gain": 1.5}, 1.35 * Z["aa"])):
        weights, _ = mouth(*both, lips=lips)
        assert [weights.get(name, 0) for name in SHAPES] == pytest.approx(expected, abs=1e-6)
    emphasised = mouth(only("aa"), lips={"matrix": "emphasised"})[0]
    assert emphasised["jawOpen"] > 0.6 and emphasised["browInnerUp"] > 0.1
    assert mouth(only("aa"), lips={"standard": {"a": {"JawOpen": 0.9}}})[0]["jawOpen"] == pytest.approx(0.9)


def test_lips_close_on_pp_and_meet_the_teeth_on_ff():
    closed, _ = mouth(("/relay/v1/viseme/PP", 1.0), ("/relay/v1/viseme/aa", 0.5))
    assert closed["jawOpen"] <= closed["mouthClose"] and closed["mouthPressLeft"] > 0.3
    assert mouth(only("FF"))[0]["mouthRollLower"] > 0.5


def test_a_jaw_flap_avatar_sends_loudness():
    assert mouth(("/avatar/parameters/Viseme", 50))[0]["jawOpen"] == pytest.approx(WIDE / 2)


def test_nonsense_is_counted_and_ignored():
    weights, rig = mouth(
        ("/relay/v1/viseme/aa", float("nan")), ("/relay/v1/viseme", "zz", 1.0), ("/relay/v1/visemes", 1.0)
    )
    assert not any(weights.values()) and rig.avatar.ignored_messages == 90


@pytest.mark.parametrize(("presets", "names"), [("vrm0", "AIUEO"), ("vrm1", ("aa", "ih", "ou", "ee", "oh"))])
def test_an_avatar_with_five_vowels_gets_those(presets, names):
    assert mouth(only("E"), avatar={"presets": presets})[0] == pytest.approx(
        dict(zip(names, (0, 0, 0, 1, 0), strict=True))
    )


def talk_through_a_loss(delay=3, packets=None, protocol="livelink", **settings):
    rig = Rig(protocol, delay=delay, voice={"osc": True}, **settings)
    take = take_of(4, [(1.5, 2.7)], jawOpen=JAW, mouthSmileLeft=lambda t: 0.6)
    for at, packet in packets or take_packets(take, protocol):
        rig.tell(at, *only("aa"))
        rig.send(at, packet)
    return [frame for frame in rig.play([]) if frame.weights]


@pytest.mark.parametrize("delay", [0, 0.25, 3])
@pytest.mark.parametrize("method", ["natural", "hermite"])
def test_in_a_mix_the_voice_takes_over_in_gaps_and_smoothly(delay, method):
    frames = talk_through_a_loss(delay, repair={"method": method}, lips={"blend": "mix", "mix": 0})
    jaw, truth = series(frames, "jawOpen"), np.float32(JAW(np.arange(240) / 60))
    assert jaw[110:145] == pytest.approx(WIDE) and series(frames, "mouthSmileLeft") == pytest.approx(0.6, abs=1e-3)
    back = 162 if delay else 180
    assert np.array_equal(jaw[:90], truth[:90]) and np.array_equal(jaw[back:], truth[back:])
    assert np.abs(np.diff(jaw, 2)).max() < (0.035 if method == "natural" or delay else 0.1)


@pytest.mark.parametrize(("blend", "share"), [("voice", 1), ("tracker", 0), ("mix", 0.5)])
def test_the_other_blends(blend, share):
    jaw = series(talk_through_a_loss(lips={"blend": blend}), "jawOpen")
    assert jaw[60] == pytest.approx(JAW(1.0) + share * (WIDE - JAW(1.0))) and (jaw[130] > WIDE - 0.01) == bool(share)


def test_a_vmc_sender_with_only_vowels_is_given_no_shapes():
    packets = [
        (i / 60, bundle(weight("A", JAW(min(i, 90) / 60 if i < 160 else i / 60)), weight("I", 0))) for i in range(240)
    ]
    frame = talk_through_a_loss(packets=packets, protocol="vmc", lips={"blend": "voice"})[130]
    assert frame.weights == pytest.approx({"A": 1, "I": 0})


@pytest.mark.parametrize(
    ("rate", "pitch", "tract"), [(8000, 110, 1.0), (22050, 240, 1.2), (44100, 150, 1.05), (96000, 200, 1.15)]
)
@pytest.mark.parametrize("gain", [1, 0.02])
def test_vowels_are_told_apart_at_any_rate_and_level(rate, pitch, tract, gain):
    sound = resample_poly(spoken(" aiueo ", rate=max(rate, 16000), pitch=pitch, tract=tract), rate, max(rate, 16000))
    weights = vowels(gain * sound.astype(np.float32), rate)
    assert weights[75:300:50].argmax(axis=1).tolist() == [0, 1, 2, 3, 4] and weights[75:300:50].max(axis=1).min() > 0.4
    assert weights[:40].max() == 0 and weights[-30:].max() < 0.02


@pytest.mark.parametrize("index", range(5))
@pytest.mark.outside_wine
def test_another_synthesisers_vowels(tmp_path, index):
    assert vowels(*espeak("あいうえお"[index] + "ー", tmp_path / "vowel.wav")).sum(axis=0).argmax() == index


def test_real_speakers_that_it_never_heard(shared):
    hits = []
    for utterance in real_speech(48000):
        if utterance.speaker == "common voice":
            weights = vowels(utterance.samples, 48000)
            doing, truth = labels_at(utterance.segments, np.arange(len(weights)) / 100)
            hits += (weights.argmax(axis=1) == truth)[doing == 1].tolist()
    assert len(hits) > 2000 and np.mean(hits) >= 0.78


def test_english_speakers_that_it_never_heard(shared):
    heard, truth = [], []
    for utterance in english_speech(16000, held_out=True):
        weights = vowels(utterance.samples)
        doing, said = labels_at(utterance.segments, np.arange(len(weights)) / 100)
        heard += np.where(weights.max(axis=1) >= 0.05, weights.argmax(axis=1), -1)[doing == 1].tolist()
        truth += said[doing == 1].tolist()
    assert np.mean([np.mean(np.array(heard)[np.array(truth) == vowel] == vowel) for vowel in range(5)]) >= 0.65


def chords(seconds, root):
    """Plucked triads, quietly."""
    times, random = np.arange(16000) / 16000, np.random.default_rng(0)
    sound = np.zeros((seconds + 1) * 16000)
    for start in range(0, seconds * 16000, 5000):
        notes = root * 2 ** ((random.choice([0, 3, 5, 7, 10]) + np.array([0, 4, 7])) / 12)
        partials = sum(np.sin(2 * np.pi * note * k * times) / k for note in notes for k in range(1, 6))
        sound[start : start + 16000] += np.exp(-3 * times) * partials
    return 0.01 * sound[: seconds * 16000] / sound.std()


@pytest.mark.parametrize("root", [110, 196, 330])
def test_music_leaves_the_mouth_shut_and_a_voice_over_it_is_heard(root):
    speech = spoken("      aieo  ")
    weights = vowels(chords(6, root) + 0.5 * speech)
    assert (weights[:290].sum(axis=1) > 0.3).mean() < 0.1 and weights[540:].sum(axis=1).max() < 0.3
    assert weights[325:500:50].argmax(axis=1).tolist() == [0, 1, 3, 4] and weights[325:500:50].max(axis=1).min() > 0.3


def test_the_built_in_vowels_have_the_sizes_of_real_speech(shared):
    measured = np.median(list(measure_matrix.sizes_by_performer().values()), axis=0)
    for stem, size in zip(SIZES, measured, strict=True):
        shape = SHAPES.index(stem if stem in SHAPES else stem + "Left")
        assert max(Z[name][shape] for name in VISEMES[-5:]) == pytest.approx(size, abs=0.01)


@pytest.mark.parametrize("slope", [0, 1, 2])
def test_steady_noise_leaves_the_mouth_shut_and_speech_in_it_is_heard(slope):
    speech = spoken("       a  ")
    weights = vowels(speech + 0.02 * coloured_noise(len(speech), slope, np.random.default_rng(0)))
    assert weights[:330].max() < 0.1 and weights[375, 0] > 0.5 and weights[430:].max() < 0.1


def test_a_long_note_is_not_taken_for_noise():
    assert vowels(spoken(" a", length=5))[550:980, 0].min() > 0.4


def test_with_a_delay_the_mouth_starts_before_the_sound_and_without_one_it_cannot():
    samples = spoken("  a ")
    assert vowels(samples)[:97].max() > 0.02 and vowels(samples, delay=0)[:97].max() == 0
    other = spoken("  a ") * (np.arange(32000) < 20000)
    assert np.array_equal(vowels(samples, delay=0.05)[:120], vowels(other, delay=0.05)[:120])


def test_block_sizes_do_not_matter():
    samples, analyser = spoken("ai", rate=22050), Analyser(22050)
    pieces = np.concatenate([analyser.push(piece) for piece in np.array_split(samples, 171)])
    assert pieces == pytest.approx(Analyser(22050).push(samples), abs=1e-3)


@pytest.mark.outside_wine
def test_numba_and_pytorch_agree(tmp_path):
    torch = pytest.importorskip("torch", reason="needs the train extra")
    from scripts.lips.train import Model

    model, features = (
        Model().half().float().eval(),
        np.random.default_rng(0).normal(size=(50, FEATURES)).astype(np.float32),
    )
    model.save(tmp_path / "model.npz")
    expected = model(torch.from_numpy(features)[None])[0][0, :, :, :5].softmax(-1).detach().numpy()
    assert Network(load_layers(tmp_path / "model.npz")).push(features)[:, :, :5] == pytest.approx(expected, abs=1e-5)
    assert SHIPPED.stat().st_size < 1e6


@pytest.mark.parametrize("drift", [300e-6, -300e-6])
def test_a_sound_cards_drift_does_not_build_up_over_hours(drift):
    timer, random = SampleTimer(48000), np.random.default_rng(0)
    for block, jitter in enumerate(random.exponential(0.004, 180_000).tolist(), 1):
        captured = block * 0.1 * (1 + drift)
        stamp = timer.stamp(4800, captured + jitter)
    assert stamp == pytest.approx(captured, abs=0.003)


def test_the_lipsync_command(tmp_path, capsys):
    samples = spoken(" a ", rate=44100)
    soundfile.write(tmp_path / "声.flac", np.column_stack([samples * 0, samples, samples]), 44100)
    assert main(["lipsync", str(tmp_path / "声.flac"), "-o", str(tmp_path / "out.csv")]) == 0
    rows = list(csv.DictReader((tmp_path / "out.csv").open()))
    assert list(rows[0]) == ["time", "tracked", *SHAPES, "vowelA", "vowelI", "vowelU", "vowelE", "vowelO"]
    assert len(rows) == 150 and rows[75]["time"] == "0.75" and float(rows[75]["jawOpen"]) > 0.3
    (tmp_path / "text.wav").write_text("hello")
    assert main(["lipsync", str(tmp_path / "text.wav"), "-o", str(tmp_path / "out.csv")]) == 2
    assert "cannot be read as audio" in capsys.readouterr().err


OWN = dict(
    zip(VOWELS, ("jawOpen", "mouthStretchLeft", "mouthPucker", "mouthLowerDownLeft", "mouthFunnel"), strict=True)
)


class Performer:
    """Says vowels into a rig, with one tell-tale shape for each."""

    def __init__(self, **settings):
        self.rig = Rig("vmc", voice={"osc": True}, **settings)
        self.avatar, self.receivers = self.rig.avatar, []

    def tick(self, vowel=None, moves=0.4):
        now = self.rig.now + 1 / 60
        self.rig.tell(now, "/relay/v1/visemes", *[0.0] * 15)
        if vowel:
            self.rig.tell(now, "/relay/v1/viseme", vowel, 1.0)
        self.rig.send(
            now, bundle(*(weight(n, 0.1 + moves * (v == vowel) + 1e-3 * np.sin(now)) for v, n in OWN.items()))
        )
        return now

    def calibrate(self, answer):
        steps, prompts, script = calibrate_vowels(self), [], []
        next(steps)
        try:
            while True:
                if prompt := steps.send(self.tick(*(script.pop(0) if script else ()))):
                    prompts.append(prompt)
                    script = [()] * 40 + answer(prompt, len(prompts)) if "say `" in prompt else []
        except StopIteration as finished:
            return finished.value, prompts


def test_calibration_measures_z_and_refuses_bad_attempts_with_the_reason():
    def answer(prompt, count):
        asked = prompt.split("say `")[1][0]
        return {2: [(asked,)] * 5, 3: [("o",)] * 30, 4: [(asked, 0.0)] * 30, 5: []}.get(count, [(asked,)] * 30)

    changes, prompts = Performer(outputs=[]).calibrate(answer)
    assert len(prompts) == 1 + 15 + 4
    for prompt, reason in zip(
        prompts[2:6], ("too short", "sounded like `o`", "hardly moved", "Nothing was heard"), strict=True
    ):
        assert reason in prompt
    assert asdict(changes["lips", "standard"]) == {v: {name: pytest.approx(0.4, abs=0.03)} for v, name in OWN.items()}


def test_calibration_gives_up_without_saving():
    with pytest.raises(RelayError, match=r"Nothing was heard.*Nothing was saved"):
        Performer(outputs=[]).calibrate(lambda *_: [])


def test_z_is_learned_in_the_background():
    performer = Performer(delay=0.3, lips={"learn": True})
    for index in range(3000):
        performer.tick([*VOWELS, None][index // 25 % 6], 0.7)
    learned = performer.avatar.learner.vowels
    for column, name in enumerate(OWN.values()):
        assert learned[SHAPES.index(name)] == pytest.approx(0.7 * np.eye(5)[column], abs=0.08)
