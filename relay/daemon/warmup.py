"""Runs every kernel that a profile needs before its sockets open. Even a cached kernel stalls on first use."""

from dataclasses import replace
from functools import cache
from typing import get_args

import numpy as np

from relay.body.kinematics import world_poses
from relay.body.settings import BodySettings
from relay.core.channels import BONES, POSE, POSE_WIDTH, SHAPE_SLICE, ChannelTable, empty_frame
from relay.core.kernel import skip_blas_probe
from relay.core.rotations import IDENTITY
from relay.core.skeleton import rest_positions
from relay.core.track import respace_burst
from relay.core.voice_settings import VoiceSettings
from relay.daemon.avatar import Avatar
from relay.daemon.prepare import Prepared, prepare
from relay.gaze.company import Levels
from relay.gaze.settings import GazeSettings, Method, ParticipantSettings
from relay.lips.settings import LipsSettings
from relay.lips.voice import Voice
from relay.profile.schema import VERSION, AvatarSettings, InputSettings, OutputSettings, Profile
from relay.protocols import arkit, openseeface, osc
from relay.protocols.osc_scan import Scanner
from relay.protocols.vmc_out import VmcEncoder
from relay.repair.edges import rough_frames
from relay.repair.settings import NaturalSettings, RepairSettings
from relay.shaping.settings import NeutralSettings, ShapeSettings, SmoothingSettings

_FRAMES = 70
_LOST = range(25, 45)
# Two VMC inputs stand in for any. All shaping is on, since the dashboard can turn it on mid-stream.
_SCRATCH = Profile(
    VERSION,
    inputs=(InputSettings(),) * 2,
    outputs=(OutputSettings(delay=0.0), OutputSettings(delay=0.6)),
    mirror=True,
    avatar=AvatarSettings(presets="vrm1"),
    repair=RepairSettings(repeat_frames=2, natural=NaturalSettings(idle_after=0.1)),
    smoothing=SmoothingSettings(enabled=True),
    neutral=NeutralSettings(head_rotation=(1.0, 0.0, 0.0)),
    shapes={"jawOpen": ShapeSettings(gain=2.0)},
)


def warm_up(prepared: Prepared) -> None:
    """Each part is done once in a process, however many avatars and edits ask for it."""
    profile = prepared.profile
    _common()
    if profile.voice.is_audio or profile.voice.osc:
        _lips()
    if profile.voice.is_audio:
        _analyser()
    if profile.gaze.is_on:
        _gaze()
    if profile.body.enabled:
        _body()
    if any(source.protocol == "openseeface" for source in profile.inputs):
        openseeface.store_turn(empty_frame(), IDENTITY, IDENTITY)
    if prepared.assets.room:
        _walk()


@cache
def _common() -> None:
    skip_blas_probe()
    # Any method can be switched to on air, and `conventional` and `none` use no kernels of their own.
    _play(_SCRATCH)
    _play(replace(_SCRATCH, repair=replace(_SCRATCH.repair, method="hermite")))
    rough_frames(np.zeros(1), np.zeros((1, 1)), np.zeros(1, dtype=np.int64), 0)
    respace_burst(np.zeros(2), 2, 1.0)
    angles = (0.0, 0.0, 0.0)
    arkit.store_pose(empty_frame(), angles, angles, angles, angles)
    arkit.raw_pose(empty_frame())
    Scanner().messages(osc.message("/"))
    Levels().between(0.0, 1.0)


@cache
def _lips() -> None:
    _play(replace(_SCRATCH, voice=VoiceSettings(osc=True), lips=LipsSettings(learn=True)))


@cache
def _analyser() -> None:
    from relay.lips.analyser import Analyser

    Voice(0.0).hear(0.1, Analyser(16000).push(np.zeros(1600, dtype=np.float32)))


@cache
def _gaze() -> None:
    for method in get_args(Method):
        gaze = GazeSettings(
            method=method, participants=(ParticipantSettings("guest"),), camera=(1.0, 1.5, 1.0), yield_at=180.0
        )
        _play(replace(_SCRATCH, gaze=gaze))


@cache
def _body() -> None:
    _play(replace(_SCRATCH, body=BodySettings(enabled=True)))
    world_poses(empty_frame()[None])  # for the dashboard


@cache
def _walk() -> None:
    from relay.walk.rehearsal import rehearse

    rehearse()


def _play(profile: Profile) -> None:
    """Plays a short loss through a scratch avatar."""
    assets = prepare(profile).assets
    avatar = Avatar(profile, assets)
    encoder = VmcEncoder(ChannelTable(), rest_positions())
    values = empty_frame()
    avatar.hear("/relay/v1/viseme/aa", (1.0,), 0.0)
    for index in range(_FRAMES + 20):
        now = index / 60
        if index not in _LOST:
            values[SHAPE_SLICE] = 0.5 + 0.3 * np.sin(3 * now)
            for bone in (BONES[0], "Head", "LeftEye"):
                values[POSE[bone] : POSE[bone] + POSE_WIDTH] = 0, 0.1, 0, 0, np.sin(now), 0, np.cos(now)
        avatar.timeline.cues.set(now, ("turn", 0), 1.0)
        for feed in avatar.feeds if index < _FRAMES else ():
            avatar.receive(feed, encoder.encode(values, now), now)
        for output in avatar.due_outputs(now):
            output.emit(now)
        if index == _FRAMES:
            avatar.configure(replace(profile, body=replace(profile.body, enabled=False)), assets, now)
