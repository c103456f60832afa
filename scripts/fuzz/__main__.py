import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from types import FunctionType

_PARSING = (
    "relay.protocols",
    "relay.formats",
    "relay.profile",
    "relay.core.text",
    "relay.lips.messages",
    "relay.gaze.participants",
    "relay.walk.poses",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.fuzz")
    parser.add_argument("parser", nargs="?", help="all of them by default")
    parser.add_argument("--seconds", type=int, default=60, help="for each")
    options = parser.parse_args()
    os.environ.update(NUMBA_BOUNDSCHECK="1", NUMBA_CACHE_DIR=str(Path(__file__).parents[2] / ".numba_cache"))
    if options.parser == "osc":  # as plain Python, so that the coverage inside its kernels is seen
        os.environ["NUMBA_DISABLE_JIT"] = "1"
    from scripts.fuzz.targets import TARGETS

    if options.parser is None:
        sys.exit(sum(not _passes(name, options.seconds) for name in TARGETS))
    if options.parser not in TARGETS:
        parser.error(f"choose one of {', '.join(TARGETS)}")
    import atheris

    with tempfile.TemporaryDirectory() as name:
        corpus = Path(name, "corpus")
        corpus.mkdir()
        target, seeds = TARGETS[options.parser](Path(name))
        for index, seed in enumerate(seeds):
            (corpus / str(index)).write_bytes(seed)
            target(seed)
        _instrument(atheris.instrument_func)
        flags = f"-max_total_time={options.seconds}", "-timeout=30", f"-artifact_prefix={tempfile.gettempdir()}/"
        atheris.Setup([sys.argv[0], str(corpus), *flags], target)
        atheris.Fuzz()


def _passes(name: str, seconds: int) -> bool:
    """In a process of its own, which libFuzzer ends."""
    command = [sys.executable, "-m", "scripts.fuzz", name, f"--seconds={seconds}"]
    result = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace")
    print(f"{name}:", *result.stdout.splitlines()[-40 if result.returncode else -1 :], sep="\n  ", flush=True)
    return not result.returncode


def _instrument(instrument: Callable[[object], object]) -> None:
    """Our plain functions only: numba cannot compile instrumented bytecode."""
    for name, module in list(sys.modules.items()):
        if name.startswith(_PARSING):
            classes = [own for own in vars(module).values() if isinstance(own, type) and own.__module__ == name]
            for value in (value for holder in (module, *classes) for value in vars(holder).values()):
                if isinstance(value, FunctionType) and value.__module__ == name:
                    instrument(value)


if __name__ == "__main__":
    main()
