"""Runs every kernel that a profile needs before its sockets open. Even a cached kernel stalls on first use."""

from dataclasses import replace

import numpy as np

from relay.body.kinematics import world_poses
from relay.core.channels import BONES, POSE, POSE_WIDTH, SHAPE_SLICE, ChannelTable, empty_frame
from relay.core.rotations import IDENTITY
from relay.core.skeleton import rest_positions
from relay.core.track import respace_burst
from relay.daemon.assets import Assets
from relay.daemon.avatar import Avatar
from relay.daemon.prepare import Prepared
from relay.gaze.company import Levels
from relay.profile.schema import InputSettings, OutputSettings, Profile
from relay.protocols import arkit, openseeface, osc
from relay.protocols.osc_scan import Scanner
from relay.protocols.vmc_out import VmcEncoder
from relay.shaping.presets import FIRST_SLOT, derive_presets

_FRAMES = 70
_LOST = range(25, 45)


def warm_up(prepared: Prepared) -> None:
    """Plays a short loss through a scratch copy of the avatar, with two VMC inputs standing in for any."""
    profile = prepared.profile
    by_webcam = any(source.protocol == "openseeface" for source in profile.inputs)
    natural = replace(profile.repair.natural, idle_after=0.1)
    repair = replace(profile.repair, repeat_frames=2, silence=0.1, tangent_frames=10, natural=natural)
    outputs = OutputSettings(delay=0.0), OutputSettings(delay=0.6)
    profile = replace(profile, inputs=(InputSettings(),) * 2, outputs=outputs, repair=repair)
    # Any method can be switched to on air, and `conventional` and `none` use no kernels of their own.
    for method in ("natural", "hermite"):
        _play(replace(profile, repair=replace(repair, method=method)), prepared.assets)
    respace_burst(np.zeros(2), 2, 1.0)
    angles = (0.0, 0.0, 0.0)
    arkit.store_pose(empty_frame(), angles, angles, angles, angles)
    arkit.raw_pose(empty_frame())
    if by_webcam:
        openseeface.store_turn(empty_frame(), IDENTITY, IDENTITY)
    Scanner().messages(osc.message("/"))
    derive_presets(empty_frame(), FIRST_SLOT["vrm1"])  # for the dashboard
    if profile.body.enabled:
        world_poses(empty_frame()[None])  # for the dashboard
    if prepared.assets.room:
        from relay.walk.rehearsal import rehearse

        rehearse()
    Levels().between(0.0, 1.0)


def _play(profile: Profile, assets: Assets) -> None:
    avatar = Avatar(profile, assets)
    encoder = VmcEncoder(ChannelTable(), rest_positions())
    values = empty_frame()
    if avatar.timeline.voice:
        from relay.lips.analyser import Analyser

        avatar.timeline.voice.hear(0.1, Analyser(16000).push(np.zeros(1600, dtype=np.float32)))
    for index in range(_FRAMES + 20):
        now = index / 60
        if index not in _LOST:
            values[SHAPE_SLICE] = 0.5 + 0.3 * np.sin(3 * now)
            for bone in (BONES[0], "Head", "LeftEye"):
                values[POSE[bone] : POSE[bone] + POSE_WIDTH] = 0, 0.1, 0, 0, np.sin(now), 0, np.cos(now)
        avatar.timeline.cues.set(now, ("turn", 0), 1.0)
        for feed in avatar.feeds if index < _FRAMES else ():
            avatar.receive(feed, encoder.encode(values, now)[0], now)
        for output in avatar.due_outputs(now):
            output.emit(now)
        if index == _FRAMES:
            avatar.configure(replace(profile, body=replace(profile.body, enabled=False)), assets, now)
