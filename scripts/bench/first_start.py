"""The first start, with nothing compiled, beside one that compiles everything in the daemon's own process."""

import time
from typing import Any, NamedTuple

from scripts.bench.harness import Bench, megabytes

_NO_WORKERS = "from relay.daemon import compilers; compilers._share_out = lambda *_: None"
_MORE_STAGES = {"voice": {"osc": True}, "gaze": {"participants": [{"name": "guest"}]}, "body": {"enabled": True}}


class _Start(NamedTuple):
    on_air: float  # s
    ready: float  # s
    megabytes: float


def _start(stages: dict[str, Any], first: str = "") -> _Start:
    with Bench() as bench:
        empty_cache = f"import os; os.environ['NUMBA_CACHE_DIR'] = {str(bench.folder / 'kernels')!r}"
        began = time.perf_counter()
        process = bench.daemon([bench.profile(3.0, **stages)], f"{empty_cache}\n{first}", until="The avatar is on air")
        on_air = time.perf_counter() - began
        if not any(line.startswith("ready") for line in process.stdout or ()):
            raise SystemExit("The daemon did not get ready.")
        return _Start(on_air, time.perf_counter() - began, megabytes(process))


def first_start() -> None:
    for title, stages in (("repair only", {}), ("with lips, gaze and body", _MORE_STAGES)):
        own, alone = _start(stages), _start(stages, _NO_WORKERS)
        print(
            f"first start, {title}: on air in {own.on_air:.1f} s and ready in {own.ready:.1f} s, with "
            f"{own.megabytes:.0f} MB; {own.on_air / alone.ready:.2f} and {own.ready / alone.ready:.2f} of the time, "
            f"and {own.megabytes / alone.megabytes:.2f} of the memory, of compiling in place",
            flush=True,
        )
