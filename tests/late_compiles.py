"""Prints the kernels that a stream needs and the warm-up missed. It needs a process of its own."""

import sys

from numba.core.dispatcher import Dispatcher

from relay.daemon.prepare import prepare
from relay.daemon.warmup import warm_up
from relay.takes.sender import take_packets
from relay.takes.synthetic import synthetic_take
from tests.rig import Rig


def loaded():
    modules = [module for name, module in sys.modules.items() if name.startswith("relay.")]
    kernels = {value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)}
    return {(kernel.__name__, str(signature)) for kernel in kernels for signature in kernel.signatures}


def main():
    late = []
    settings = {"mirror": True, "smoothing": {"enabled": True}, "avatar": {"presets": "vrm0"}}
    settings |= {"shapes": {"jawOpen": {"gain": 2}}, "neutral": {"head_rotation": [1, 2, 3]}}
    settings |= {"voice": {"osc": True}, "lips": {"learn": True}, "gaze": {"participants": [{"name": "guest"}]}}
    settings["body"] = {"enabled": True}
    for method in ("natural", "hermite", "conventional"):
        for protocol in ("livelink", "ifacialmocap", "vtubestudio", "vmc"):
            rig = Rig(protocol, outputs=[{"delay": 3}, {"delay": 0}], repair={"method": method}, **settings)
            warm_up(prepare(rig.avatar.profile))
            packets = list(take_packets(synthetic_take(4), protocol))
            before = loaded()
            rig.tell(0, "/relay/v1/viseme/aa", 1.0)
            rig.tell(0, "/relay/v1/level", "guest", 0.1)
            rig.play(packets)
            rig.run_until(15)
            late += loaded() - before
    print(late)


main()
