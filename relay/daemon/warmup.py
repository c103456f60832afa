"""Runs every kernel that a profile needs before it goes on air. Even a cached kernel stalls on first use."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial

import numpy as np

from relay.core import rotations
from relay.core.blend import blend_frames
from relay.core.channels import ChannelTable, empty_frame
from relay.core.hermite import segment
from relay.core.kernel import skip_blas_probe
from relay.core.skeleton import rest_positions
from relay.core.stage import sample_frame
from relay.daemon.compilers import Job, run_cached, run_compiled
from relay.daemon.prepare import Prepared, only_carried
from relay.pipeline.assets import Assets
from relay.pipeline.avatar import Avatar
from relay.pipeline.cursor import fill_absent
from relay.pipeline.stages import STAGES
from relay.profile.schema import VERSION, InputSettings, OutputSettings, Profile
from relay.protocols import TRACKERS, arkit, osc
from relay.protocols.osc_scan import Scanner
from relay.protocols.rehearsal import rehearse_codecs, rehearse_face_outputs
from relay.protocols.vmc_out import VmcEncoder
from relay.repair.rehearsal import (
    rehearse_backup,
    rehearse_carrying,
    rehearse_curves,
    rehearse_detection,
    rehearse_filling,
    rehearse_other_methods,
)

_FRAMES = 4
# Two inputs, for the kernel that merges them. VMC stands in for any.
_SCRATCH = Profile(VERSION, inputs=(InputSettings(), InputSettings()), outputs=(OutputSettings(delay=0.0),))


def warm_up(*profiles: Prepared, can_carry: Callable[[], None] = lambda: None) -> None:
    """Calls `can_carry` on the way, once what `only_carried` makes of these profiles can run."""
    skip_blas_probe()
    run_compiled(_carrying_jobs(profiles), _other_jobs(profiles), can_carry)


def warm_up_from_cache(*profiles: Prepared) -> bool:
    """Gives up, and says so, where something would have to be compiled."""
    skip_blas_probe()
    return run_cached([*_carrying_jobs(profiles), *_other_jobs(profiles)])


def _carrying_jobs(profiles: Sequence[Prepared]) -> list[Job]:
    jobs = [_vmc, rehearse_carrying, _phones, _mixing]
    if any(not output.speaks_osc for own in profiles for output in own.profile.outputs):
        jobs.insert(0, rehearse_face_outputs)
    return [*_each_once(jobs), *_stages(map(only_carried, profiles))]


def _other_jobs(profiles: Sequence[Prepared]) -> list[Job]:
    early = [rehearse_filling, rehearse_detection, rehearse_curves]
    late = [_angles, rehearse_other_methods, _whole_avatar]
    if any(own.assets.room for own in profiles):
        early.insert(2, _walk)
    if any(source.backup for own in profiles for source in own.profile.inputs):
        late.insert(0, rehearse_backup)
    return [*_each_once(early), *_stages(profiles), *_each_once(late)]


def _each_once(jobs: Iterable[Job]) -> list[Job]:
    return [partial(_once, job) for job in jobs]


def _stages(profiles: Iterable[Prepared]) -> list[Job]:
    return [partial(_stage, name, own.profile, own.assets) for own in profiles for name in STAGES]


@cache
def _once(job: Job) -> None:
    job()


def _stage(name: str, profile: Profile, assets: Assets) -> None:
    STAGES[name].make(profile, assets, ChannelTable()).warm_up()


def _vmc() -> None:
    table = ChannelTable()
    for packet in VmcEncoder(table, rest_positions()).encode(sample_frame(0.0), 0.0):
        list(TRACKERS["vmc"].decoder(table).decode(packet, 0.0))
    Scanner().messages(osc.message("/"))


def _phones() -> None:
    rehearse_codecs()
    angles = (0.0, 0.0, 0.0)
    arkit.store_pose(empty_frame(), angles, angles, angles, angles)
    arkit.raw_pose(empty_frame())


def _mixing() -> None:
    fill_absent(empty_frame(), empty_frame())
    blend_frames(empty_frame(), empty_frame(), 0.5)
    segment(0.0, 0.0, 0.0, 0.0, 1.0, 0.0)  # every fader's


def _angles() -> None:
    """For the dashboard's test wink and resting face."""
    angles, quaternions = np.zeros((1, 3)), np.zeros((1, 4), dtype=np.float32)
    rotations.euler_rows_to_quaternions(angles, quaternions)
    rotations.complete_euler_rows(quaternions, angles)


def _walk() -> None:
    from relay.walk.rehearsal import rehearse

    rehearse()


def _whole_avatar() -> None:
    """Plays a few frames, with an edit of the profile among them, through a scratch avatar."""
    avatar, encoder = Avatar(_SCRATCH), VmcEncoder(ChannelTable(), rest_positions())
    for index in range(_FRAMES):
        now = index / 60
        for feed in avatar.feeds:
            avatar.receive(feed, encoder.encode(sample_frame(now), now), now)
        for output in avatar.due_outputs(now):
            output.emit(now)
        avatar.configure(_SCRATCH, Assets(), now)
