"""Prints the kernels that a stream needs and the warm-up missed. It needs a process of its own."""

import sys

from numba.core.dispatcher import Dispatcher

from relay.daemon.prepare import prepare
from relay.daemon.warmup import warm_up
from relay.offline.sender import take_packets
from relay.offline.synthetic import synthetic_take
from tests.support.rig import Rig, profile_of
from tests.support.tracking import hidden, ticks, tracked, vmc_packets


def loaded():
    modules = [module for name, module in sys.modules.items() if name.startswith("relay.")]
    kernels = {value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)}
    return {(kernel.__name__, str(signature)) for kernel in kernels for signature in kernel.signatures}


def late_kernels(warmed_for, protocol, **settings):
    warm_up(prepare(profile_of(**warmed_for)))
    packets = list(take_packets(synthetic_take(4), protocol))
    before = loaded()
    rig = Rig(protocol, **{"outputs": [{"delay": 3}, {"delay": 0}], **settings})
    rig.tell(0, "/relay/v1/viseme/aa", 1.0)
    rig.tell(0, "/relay/v1/level", "guest", 0.1)
    for packet in packets:
        rig.send(*packet)
    rig.run_until(15)
    return loaded() - before


def late_in_hidden_losses():
    warm_up(prepare(profile_of()))
    times, before = ticks(7), loaded()
    sent = hidden(times, hidden(times, tracked(times), 3, 3.6), 5, 5.5, decay=1e4, blend=0)
    sent[130:132, 0], sent[150:152, 0], sent[160, 2] = 45, 170, 99
    rig = Rig(inputs=[{}, {"backup": True}], outputs=[{"delay": 3}, {"delay": 0}])
    rig.play([*vmc_packets(times, sent), *((*entry, 1) for entry in vmc_packets(times, tracked(times, 1)))])
    return loaded() - before


def main():
    late = list(late_in_hidden_losses())
    shaping = {"mirror": True, "smoothing": {"enabled": True}, "avatar": {"presets": "vrm0"}}
    shaping |= {"shapes": {"jawOpen": {"gain": 2}}, "neutral": {"head_rotation": [1, 2, 3]}}
    for method in ("natural", "hermite", "conventional"):
        for protocol in ("livelink", "ifacialmocap", "vtubestudio", "vmc"):
            late += late_kernels({}, protocol, repair={"method": method}, **shaping)
    stages = [{"voice": {"osc": True}, "lips": {"learn": True, "blend": blend}} for blend in ("gaps", "mix", "voice")]
    stages += [{"gaze": {"participants": [{"name": "guest"}], "method": method}} for method in ("natural", "appeal")]
    for stage in (*stages, {"avatar": {"posture": "relaxed"}}, {"body": {"enabled": True}}):
        for protocol in ("livelink", "vmc"):
            late += late_kernels(stage, protocol, **stage)
    faces = [{"protocol": protocol} for protocol in ("ifacialmocap", "livelink", "vts_phone")]
    for protocol in ("openseeface", "facecap", "meowface"):
        late += late_kernels({}, protocol, outputs=faces)
    print(late)


main()
