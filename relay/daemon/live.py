"""An avatar with its sockets attached.

Waking up costs more than a frame does. So while every output has a delay, packets are only stamped as they
come, by the system where it can, and the avatar is taken through them on their own times when a frame is next
due. With a lead, frames can wait as well, and several are made in one go.
"""

import math
from collections.abc import Sequence
from functools import partial
from operator import itemgetter
from typing import TYPE_CHECKING

from relay.core.errors import RelayError
from relay.core.kernel import F32
from relay.core.settings import Address
from relay.daemon import loss_lengths, network
from relay.daemon.destinations import Destinations, Route
from relay.daemon.loss_lengths import LossLengths
from relay.daemon.outbox import Outbox
from relay.daemon.prepare import Prepared
from relay.daemon.receiver import Readers, Receiver
from relay.formats.recording import Recorder
from relay.gaze.participants import LEVEL
from relay.gaze.rule import STEP
from relay.host.system import clock
from relay.pipeline.avatar import Avatar
from relay.pipeline.feed import Feed
from relay.pipeline.output import Output
from relay.pipeline.pacer import MOST_BACKLOG
from relay.profile.schema import CONTROL, InputSettings, Profile
from relay.protocols import osc

if TYPE_CHECKING:
    from relay.daemon.guiding import Guiding
    from relay.devices.vtubestudio import VTubeStudioLink

Arrival = tuple[float, int, Sequence[bytes]]  # when, on which input, and what

_MARGIN = 0.025  # s of a lead that are kept for making the frames, and for planning a fill
_SHORT_WAIT, _SHARE_OF_DELAY = 0.05, 0.25  # s, at most, that packets wait where there is no lead
_MOST_WAITING = 1024  # packets
_REPLACED_FOR = 0.2  # s


class LiveAvatar:
    def __init__(self, prepared: Prepared, readers: Readers, outbox: Outbox, now: float) -> None:
        self.prepared = prepared
        self.avatar = Avatar(prepared.profile, prepared.assets, now, self._send_due)
        self.recorder: Recorder | None = None
        self.notice = ""  # a passing problem, until it has been reported
        self.studios: dict[Output, VTubeStudioLink] = {}
        self.receivers: list[Receiver] = []
        self.guiding: Guiding | None = None
        self.level_due = math.inf
        self.due = now  # `catch_up` must be called by then
        self._readers, self._outbox = readers, outbox
        self._inbox: list[Arrival] = []
        self._waiting = 0  # packets in the inbox
        self._patience = 0.0  # s for which they can wait there
        self._replaced_until = self._lengths_due = -math.inf
        self.loss_lengths: dict[Feed, LossLengths] = {}
        self._open_inputs(prepared.profile.inputs)
        # Never connected and never read, so an absent receiver goes unnoticed, as it should.
        self._sender = Destinations(readers)
        try:
            self._sender.open(prepared.profile.outputs)
        except RelayError:
            self._open_inputs(())
            raise
        self._aim(now)

    @property
    def profile(self) -> Profile:
        return self.avatar.profile

    def unasked_outputs(self) -> list[str]:
        """A sentence for each that poses as a phone, and that no renderer has found."""
        return self._sender.problems()

    def output_problem(self) -> str:
        mismatches = (output.mismatch() for output in self.avatar.outputs)
        return next(filter(None, (*self.unasked_outputs(), *mismatches)), "")

    def configure(self, prepared: Prepared, now: float) -> None:
        """If a port cannot be opened, raises RelayError and leaves everything as it was."""
        self.catch_up(now)
        before = self.profile.inputs
        if self.recorder and prepared.profile.inputs != before:
            raise RelayError("The inputs cannot change during a recording. Stop it first.")
        try:
            self._open_inputs(prepared.profile.inputs)
            self._sender.open(prepared.profile.outputs)
        except RelayError:
            self._open_inputs(before)
            self._aim(now)
            raise
        self.prepared = prepared
        self.avatar.configure(prepared.profile, prepared.assets, now)
        self._aim(now)

    def catch_up(self, now: float) -> None:
        """Takes in the packets that wait, and puts the frames that can be made by `now` in the outbox."""
        arrived = self._arrived()
        overslept = now - self._patience - MOST_BACKLOG
        try:
            while arrived and arrived[0][0] > overslept:
                self._make_frames(arrived[0][0], overslept)
                self._take(*arrived.pop(0))
        finally:  # a fault in an output must not cost the input
            for entry in arrived:
                self._take(*entry)
        self._make_frames(now, overslept)
        if now >= self._lengths_due:
            self._lengths_due = now + loss_lengths.EVERY
            for lengths in self.loss_lengths.values():
                lengths.read(now, self.profile.repair.silence)
        self._rest(now)

    def _rest(self, now: float) -> None:
        """Works out how long frames and packets can wait."""
        outputs = self.avatar.outputs
        lead = delay = math.inf if outputs and not self.guiding else 0.0  # a walker's headset is live
        for output in outputs:
            lead, delay = min(lead, output.lead), min(delay, output.delay)
        slack = max(lead - _MARGIN, 0.0)
        self._patience = max(slack, min(_SHARE_OF_DELAY * delay, _SHORT_WAIT))
        self.due = self.avatar.due + slack
        for receiver in self.receivers if self._patience else ():
            self.due = min(self.due, receiver.rest(now, self._patience))

    def _arrived(self) -> list[Arrival]:
        for receiver in self.receivers:
            receiver.collect()
        arrived, self._inbox, self._waiting = self._inbox, [], 0
        return sorted(arrived, key=itemgetter(0)) if len(self.receivers) > 1 else arrived

    def _take(self, arrival: float, index: int, packets: Sequence[bytes]) -> None:
        if recorder := self.recorder:
            for packet in packets:
                recorder.add(index, packet, arrival)
        self.avatar.receive(self.avatar.feeds[index], packets, arrival)

    def _make_frames(self, until: float, overslept: float) -> None:
        avatar = self.avatar
        while avatar.due <= until:
            time = until if avatar.due < overslept else avatar.due  # the pacer then skips what is too old
            for output in avatar.due_outputs(time):
                datagrams = output.emit(time)
                if time > self._replaced_until:
                    self._post(output, datagrams, output.values, output.deadline)
                self._send_due()

    def _send_due(self) -> None:
        self._outbox.send_due(clock())

    def _post(self, output: Output, datagrams: Sequence[bytes], values: F32, deadline: float) -> None:
        if studio := self.studios.get(output):
            self._outbox.post(deadline, partial(studio.show, *output.for_studio(values)))
        for datagram in datagrams:
            self._outbox.post(deadline, partial(self._send, datagram, self._destinations[output]))

    def send_instead(self, index: int, datagrams: Sequence[bytes], values: F32) -> None:
        """A stand-in's frame for that output. The avatar's own are held back until shortly after the last."""
        now, output = clock(), self.avatar.outputs[index]
        self._replaced_until = now + _REPLACED_FOR
        self._post(output, datagrams, values, now + output.lead)  # after those of its own that are already made

    def share_level(self, now: float) -> None:
        """Undelayed: the other relay holds it back by its own delay."""
        self.level_due = now + STEP
        level = self.avatar.levels.between(now - STEP, now)
        for peer in self._peers if not math.isnan(level) else ():
            self._send(osc.message(LEVEL, self.avatar.name, level), peer)

    def close(self) -> None:
        for entry in self._arrived():  # for the recording
            self._take(*entry)
        self._open_inputs(())
        self._sender.close()
        if self.guiding:
            self.guiding.close(wait=True)
        if self.recorder:
            self.recorder.close()

    def _aim(self, now: float) -> None:
        self._destinations: dict[Output, Route] = {
            output: self._sender.route(output.settings) for output in self.avatar.outputs
        }
        for receiver, feed in zip(self.receivers, self.avatar.feeds, strict=True):
            receiver.feed = feed
        self.loss_lengths = {feed: self.loss_lengths.get(feed) or LossLengths(feed) for feed in self.avatar.feeds}
        peers = self.profile.gaze.share_level
        self._peers = [network.resolve(Address(host, port or CONTROL.port)) for host, port in peers]
        self.level_due = now if peers else math.inf
        self.due = now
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

    def _send(self, datagram: bytes, to: Address | Route) -> None:
        try:
            self._sender.sendto(datagram, to)
        except (BlockingIOError, ConnectionError):
            pass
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
                    kept[settings] = Receiver(settings, self._readers, lambda packets, now: None)
                    self.receivers.append(kept[settings])
        except RelayError:
            self._open_inputs(())
            raise
        self.receivers = [kept[settings] for settings in inputs]
        for index, receiver in enumerate(self.receivers):
            receiver.deliver = partial(self._deliver, index)

    def _deliver(self, index: int, packets: Sequence[bytes], now: float) -> None:
        self._inbox.append((now, index, packets))
        self._waiting += len(packets)
        self.due = min(self.due, now + self._patience if self._waiting < _MOST_WAITING else now)
