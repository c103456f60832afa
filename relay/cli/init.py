import argparse
from pathlib import Path

from relay.core.errors import RelayError
from relay.core.files import make_folder, replacing
from relay.formats.vrm import read_avatar
from relay.host.folders import profile_file
from relay.profile.document import Document
from relay.profile.load import read_profile
from relay.profile.reference import reference_profile
from relay.profile.starters import RENDERERS, starter_profile
from relay.protocols import TRACKERS


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="PROFILE", help="default: NAME.yaml in the usual folder")
    parser.add_argument("--tracker", type=str.lower, choices=TRACKERS, default="vmc")
    parser.add_argument("--renderer", type=str.lower, choices=RENDERERS, default="vmc")
    parser.add_argument("--name", default="main", help="the avatar's name")
    parser.add_argument("--phone", metavar="HOST", help="the phone's address, if relay is to ask it to send")
    parser.add_argument("--vrm", type=Path, metavar="FILE", help="the avatar, so that relay sends what it can show")
    parser.add_argument("--reference", action="store_true", help="print every setting with its default instead")


def run(options: argparse.Namespace) -> None:
    if options.reference:
        print(reference_profile(), end="")
        return
    path = options.output or profile_file(options.name)
    if path.exists():
        raise RelayError(f"{path} already exists. Choose another name with -o, or delete it first.")
    if options.phone and not TRACKERS[options.tracker].phone_port:
        raise RelayError(f"{TRACKERS[options.tracker].title} takes no requests. Leave out --phone.")
    vrm = options.vrm and options.vrm.expanduser().absolute()
    if vrm:
        read_avatar(vrm)
    source = starter_profile(options.tracker, options.renderer, options.name, options.phone, vrm)
    read_profile(Document(path, "profile", source))
    make_folder(path.parent)
    with replacing(path) as file:
        file.write(source.encode())
    print(
        f"Wrote {path}. Its comments say what to set in each program. Then: relay run {options.output or options.name}"
    )
