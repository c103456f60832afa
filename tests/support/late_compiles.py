"""Prints the kernels that a stream needs and the warm-up missed. It needs a process of its own.

python -m tests.support.late_compiles CHECK PACKETS

PACKETS is a pickle of each protocol's. Making them here would run kernels, and hide that those were missed.
"""

import pickle
import sys
from pathlib import Path
from types import SimpleNamespace

from numba.core.dispatcher import Dispatcher

from relay.daemon import warmup
from relay.daemon.prepare import only_carried, prepare
from relay.daemon.stand_in import greeting
from relay.daemon.warmup import warm_up
from relay.pipeline.avatar import Avatar
from tests.support.rig import Rig, profile_of
from tests.support.tracking import hidden, ticks, tracked, vmc_packets

PACKETS = pickle.loads(Path(sys.argv[2]).read_bytes())
DELAYS = [{"delay": 3}, {"delay": 0}]
FACES = [{"protocol": protocol} for protocol in ("ifacialmocap", "livelink", "vts_phone")]
SHAPING = {"mirror": True, "shapes": {"jawOpen": {"gain": 2}}, "neutral": {"head_rotation": [1, 2, 3]}}


def loaded():
    modules = [module for name, module in sys.modules.items() if name.startswith("relay.")]
    kernels = {value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)}
    return {(kernel.__name__, str(signature)) for kernel in kernels for signature in kernel.signatures}


def late_in_a_stream(rig, protocol):
    before = loaded()
    rig.tell(0, "/relay/v1/viseme/aa", 1.0)
    rig.tell(0, "/relay/v1/level", "guest", 0.1)
    rig.avatar.cues.set(0, ("expression", rig.avatar.table.slot("Joy")), 1.0)
    for packet in PACKETS[protocol]:
        rig.send(*packet)
    rig.run_until(15)
    return loaded() - before


def late_kernels(warmed_for, protocol, **settings):
    warm_up(prepare(profile_of(**warmed_for)))
    return late_in_a_stream(Rig(protocol, **{"outputs": DELAYS, **settings}), protocol)


def late_in_hidden_losses(*inputs):
    warm_up(prepare(profile_of(inputs=list(inputs))))
    times, before = ticks(7), loaded()
    sent = hidden(times, hidden(times, tracked(times), 3, 3.6), 5, 5.5, decay=1e4, blend=0)
    sent[130:132, 0], sent[150:152, 0], sent[160, 2] = 45, 170, 99
    spare = [(*entry, 1) for entry in vmc_packets(times, tracked(times, 1))]
    Rig(inputs=list(inputs), outputs=DELAYS).play([*vmc_packets(times, sent), *spare])
    return loaded() - before


def late_in_the_test_wink():
    warm_up(prepared := prepare(profile_of(outputs=DELAYS)))
    before = loaded()
    list(greeting(prepared).play(SimpleNamespace(stopping=False), None))
    return loaded() - before


def on_air():
    second = {"listen": "127.0.0.1:39541"}
    late = list(late_in_the_test_wink())
    late += [*late_in_hidden_losses({}, second), *late_in_hidden_losses({}, {**second, "backup": True})]
    for method in ("natural", "hermite", "conventional"):  # an action can choose these, with no warm-up of its own
        for protocol in PACKETS:
            late += late_kernels({}, protocol, repair={"method": method}, **SHAPING)
    stages = [{"smoothing": {"enabled": True}}, {"avatar": {"presets": "vrm0"}}]
    stages += [{"voice": {"osc": True}, "lips": {"learn": True, "blend": blend}} for blend in ("gaps", "mix", "voice")]
    stages += [{"gaze": {"participants": [{"name": "guest"}], "method": method}} for method in ("natural", "appeal")]
    for stage in (*stages, {"avatar": {"posture": "relaxed"}}, {"body": {"enabled": True}}):
        for protocol in ("livelink", "vmc"):
            late += late_kernels(stage, protocol, **stage)
    for protocol in ("openseeface", "facecap", "meowface"):
        late += late_kernels({"outputs": FACES}, protocol, outputs=FACES)
    return late


def while_only_carrying():
    warmup._other_jobs = lambda profiles: [dict]
    late = []
    for settings in ({}, {"avatar": {"presets": "vrm0", "posture": "relaxed"}}, {"outputs": FACES}):
        settings = {"outputs": DELAYS, "voice": {"osc": True}, "body": {"enabled": True}, **SHAPING, **settings}
        warm_up(prepare(profile_of(**settings)))
        for protocol in PACKETS:
            rig = Rig(protocol, **settings)
            rig.avatar = Avatar(*only_carried(prepare(rig.avatar.profile))[:2])
            late += late_in_a_stream(rig, protocol)
    return late


print({"on_air": on_air, "while_only_carrying": while_only_carrying}[sys.argv[1]]())
