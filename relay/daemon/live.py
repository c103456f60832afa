"""An avatar with its sockets attached."""

import math
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from relay.core.errors import RelayError
from relay.core.settings import Address
from relay.daemon import network
from relay.daemon.avatar import Avatar
from relay.daemon.output import Output
from relay.daemon.prepare import Prepared
from relay.daemon.receiver import Readers, Receiver
from relay.gaze.company import LEVEL
from relay.gaze.rule import STEP
from relay.profile.schema import CONTROL, InputSettings
from relay.protocols import osc
from relay.takes.recording import Recorder

if TYPE_CHECKING:
    from relay.daemon.guiding import Guiding
    from relay.desk.vtubestudio import VTubeStudioLink


class LiveAvatar:
    def __init__(self, prepared: Prepared, readers: Readers, now: float) -> None:
        self.prepared = prepared
        self.avatar = Avatar(prepared.profile, prepared.assets, now)
        self.recorder: Recorder | None = None
        self.notice = ""  # a passing problem, until it has been reported
        self.studios: dict[Output, VTubeStudioLink] = {}
        self.receivers: list[Receiver] = []
        self.guiding: Guiding | None = None
        self.level_due = math.inf
        self._readers = readers
        self._open_inputs(prepared.profile.inputs)
        # Never connected and never read, so an absent receiver goes unnoticed, as it should.
        self._sender = network.udp_socket()
        self._aim(now)

    def configure(self, prepared: Prepared, now: float) -> None:
        """If a port cannot be opened, raises RelayError and leaves everything as it was."""
        before = self.avatar.profile.inputs
        if self.recorder and prepared.profile.inputs != before:
            raise RelayError("The inputs cannot change during a recording. Stop it first.")
        try:
            self._open_inputs(prepared.profile.inputs)
        except RelayError:
            self._open_inputs(before)
            raise
        self.prepared = prepared
        self.avatar.configure(prepared.profile, prepared.assets, now)
        self._aim(now)

    def send_due(self, now: float) -> None:
        for output in self.avatar.due_outputs(now):
            for datagram in output.emit(now):
                self._send(datagram, self._destinations[output])
            if output in self.studios:
                self.studios[output].show(output.values)

    def share_level(self, now: float) -> None:
        """Undelayed: the other relay holds it back by its own delay."""
        self.level_due = now + STEP
        level = self.avatar.levels.between(now - STEP, now)
        for peer in self._peers if not math.isnan(level) else ():
            self._send(osc.message(LEVEL, self.avatar.profile.name, level), peer)

    def close(self) -> None:
        self._open_inputs(())
        self._sender.close()
        if self.guiding:
            self.guiding.close(wait=True)
        if self.recorder:
            self.recorder.close()

    def _aim(self, now: float) -> None:
        self._destinations: dict[Output, Address] = {
            output: network.resolve(output.settings.address()) for output in self.avatar.outputs
        }
        for receiver, feed in zip(self.receivers, self.avatar.feeds, strict=True):
            receiver.decoder = feed.decoder
        peers = self.avatar.profile.gaze.share_level
        self._peers = [network.resolve(Address(host, port or CONTROL.port)) for host, port in peers]
        self.level_due = now if peers else math.inf
        self._connect_guide()

    def _connect_guide(self) -> None:
        profile, room, old = self.prepared.profile, self.prepared.assets.room, self.guiding
        to = [network.resolve(address) for address in profile.walk_addresses()]
        if old and not (room is old.room and (profile.walk, to) == (old.settings, old.to)):
            old.close(wait=False)
            self.guiding = None
        if room and not self.guiding:
            from relay.daemon.guiding import Guiding

            self.guiding = Guiding(room, profile.walk, to)
            if old and old.destination in room.destinations:
                self.guiding.choose(old.destination)
        for feed in self.avatar.feeds:
            feed.overhear = self.guiding.overhear if self.guiding else None

    def _send(self, datagram: bytes, to: Address) -> None:
        try:
            with suppress(BlockingIOError, ConnectionError):
                self._sender.sendto(datagram, to)
        except OSError as error:
            self.notice = f"cannot send to {to}: {error.strerror}. Check the network and the output's `to:`."

    def _open_inputs(self, inputs: tuple[InputSettings, ...]) -> None:
        kept = {receiver.settings: receiver for receiver in self.receivers}
        for settings in kept.keys() - set(inputs):
            kept.pop(settings).close()
        self.receivers = list(kept.values())
        try:
            for settings in inputs:
                if settings not in kept:
                    kept[settings] = Receiver(settings, self._readers, lambda packet, now: True)
                    self.receivers.append(kept[settings])
        except RelayError:
            self._open_inputs(())
            raise
        self.receivers = [kept[settings] for settings in inputs]
        for index, receiver in enumerate(self.receivers):
            receiver.deliver = partial(self._deliver, index)

    def _deliver(self, index: int, packet: bytes, now: float) -> bool:
        if self.recorder:
            self.recorder.add(index, packet, now)
        return self.avatar.receive(self.avatar.feeds[index], packet, now)
