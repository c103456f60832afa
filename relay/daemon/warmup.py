"""Runs every kernel that a profile needs before its sockets open. Even a cached kernel stalls on first use."""

from functools import cache, partial

from relay.core.channels import ChannelTable, empty_frame
from relay.core.kernel import skip_blas_probe
from relay.core.skeleton import rest_positions
from relay.core.stage import sample_frame
from relay.daemon.compilers import Job, run_compiled
from relay.daemon.prepare import Prepared
from relay.pipeline.assets import Assets
from relay.pipeline.avatar import Avatar
from relay.pipeline.stages import STAGES
from relay.profile.schema import VERSION, InputSettings, OutputSettings, Profile
from relay.protocols import TRACKERS, arkit, osc
from relay.protocols.osc_scan import Scanner
from relay.protocols.rehearsal import rehearse_codecs
from relay.protocols.vmc_out import VmcEncoder
from relay.repair.rehearsal import rehearse_alternatives, rehearse_curves, rehearse_detection, rehearse_filling

_FRAMES = 4
# Two inputs, for the kernel that merges them. VMC stands in for any.
_SCRATCH = Profile(VERSION, inputs=(InputSettings(), InputSettings()), outputs=(OutputSettings(delay=0.0),))


def warm_up(prepared: Prepared) -> None:
    skip_blas_probe()
    stages = [partial(_stage, name, prepared.profile, prepared.assets) for name in STAGES]
    walk = [_walk] if prepared.assets.room else []
    early = [rehearse_filling, rehearse_detection, *walk, _vmc, rehearse_curves, _phones]
    late = [rehearse_alternatives, _whole_avatar]
    run_compiled([*(partial(_once, job) for job in early), *stages, *(partial(_once, job) for job in late)])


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
