import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from relay.cli.common import between
from relay.cli.session import announce, require_inputs, session
from relay.core.channels import Group
from relay.core.errors import RelayError
from relay.core.track import ABSENT, SAME
from relay.daemon.feed import Feed
from relay.daemon.health import why_nothing_arrives
from relay.daemon.loop import Daemon
from relay.daemon.system import clock
from relay.profile.load import load_profile
from relay.profile.save import save_settings
from relay.shaping.neutral import measure_neutral

_WAIT = 20.0  # s for a face to appear
_SETTLE = 1.0  # s to read the prompt


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("what", choices=["neutral"], help="the resting face")
    parser.add_argument("profile", type=Path, metavar="PROFILE")
    parser.add_argument("--seconds", type=between(0.5, 10), default=2.0, help="how long to measure; default 2")


def run(options: argparse.Namespace) -> None:
    profile = load_profile(options.profile)
    require_inputs(profile)
    with session([replace(profile, outputs=())]) as daemon:
        announce(daemon)
        daemon.console.say("Look at the camera with a relaxed face, and hold still.")
        feed = wait_for_face(daemon)
        start = clock() + _SETTLE
        daemon.run(_SETTLE + options.seconds)
        if daemon.stopping:
            raise KeyboardInterrupt
        track = feed.track
        rows = np.arange(track.row_at(start) + 1, track.count)
        neutral = measure_neutral(track.rows[rows[track.marks[rows, Group.FACE] <= SAME]])
    save_settings(options.profile, {("neutral",): neutral})
    print(f"Saved your resting face in {options.profile}.")


def wait_for_face(daemon: Daemon) -> Feed:
    """The first listed input that has a face."""
    live = daemon.avatars[0]

    def faces() -> list[Feed]:
        return [f for f in live.avatar.feeds if f.frames and f.track.marks[f.track.count - 1, Group.FACE] != ABSENT]

    daemon.run(_WAIT, until=lambda: bool(faces()))
    daemon.run(0.25)  # time for an input that is listed earlier
    if daemon.stopping:
        raise KeyboardInterrupt
    if not faces():
        raise RelayError(f"No face arrived. {why_nothing_arrives(live.avatar.feeds[0], live.receivers[0])}")
    return faces()[0]
