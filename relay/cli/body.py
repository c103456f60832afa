import argparse
from dataclasses import replace
from pathlib import Path

from relay.body.settings import BodySettings
from relay.cli.common import refuse_overwriting
from relay.core.errors import RelayError
from relay.formats.body_files import body_files
from relay.formats.mocap import read_capture
from relay.formats.retarget import retarget
from relay.host.folders import find_profile
from relay.offline.body import whole_body, write_bvh, write_positions
from relay.profile.load import load_profile


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("motion", type=Path, metavar="IN.bvh", help="BVH or AMC; only its upper body is used")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.bvh|OUT.csv")
    parser.add_argument("--scene", type=Path, metavar="SCENE.yaml")
    parser.add_argument("--profile", type=find_profile, help="take the `body:` settings from this profile")


def run(options: argparse.Namespace) -> None:
    refuse_overwriting(options.motion, options.output)
    write = {".bvh": write_bvh, ".csv": write_positions}.get(options.output.suffix.lower())
    if write is None:
        raise RelayError(f"{options.output}: end the name in .bvh for bones, or .csv for joint positions.")
    settings = load_profile(options.profile).body if options.profile else BodySettings()
    settings = replace(settings, scene=options.scene or settings.scene)
    files, capture = body_files(settings), read_capture(options.motion)
    frames, scale = whole_body(retarget(capture, whole=False), capture.fps, settings, files)
    write(frames, capture.fps, scale, options.output)
    print(f"Wrote {len(frames)} frames to {options.output}.")
