"""A recording replays as it was streamed."""

import struct
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from relay import read_take
from relay.daemon.operator import Operator
from relay.daemon.prepare import prepare
from relay.formats import notes
from relay.formats.recording import Recorder, Recording
from relay.offline.repair import replay_recording
from relay.offline.sender import take_packets
from relay.offline.soundtrack import Soundtrack
from relay.profile.schema import InputSettings
from tests.lips.talker import HABITS, error, face, sound, syllables, talking_rig, viseme_at
from tests.support.rig import series, take_of, wave

TEXT, LOST = syllables(29), [(24, 25), (27, 27.5)]
BEGINS = 22.0  # s into the stream


class Studio:
    """The daemon's operator and recorder, around a rig."""

    def __init__(self, path, **settings):
        self.rig, self._path = talking_rig(**settings), path
        prepared = prepare(self.rig.avatar.profile)
        self.live = SimpleNamespace(avatar=self.rig.avatar, recorder=None, prepared=prepared, profile=prepared.profile)
        self.operator = Operator(self.live, [prepared])

    def reconfigure(self, live, prepared):
        live.prepared, live.profile = prepared, prepared.profile
        live.avatar.configure(prepared.profile, prepared.assets, self.rig.now)

    def stream(self, take, hear, actions=(), begins=BEGINS):
        """Returns the frames that were shown from the recording's start."""
        actions = list(actions)
        for at, packet in take_packets(take, "livelink"):
            self.rig.run_until(at - 1e-6)
            if at >= begins and not self.live.recorder:
                self.live.recorder = Recorder(self._path, self.live.profile.inputs)
            while actions and actions[0][0] <= at:
                self.operator.act(*actions.pop(0)[1:], at - 1e-6)
            self.operator.settle(at - 1e-6, self.reconfigure)
            hear(at)
            if self.live.recorder:
                self.live.recorder.add(0, packet, at)
            self.rig.send(at, packet)
        self.live.recorder.close()
        return self.rig.play([])[-np.count_nonzero(take.times >= begins) :]


@pytest.mark.parametrize("microphone", [False, True])
def test_the_mouth_comes_back_with_what_had_been_learned_before_the_recording(tmp_path, microphone):
    studio = Studio(tmp_path / "take.relay", voice={"osc": True, "offset": 0.05})
    voice, soundtrack = studio.rig.avatar.voice, Soundtrack([sound(TEXT)], 16000, 0.05)

    def hear(at):
        soundtrack.play(voice, 0.0, at) if microphone else studio.rig.tell(at, *viseme_at(TEXT, at))

    shown = studio.stream(face(TEXT, LOST), hear)
    take, raw = replay_recording(Recording(tmp_path / "take.relay")), read_take(tmp_path / "take.relay")
    assert not take.warnings
    for name in HABITS:
        assert take.column(name)[: len(shown)] == pytest.approx(series(shown, name), abs=0.04)
    assert np.ptp(series(shown, "jawOpen")[62:88]) > 0.1 and np.ptp(raw.column("jawOpen")[62:88]) == 0


def test_actions_come_back_on_their_moments(tmp_path):
    actions = [(0.2, "toggle", "Angry", None), (2, "hold", "喜び", 0.8), (3, "hold", "喜び", 0.0)]
    actions += [(3.5, "gain", "jawOpen", 2.0), (4, "away", "", 1.0), (5, "away", "", 0.0), (8, "method", "none", None)]
    actions += [(9, "recentre", "", None)]
    take = take_of(12, [(10, 10.8)], 30, jawOpen=wave(0.2, 0.1, 0.7), headYaw=wave(20, 5, 0.3))
    studio = Studio(tmp_path / "take.relay", voice={}, delay=0.5)
    shown = studio.stream(take, lambda at: None, actions, begins=1)
    again = replay_recording(Recording(tmp_path / "take.relay"), delay=0.5)
    rows = slice(10, len(shown))
    for name in ("jawOpen", "Angry", "喜び"):
        assert again.column(name)[rows] == pytest.approx(
            [frame.weights.get(name, 0) for frame in shown[rows]], abs=0.01
        )
    assert again.column("headYaw")[rows] == pytest.approx([frame.angles("Head")[1] for frame in shown[rows]], abs=0.3)
    assert again.column("Angry")[10] == 1 and again.column("喜び")[45] == pytest.approx(0.8)
    assert not again.tracked[95:115].any() and np.ptp(again.column("jawOpen")[272:292]) == 0
    assert np.ptp(replay_recording(Recording(tmp_path / "take.relay"), "hermite").column("jawOpen")[272:292]) > 0.05


def test_audio_gives_a_voice_to_a_recording_that_has_none(tmp_path):
    Studio(tmp_path / "take.relay", voice={}).stream(face(TEXT, LOST), lambda at: None, begins=0)
    soundfile.write(tmp_path / "voice.flac", sound(TEXT), 16000)
    takes = (replay_recording(Recording(tmp_path / "take.relay"), audio=own) for own in (tmp_path / "voice.flac", None))
    voiced, plain = (error({name: take.column(name) for name in HABITS}, TEXT, LOST) for take in takes)
    assert voiced < 0.75 * plain


def test_the_header_keeps_each_inputs_subject_and_backup(tmp_path):
    inputs = InputSettings("livelink", subject="私の iPhone"), InputSettings("vmc", mirror=True, backup=True)
    Recorder(tmp_path / "take.relay", inputs).close()
    assert Recording(tmp_path / "take.relay").inputs == inputs


def test_notes_written_out_of_turn_leave_the_packets_times_alone(tmp_path):
    recorder, press = Recorder(tmp_path / "take.relay", [InputSettings()]), notes.Pressed("expression", "Big Joy", 1.0)
    recorder.note(press, 100.25)
    recorder.add(0, b"first", 100.0)
    recorder.add(0, b"second", 100.125)
    recorder.close()
    recording = Recording(tmp_path / "take.relay")
    assert list(recording.entries()) == [(0, (0, 0, b"first")), (0.125, (0.125, 0, b"second")), (0.25, press)]
    assert [packet.arrival for packet in recording.packets()] == [0, 0.125]


@pytest.mark.parametrize("code", notes.NOTE_CODES)
@pytest.mark.parametrize("data", [b"", b"\xff" * 72, struct.pack("<d", 1.0) + b"nonsense"])
def test_a_damaged_note_costs_only_itself(tmp_path, code, data):
    recorder = Recorder(tmp_path / "take.relay", [InputSettings("livelink")])
    for at, packet in take_packets(face(TEXT[:2]), "livelink"):
        recorder.add(0, packet, at)
        if at == 0:
            recorder.add(code, data, at)
    recorder.close()
    take = replay_recording(Recording(tmp_path / "take.relay"))
    assert len(take.times) == 12 and "could not be read" in take.warnings[0]
