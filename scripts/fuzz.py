"""Coverage-guided fuzzing of every parser of ours, with atheris. See docs/performance.md."""

import argparse
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType

Target = Callable[[bytes], object]


def _packet_target(protocol: str) -> tuple[Target, list[bytes]]:
    from relay.daemon.avatar import Avatar
    from relay.profile.schema import VERSION, InputSettings, OutputSettings, Profile
    from relay.takes.sender import take_packets
    from relay.takes.synthetic import synthetic_take

    source = InputSettings(protocol)  # type: ignore[arg-type]
    avatar = Avatar(Profile(VERSION, inputs=(source,), outputs=(OutputSettings(delay=0.1),)))
    seeds, ticks = [packet for _, packet in take_packets(synthetic_take(2), protocol)], iter(range(sys.maxsize))

    def target(data: bytes) -> None:
        now = next(ticks) / 60
        avatar.receive(avatar.feeds[0], [data], now)
        for output in avatar.due_outputs(now):
            output.emit(now)

    for packet in seeds:
        target(packet)
    return target, seeds[::50]


def _file_target(kind: str, folder: Path) -> tuple[Target, list[bytes]]:
    from relay import load_profile, read_take
    from relay.core.errors import RelayError
    from relay.takes.levels import read_levels
    from relay.takes.mocap import read_capture
    from relay.takes.vrm import bone_positions

    joint = b"HIERARCHY\nROOT Hips\n{\nOFFSET 0 0 0\nCHANNELS 3 Yrotation Xrotation Zrotation\n"
    gltf = (
        b'{"nodes":[{"translation":[0,1,0]}],"extensions":{"VRMC_vrm":{"humanoid":{"humanBones":{"hips":{"node":0}}}}}}'
    )
    header = b"glTF\2\0\0\0" + (20 + len(gltf)).to_bytes(4, "little") + len(gltf).to_bytes(4, "little") + b"JSON"
    root = Path(__file__).parents[1]
    kinds: dict[str, tuple[str, Callable[[Path], object], bytes]] = {
        "profile": ("yaml", load_profile, (root / "configs/collab/host.yaml").read_bytes()),
        "table": ("csv", read_take, b"time,tracked,jawOpen,headYaw\n0,1,0.5,3\n0.1,0,,\n0.2,1,0.1,4\n"),
        "levels": ("csv", read_levels, b"time,a,b\n0,0.1,0\n0.1,0.2,0\n"),
        "recording": ("relay", read_take, (root / "tests/stored/synthetic-v1.relay").read_bytes()),
        "bvh": (
            "bvh",
            read_capture,
            joint + b"End Site\n{\nOFFSET 0 1 0\n}\n}\nMOTION\nFrames: 1\nFrame Time: 0.1\n1 2 3\n",
        ),
        "vrm": ("vrm", bone_positions, header + gltf),
    }
    suffix, read, seed = kinds[kind]

    def target(data: bytes) -> None:
        (folder / f"input.{suffix}").write_bytes(data)
        with suppress(RelayError):
            read(folder / f"input.{suffix}")

    target(seed)
    return target, [seed]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parser", help="a tracker's protocol, or profile, table, levels, recording, bvh or vrm")
    parser.add_argument("--seconds", type=int, default=20)
    options = parser.parse_args()
    os.environ.update(NUMBA_BOUNDSCHECK="1", NUMBA_CACHE_DIR=str(Path(__file__).parents[1] / ".numba_cache"))
    import atheris

    from relay.protocols import TRACKERS

    with tempfile.TemporaryDirectory() as name:
        corpus = Path(name, "corpus")
        corpus.mkdir()
        is_packet = options.parser in TRACKERS
        target, seeds = _packet_target(options.parser) if is_packet else _file_target(options.parser, Path(name))
        for index, seed in enumerate(seeds):
            (corpus / str(index)).write_bytes(seed)
        _instrument(atheris.instrument_func)
        flags = f"-max_total_time={options.seconds}", "-timeout=30", f"-artifact_prefix={tempfile.gettempdir()}/"
        atheris.Setup([sys.argv[0], str(corpus), *flags], target)
        atheris.Fuzz()


def _instrument(instrument: Callable[[object], object]) -> None:
    """Our plain functions only: numba cannot compile instrumented bytecode."""
    for name, module in list(sys.modules.items()):
        if name.startswith(("relay.protocols", "relay.takes", "relay.profile", "relay.core.text")):
            classes = [own for own in vars(module).values() if isinstance(own, type) and own.__module__ == name]
            for value in (value for holder in (module, *classes) for value in vars(holder).values()):
                if isinstance(value, FunctionType) and value.__module__ == name:
                    instrument(value)


if __name__ == "__main__":
    main()
