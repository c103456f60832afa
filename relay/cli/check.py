import argparse

from relay.cli.common import show_warnings
from relay.cli.session import require_a_source
from relay.core.channels import SHAPES
from relay.core.text import printable
from relay.daemon.prepare import Prepared, prepare, with_alternatives
from relay.daemon.receiver import check_families
from relay.daemon.wiring import check_wiring
from relay.host.folders import find_profile
from relay.profile.load import load_profile
from relay.protocols import TRACKERS
from relay.shaping.matching import mismatch


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("profiles", nargs="+", type=find_profile, metavar="PROFILE")


def run(options: argparse.Namespace) -> None:
    profiles = [load_profile(path) for path in options.profiles]
    check_wiring(profiles)
    for path, profile in zip(options.profiles, profiles, strict=True):
        require_a_source(profile)
        for source in profile.inputs:
            check_families(source)
        prepared = with_alternatives(prepare(profile))[0]
        print(printable(f"{path}: ok. Avatar `{profile.name}`, repair {profile.repair.method}"))
        for source in profile.inputs:
            unasked = TRACKERS[source.protocol].leased and not source.phone
            note = " (set `phone:`, or the app will not send)" if unasked else ""
            print(f"  in   {source.protocol} on {source.addresses()[0]}{note}")
        for output in profile.outputs:
            way = "to" if output.pushes else "on request at"
            print(f"  out  {output.protocol} {way} {output.address()}, {output.delay:g} s behind")
        if not profile.outputs:
            print("  out  none (add `outputs:` to reach a renderer)")
        show_warnings([f"{path}: {doubt}" for doubt in _doubts(prepared)])


def _doubts(prepared: Prepared) -> list[str]:
    """What can be told before any frame arrives. A VMC sender's names are only known on air."""
    profile, avatar = prepared.profile, prepared.assets.avatar
    if profile.avatar.presets == "auto":
        return [] if avatar else ["`avatar.presets: auto` does nothing until `avatar.vrm` names the avatar's file."]
    sends_shapes = any(source.protocol != "vmc" for source in profile.inputs)
    if not (avatar and sends_shapes and any(output.speaks_osc for output in profile.outputs)):
        return []
    names = [(name in profile.shapes and profile.shapes[name].rename) or name for name in SHAPES]
    return list(filter(None, [mismatch(names, profile.avatar.presets, avatar)]))
