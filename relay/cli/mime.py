import argparse
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np

from relay.body.examples import at_network_rate
from relay.body.kinematics import HEIGHT
from relay.body.network import RATE
from relay.body.settings import USUAL_HEIGHT
from relay.cli.session import announce, session
from relay.core import rotations
from relay.core.channels import ChannelTable, position, rotation
from relay.core.errors import RelayError
from relay.core.kernel import F32, F64
from relay.core.settings import Address
from relay.core.skeleton import rest_positions, turned
from relay.core.voice_settings import VoiceSettings
from relay.daemon.player import play
from relay.daemon.prepare import prepare
from relay.formats.body_files import read_scene
from relay.formats.mimes import TAIL, Pair
from relay.formats.mocap import read_capture
from relay.formats.retarget import retarget
from relay.host.folders import find_profile
from relay.host.system import clock
from relay.pipeline.cursor import Cursor
from relay.profile.load import load_profile
from relay.protocols import unity
from relay.protocols.codec import largest_datagram
from relay.protocols.vmc_out import VmcEncoder

_LEAD_IN = 3.0  # s for which the first pose is shown
_MOST_BOXES = 200


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("profile", type=find_profile, metavar="PROFILE")
    parser.add_argument("clip", type=Path, metavar="CLIP.bvh", help="a whole body's motion")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="MIME.npz")
    parser.add_argument("--scene", type=Path, metavar="SCENE.yaml", help="the clip starts at its origin, facing +Z")


def run(options: argparse.Namespace) -> None:
    if options.output.exists():
        raise RelayError(f"{options.output} already exists. Choose another name, or delete it first.")
    profile, capture = load_profile(options.profile), read_capture(options.clip)
    renderers = [output for output in profile.outputs if output.speaks_osc]
    if not renderers or not profile.inputs:
        raise RelayError(f"{options.profile} needs a tracker, and a VMC or Unity output to show the clip on.")
    clip, boxes = _from_origin(at_network_rate(retarget(capture, whole=True), capture.fps)), read_scene(options.scene)
    if len(clip) < RATE:
        raise RelayError(f"{options.clip} is shorter than a second, which is too short to mime.")
    scale = (profile.body.height or USUAL_HEIGHT) / HEIGHT
    with session([prepare(replace(profile, outputs=(), voice=VoiceSettings()))]) as daemon:
        announce(daemon)
        daemon.console.say(f"The clip starts in {_LEAD_IN:g} s. Stay seated, and swing your arms as the avatar does.")
        avatar, stop = daemon.avatars[0].avatar, threading.Event()
        cursor, mime = Cursor(avatar.feeds, avatar.table, profile.repair), []
        to: Address = min(renderers, key=lambda output: output.delay).address()  # the performer's own monitor
        packets = _show(clip, boxes, scale, largest_datagram(to))
        start = clock() + _LEAD_IN
        threading.Thread(target=play, args=(packets, to, stop), daemon=True).start()
        for step in range(len(clip) + round(TAIL * RATE)):
            daemon.run(
                max(start + step / RATE + 1.0 - clock(), 0), show_status=False
            )  # a second late, so gaps are filled
            if daemon.stopping:
                raise KeyboardInterrupt
            cursor.read(start + step / RATE, 1.0)
            mime.append(cursor.values.copy())
    pair = Pair(clip, np.array(mime), boxes / scale)
    if np.isnan(pair.mime[:, rotation("LeftUpperArm")]).any():
        raise RelayError(
            "No arms arrived from the tracker, so nothing was saved. It has to send the upper body over VMC."
        )
    pair.save(options.output)
    lag, agreement = pair.lag()
    print(f"Saved {options.output}. You were {lag / RATE:.2f} s behind, and your arms agreed {max(agreement, 0):.0%}.")


def _from_origin(clip: F32) -> F32:
    back = rotations.inverse(rotations.load(clip[0], rotation("Root").start))
    for values, place in zip(clip, (clip[:, position("Root")] - clip[0, position("Root")]).tolist(), strict=True):
        values[position("Root")] = turned(back, tuple(place))
        values[rotation("Root")] = rotations.multiply(back, rotations.load(values, rotation("Root").start))
    return clip


def _show(clip: F32, boxes: F64, scale: float, largest: int) -> list[tuple[float, bytes]]:
    encoder, shown = VmcEncoder(ChannelTable(), rest_positions() * np.float32(scale)), clip.copy()
    for bone in ("Root", "Hips"):
        shown[:, position(bone)] *= scale
    scenery = [unity.scenery(boxes[:_MOST_BOXES].ravel().tolist())]
    frames = [*[shown[0]] * round(_LEAD_IN * RATE), *shown]
    timed = ((step / RATE, values) for step, values in enumerate(frames))
    return [(time, packet) for time, values in timed for packet in encoder.encode(values, time, scenery, largest)]
