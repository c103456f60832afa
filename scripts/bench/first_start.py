"""The first start, with nothing compiled, beside one that compiles in the daemon's own process."""

import time
from typing import Any

from scripts.bench.harness import Bench, megabytes

_NO_WORKERS = "from relay.daemon import compilers; compilers._share_out = lambda jobs: None"
_MORE_STAGES = {"voice": {"osc": True}, "gaze": {"participants": [{"name": "guest"}]}, "body": {"enabled": True}}


def _start(stages: dict[str, Any], first: str = "") -> tuple[float, float]:
    """Seconds until it is ready, and megabytes."""
    with Bench() as bench:
        empty_cache = f"import os; os.environ['NUMBA_CACHE_DIR'] = {str(bench.folder / 'kernels')!r}"
        began = time.perf_counter()
        process = bench.daemon([bench.profile(3.0, **stages)], f"{empty_cache}\n{first}")
        return time.perf_counter() - began, megabytes(process)


def first_start() -> None:
    for title, stages in (("repair only", {}), ("with lips, gaze and body", _MORE_STAGES)):
        (seconds, memory), (alone_seconds, alone_memory) = _start(stages), _start(stages, _NO_WORKERS)
        shares = f"{seconds / alone_seconds:.2f} of the time and {memory / alone_memory:.2f} of the memory"
        print(f"first start, {title}: {seconds:.1f} s and {memory:.0f} MB; {shares} of compiling in place", flush=True)
