"""What to feed each parser, and what to start from. Any exception that gets out of a target is a failure."""

import itertools
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from relay import load_profile, read_take
from relay.body.sensors import MESSAGE as SENSORS
from relay.body.settings import BodySettings
from relay.core.errors import PacketError, RelayError
from relay.core.voice_settings import VoiceSettings
from relay.daemon.prepare import prepare
from relay.daemon.warmup import warm_up
from relay.formats import notes
from relay.formats.body_files import read_scene
from relay.formats.clouds import read_cloud, read_trajectory
from relay.formats.levels import read_levels
from relay.formats.maps import load_map
from relay.formats.mocap import read_capture
from relay.formats.mouth_file import load_mouth, pack_mouth
from relay.formats.vrm import read_avatar
from relay.gaze.settings import GazeSettings, ParticipantSettings
from relay.lips.mouth_model import MouthModel
from relay.lips.visemes import VISEMES
from relay.offline.sender import take_packets
from relay.offline.synthetic import synthetic_take
from relay.pipeline.avatar import Avatar
from relay.profile.schema import VERSION, InputSettings, OutputSettings, Profile
from relay.protocols import TRACKERS, osc
from relay.protocols.ifacialmocap import StreamSplitter
from relay.protocols.osc_scan import Scanner
from relay.walk.messages import HEADSET, PERSON
from relay.walk.poses import Poses

Target = tuple[Callable[[bytes], object], list[bytes]]  # and its seeds

_ROOT = Path(__file__).parents[2]
_SAMPLES, _STORED = _ROOT / "tests" / "samples", _ROOT / "tests" / "stored"
_GLTF = b'{"nodes":[{"translation":[0,1,0]}],"extensions":{"VRMC_vrm":{"humanoid":{"humanBones":{"hips":{"node":0}}}}}}'
_GLB = b"glTF\2\0\0\0" + (20 + len(_GLTF)).to_bytes(4, "little") + len(_GLTF).to_bytes(4, "little") + b"JSON" + _GLTF
_AXES = b"property float x\nproperty float y\nproperty float z\n"
_PLY = b"ply\nformat ascii 1.0\nelement vertex 1\n" + _AXES + b"end_header\n0 1 2\n"
_CONTROL_SEEDS = [
    osc.message("/relay/v1/visemes", *[0.1] * 15),
    osc.message("/relay/v1/viseme", "aa", 0.5),
    osc.message("/avatar/parameters/Viseme", 10),
    osc.message("/avatar/parameters/Voice", 0.5),
    osc.message("/relay/v1/level", "guest", 0.2),
    osc.message("/relay/v1/position", "guest", 1.0, 1.5, 1.0),
    osc.bundle([osc.message("/relay/v1/join", "other", "left"), osc.message("/relay/v1/leave", "guest")]),
    osc.message(SENSORS, *[1.0] * 50),
    osc.message(HEADSET, "headset", 1.0, 1.6, 2.0, 0.0, 0.0, 0.0, 1.0),
    osc.message(PERSON, "guest", 1.0, 0.0, 2.0),
]


def _show(avatar: Avatar, now: float) -> None:
    for output in avatar.due_outputs(now):
        output.emit(now)
        if output.faults or np.isinf(output.values).any():
            raise AssertionError(output.faults or "an infinite value was sent")


def _tracker(protocol: str, folder: Path) -> Target:
    source = InputSettings(protocol)
    prepared = prepare(Profile(VERSION, inputs=(source,), outputs=(OutputSettings(delay=0.1),)))
    warm_up(prepared)
    avatar, ticks = Avatar(prepared.profile), itertools.count(step=1 / 60)

    def target(data: bytes) -> None:
        avatar.receive(avatar.feeds[0], [data], now := next(ticks))
        _show(avatar, now)

    return target, [packet for _, packet in take_packets(synthetic_take(2), protocol)][::50]


def _control(folder: Path) -> Target:
    gaze = GazeSettings(participants=(ParticipantSettings("guest"),))
    outputs = (OutputSettings("unity", delay=0.1),)
    voice, body = VoiceSettings(osc=True), BodySettings(enabled=True)
    prepared = prepare(Profile(VERSION, inputs=(InputSettings(),), outputs=outputs, voice=voice, gaze=gaze, body=body))
    warm_up(prepared)
    avatar, ticks, scanner, poses = Avatar(*prepared[:2]), itertools.count(step=1 / 60), Scanner(), Poses()
    avatar.receive(avatar.feeds[0], [next(take_packets(synthetic_take(2), "vmc"))[1]], 0.0)

    def target(data: bytes) -> None:
        now = next(ticks)
        with suppress(PacketError):
            for address, arguments in map(osc.parse, scanner.messages(data)):
                avatar.hear(address, arguments, now)
                poses.hear(address, arguments, now)
        _show(avatar, now)

    return target, _CONTROL_SEEDS


def _scanner(folder: Path) -> Target:
    scanner = Scanner()

    def target(data: bytes) -> None:
        with suppress(PacketError):
            scanner.messages(data)

    return target, [osc.bundle([osc.bundle(_CONTROL_SEEDS[1:3]), b"/a\0\0,bdT\0\0\0\0" + bytes(12)])]


def _note(folder: Path) -> Target:
    """What a recording keeps beside packets. The first byte is the kind."""

    def target(data: bytes) -> None:
        with suppress(ValueError):
            notes.decode_note(data[0] if data else 0, data[1:])

    seeds: list[notes.Note] = [notes.Pressed("expression", "Joy", 1.0), notes.Configured(Profile(VERSION))]
    seeds.append(notes.Told(0.0, 0.1, np.zeros(len(VISEMES))))
    return target, [bytes([code]) + data for code, data in map(notes.encode_note, seeds)]


def _tcp(folder: Path) -> Target:
    return StreamSplitter().feed, [b"jawOpen-5|=head#1,2,3,0,0,0|___iFacialMocapjaw"]


def _file(name: str, read: Callable[[Path], object], seed: bytes | Path, folder: Path) -> Target:
    def target(data: bytes) -> None:
        (folder / name).write_bytes(data)
        with suppress(RelayError):
            read(folder / name)

    return target, [seed if isinstance(seed, bytes) else seed.read_bytes()]


_FILES: dict[str, tuple[str, Callable[[Path], object], bytes | Path]] = {
    "profile": ("a.yaml", load_profile, _ROOT / "configs/collab/host.yaml"),
    "scene": ("a.yaml", read_scene, b"boxes:\n  - {min: [-5, 1.3, -5], max: [5, 2, 50]}\n"),
    "table": ("a.csv", read_take, b"time,tracked,jawOpen,headYaw\n0,1,0.5,3\n0.1,0,,\n0.2,1,0.1,4\n"),
    "livelink-csv": ("a.csv", read_take, b"Timecode,BlendshapeCount,JawOpen\n01:00:00:00.5,1,0.5\n01:00:00:02.5,0\n"),
    "levels": ("a.csv", read_levels, b"time,a,b\n0,0.1,0\n0.1,0.2,0\n"),
    "recording": ("a.relay", read_take, _STORED / "synthetic-v1.relay"),
    "map": ("a.map", load_map, _STORED / "synthetic-v1.map"),
    "bvh": ("a.bvh", read_capture, _SAMPLES / "arm.bvh"),
    "amc": ("a.amc", lambda path: read_capture(path, _SAMPLES / "arm.asf"), _SAMPLES / "arm_01.amc"),
    "asf": ("a.asf", lambda path: read_capture(_SAMPLES / "arm_01.amc", path), _SAMPLES / "arm.asf"),
    "vrm": ("a.vrm", read_avatar, _GLB),
    "facecap-txt": ("a.txt", read_take, b"bs,jawOpen,eyeBlink_L\nk,0,0,0,0,1,2,3,0,0,0,0,0.5,0\n"),
    "audio2face": ("a.csv", read_take, b",timeCode,blendShapes.JawOpen\n0,0.0,0.5\n1,0.033,0.4\n"),
    "mouth": ("a.mouth", load_mouth, pack_mouth(MouthModel().knowledge())),
    "cloud": ("a.ply", read_cloud, _PLY),
    "trajectory": ("trajectory.txt", lambda path: read_trajectory(path.parent), _SAMPLES / "trajectory.txt"),
}
TARGETS: dict[str, Callable[[Path], Target]] = {
    **{protocol: partial(_tracker, protocol) for protocol in TRACKERS},
    "control": _control,
    "osc": _scanner,
    "tcp": _tcp,
    "note": _note,
    **{kind: partial(_file, *entry) for kind, entry in _FILES.items()},
}
