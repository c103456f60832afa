"""Puts the avatar on air before the first start has compiled everything.

The few kernels that take a tracker to a renderer are compiled first. The stream then flows, delayed but unrepaired,
until the rest are ready, and fades over to the whole profile as it would after an edit.
"""

import gc
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from relay.daemon.console import Console
from relay.daemon.loop import Daemon
from relay.daemon.prepare import Prepared, with_alternatives
from relay.daemon.warmup import warm_up, warm_up_from_cache
from relay.daemon.wiring import check_wiring
from relay.host.system import clock

_LOOK_EVERY = 0.05  # s


def start_early(profiles: Sequence[Prepared], console: Console) -> Daemon:
    """Returns, as `Daemon` does, once the whole of every profile is on air."""
    check_wiring([own.profile for own in profiles])
    everything = [own for first in profiles for own in with_alternatives(first)]
    if not any(own.profile.inputs and own.profile.outputs for own in profiles) or warm_up_from_cache(*everything):
        return Daemon(profiles, console)
    can_carry = threading.Event()
    with ThreadPoolExecutor(1, "warm-up") as thread, ExitStack() as on_failure:
        warming = thread.submit(warm_up, *everything, can_carry=can_carry.set)
        while not can_carry.wait(_LOOK_EVERY):
            if warming.done():
                warming.result()
        daemon = on_failure.enter_context(Daemon(profiles, console, only_carries=True))
        console.say("The avatar is on air. Gap repair and the rest follow in a moment.")
        while not warming.done():
            daemon.run(_LOOK_EVERY, show_status=False)
        warming.result()
        gc.freeze()  # as the daemon has done with the first kernels' objects
        for operator in daemon.operators:
            operator.stop_only_carrying(clock(), daemon.reconfigure)
        on_failure.pop_all()
    return daemon
