"""The control ports, where OSC messages other than tracking arrive. Avatars can share one."""

from collections.abc import Callable, Sequence
from functools import partial

from relay.core.errors import PacketError
from relay.daemon.receiver import Readers, Receiver
from relay.profile.schema import ControlSettings, InputSettings
from relay.protocols import osc
from relay.protocols.osc_scan import Scanner
from relay.walk.messages import HEARD

Handler = Callable[[str, Sequence[object], float, bool], None]  # address, arguments, time, and whether it may act
# A VMC sender's bones and VRChat's other parameters are many, and are not worth parsing.
_WANTED = (b"/relay/", b"/VMC/Ext/Blend/Val", b"/avatar/parameters/V", *HEARD)


class ControlPorts:
    def __init__(self, readers: Readers) -> None:
        self.bad_packets = 0
        self._readers = readers
        self._scanner = Scanner()
        self._ports: dict[ControlSettings, Receiver] = {}
        self._handlers: dict[ControlSettings, list[Handler]] = {}

    def connect(self, wanted: Sequence[tuple[ControlSettings, Handler]]) -> None:
        self._handlers = {port: [handler for own, handler in wanted if own == port] for port, _ in wanted}
        for port in [port for port in self._ports if port not in self._handlers]:
            self._ports.pop(port).close()
        for port in self._handlers.keys() - self._ports.keys():
            source = InputSettings("vmc", port.address(), allow=port.allow)
            self._ports[port] = Receiver(source, self._readers, partial(self._deliver, port), "control messages")

    def close(self) -> None:
        self.connect([])

    def _deliver(self, port: ControlSettings, packets: Sequence[bytes], now: float) -> None:
        for packet in packets:
            try:
                messages = [osc.parse(raw) for raw in self._scanner.messages(packet) if raw.startswith(_WANTED)]
            except PacketError:
                self.bad_packets += 1
                continue
            for address, arguments in messages:
                for handler in self._handlers[port]:
                    handler(address, arguments, now, port.takes_actions)
