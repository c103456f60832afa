"""Runs every kernel that a profile needs before its sockets open. Even a cached kernel stalls on first use."""

from dataclasses import replace

import numpy as np

from relay.core.channels import BONES, POSE, POSE_WIDTH, SHAPE_SLICE, ChannelTable, empty_frame
from relay.core.skeleton import rest_positions
from relay.core.track import respace_burst
from relay.daemon.avatar import Avatar
from relay.profile.schema import OutputSettings, Profile
from relay.protocols import arkit
from relay.protocols.vmc_out import VmcEncoder

_FRAMES = 70
_LOST = range(25, 45)


def warm_up(profile: Profile) -> None:
    """Plays a short loss through a scratch copy of the avatar, with two VMC inputs standing in for any."""
    source = replace(profile.inputs[0], protocol="vmc") if profile.inputs else None
    outputs = OutputSettings(delay=0.0), OutputSettings(delay=0.6)
    natural = replace(profile.repair.natural, idle_after=0.1)
    repair = replace(profile.repair, repeat_frames=2, silence=0.1, tangent_frames=10, natural=natural)
    avatar = Avatar(replace(profile, inputs=(source, source) if source else (), outputs=outputs, repair=repair))
    encoder = VmcEncoder(ChannelTable(), rest_positions())
    values = empty_frame()
    for index in range(_FRAMES + 40):
        now = index / 60
        if index not in _LOST:
            values[SHAPE_SLICE] = 0.5 + 0.3 * np.sin(3 * now)
            for bone in (BONES[0], "Head", "LeftEye"):
                values[POSE[bone] : POSE[bone] + POSE_WIDTH] = 0, 0.1, 0, 0, np.sin(now), 0, np.cos(now)
        for feed in avatar.feeds if index < _FRAMES else ():
            avatar.receive(feed, encoder.encode(values, now)[0], now)
        for output in avatar.due_outputs(now):
            output.emit(now)
    respace_burst(np.zeros(2), 2, 1.0)
    angles = (0.0, 0.0, 0.0)
    arkit.store_pose(values, angles, angles, angles, angles)
