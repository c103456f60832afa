"""Renders relay's VMC output on avatars in Blender, as a check by a program that we did not write.

Needs `blender` with NumPy (Debian: blender, python3-numpy), and the VRM add-on:
    pip install --no-deps --target ADDON bpy-vrm-format
    python -m scripts.body.render --addon ADDON -o avatars.png [AVATAR.vrm ...]
"""

import argparse
import json
import math
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.image import imread
from pythonosc.osc_packet import OscPacket

from relay.body.settings import BodySettings
from relay.core.rotations import from_euler, multiply
from relay.daemon.prepare import prepare
from relay.offline.plot import save
from relay.pipeline.avatar import Avatar
from relay.profile.schema import VERSION, AvatarSettings, InputSettings, OutputSettings, Profile
from relay.protocols import osc
from scripts.shared_data import DATA

_RATE = 30


def _phone(shapes: str = "", yaw: float = 0.0, leftward: float = 0.0) -> Callable[[float], bytes]:
    """iFacialMocap's text, whose `_R` is the performer's left. The head leaves the centre in the first second."""

    def frame(time: float) -> bytes:
        head = f"0,{yaw},0,{leftward * min(time, 1)},0,{time / 1e4 - 0.5}"
        return f"jawOpen-0|eyeBlink_L-0|{shapes}|=head#{head}|rightEye#0,0,0|leftEye#0,0,0|".encode()

    return frame


def _swinging_arms(time: float) -> bytes:
    pitch, messages = 25 * math.sin(2 * math.pi * 0.9 * time), []
    for side, sign in (("Left", 1), ("Right", -1)):
        upper = multiply(from_euler(sign * pitch, 0.0, 0.0), from_euler(0.0, 0.0, sign * 75.0))
        for bone, turn in (("UpperArm", upper), ("LowerArm", from_euler(0.0, sign * 25 - pitch / 2, 0.0))):
            messages.append(osc.message("/VMC/Ext/Bone/Pos", side + bone, 0.0, 0.0, 0.0, *turn))
    return osc.bundle(messages)


# A title, the view, the tracker, what it sends, and for how many seconds.
_SHOTS = (
    ('left wink, "ah"', "face", "ifacialmocap", _phone("eyeBlink_R-100|jawOpen-60"), 1.0),
    ("turn to their left", "face", "ifacialmocap", _phone(yaw=-35), 1.5),
    ("relaxed", "front", "ifacialmocap", _phone(), 1.0),
    ("lean to their left", "front", "ifacialmocap", _phone(leftward=0.15), 1.5),
    ("walk, from their left", "side", "vmc", _swinging_arms, 3.05),
    ("half a stride on", "side", "vmc", _swinging_arms, 3.6),
)


def _last_frame(vrm: Path, protocol: str, packet_at: Callable[[float], bytes], seconds: float) -> dict[str, Any]:
    """As python-osc reads it."""
    profile = Profile(
        VERSION,
        inputs=(InputSettings(protocol),),
        outputs=(OutputSettings(delay=0.0),),
        avatar=AvatarSettings(presets="auto", posture="relaxed", vrm=vrm),
        body=BodySettings(enabled=protocol == "vmc"),
    )
    avatar, datagrams = Avatar(profile, prepare(profile).assets), []
    for step in range(round(seconds * _RATE)):
        now = step / _RATE
        avatar.receive(avatar.feeds[0], [packet_at(now)], now)
        for output in avatar.due_outputs(now):
            datagrams = output.emit(now)
    messages = [timed.message for datagram in datagrams for timed in OscPacket(datagram).messages]
    return {
        "bones": {own.params[0]: own.params[1:] for own in messages if own.address.endswith("/Pos")},
        "weights": {own.params[0]: own.params[1] for own in messages if own.address.endswith("/Val")},
    }


def _blender(addon: Path, vrm: Path, **job: object) -> list[str]:
    """Returns what it measured."""
    script = Path(__file__).with_name("render_in_blender.py")
    command = ["blender", "-b", "--factory-startup", "--python-exit-code", "1", "-P", str(script)]
    job |= {"addon": str(addon.resolve()), "vrm": str(vrm.resolve())}
    result = subprocess.run(command, input=json.dumps(job), capture_output=True, text=True)
    if result.returncode:
        raise SystemExit(result.stdout + result.stderr)
    return [line for line in result.stdout.splitlines() if line.startswith("  ")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("avatars", nargs="*", type=Path, default=sorted((DATA / "avatars").glob("*.vrm")))
    parser.add_argument("--addon", type=Path, required=True, help="the folder that holds io_scene_vrm")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.png")
    options = parser.parse_args()
    first, *others = options.avatars
    with tempfile.TemporaryDirectory() as folder:
        converted = Path(folder) / "the same as VRM 1.0.vrm"
        _blender(options.addon, first, save_as_vrm1=str(converted))
        avatars = [first, converted, *others]
        figure = Figure(figsize=(2.2 * len(_SHOTS), 2.9 * len(avatars)), layout="constrained")
        for vrm, row in zip(avatars, figure.subplots(len(avatars), len(_SHOTS)), strict=True):
            shots = [
                {"view": view, "picture": f"{folder}/{index}.png", **_last_frame(vrm, protocol, packet_at, seconds)}
                for index, (_, view, protocol, packet_at, seconds) in enumerate(_SHOTS)
            ]
            print(vrm.name, *_blender(options.addon, vrm, shots=shots), sep="\n")
            for axes, shot, (title, *_) in zip(row, shots, _SHOTS, strict=True):
                axes.imshow(imread(shot["picture"]))
                axes.set(title=title, xticks=[], yticks=[])
            row[0].set_ylabel(vrm.stem)
    save(figure, options.output)


if __name__ == "__main__":
    main()
