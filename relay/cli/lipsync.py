import argparse
from pathlib import Path

from relay.cli.common import add_delay, refuse_overwriting
from relay.core.errors import RelayError
from relay.formats.audio import AudioFile
from relay.formats.table import write_take
from relay.host.folders import find_profile
from relay.lips.settings import LipsSettings
from relay.offline.lipsync import lipsync
from relay.profile.load import load_profile


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("audio", type=Path, metavar="AUDIO")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.csv")
    add_delay(parser)
    parser.add_argument("--profile", type=find_profile, help="take the `lips:` settings from this profile")


def run(options: argparse.Namespace) -> None:
    refuse_overwriting(options.audio, options.output)
    settings = load_profile(options.profile).lips if options.profile else LipsSettings()
    audio = AudioFile(options.audio)
    take = lipsync(audio.blocks(1.0), audio.rate, options.delay, settings)
    if not len(take.times):
        raise RelayError(f"{options.audio} holds no sound.")
    write_take(take, options.output)
    print(f"Wrote {len(take.times)} rows to {options.output}.")
