"""An avatar with its sockets attached."""

import socket
from contextlib import ExitStack
from functools import partial

from relay.daemon import network
from relay.daemon.avatar import Avatar
from relay.daemon.receiver import Readers, Receiver
from relay.profile.schema import Profile
from relay.takes.recording import Recorder
from relay.takes.vrm import bone_positions


def build_avatar(profile: Profile) -> Avatar:
    return Avatar(profile, bone_positions(profile.avatar.vrm) if profile.avatar.vrm else None)


class LiveAvatar:
    def __init__(self, profile: Profile, readers: Readers) -> None:
        self.avatar = build_avatar(profile)
        self.recorder: Recorder | None = None
        self.send_problem = ""
        self.receivers: list[Receiver] = []
        self._destinations = {out: network.resolve(out.settings.address()) for out in self.avatar.outputs}
        with ExitStack() as opened:
            for index, source in enumerate(profile.inputs):
                self.receivers.append(Receiver(source, readers, partial(self._deliver, index)))
                opened.callback(self.receivers[-1].close)
            # Never connected and never read, so an absent receiver goes unnoticed, as it should.
            self._sender: socket.socket = opened.enter_context(network.udp_socket())
            self._opened = opened.pop_all()

    def send_due(self, now: float) -> None:
        for output in self.avatar.due_outputs(now):
            for datagram in output.emit(now):
                try:
                    self._sender.sendto(datagram, self._destinations[output])
                except (BlockingIOError, ConnectionError):
                    pass
                except OSError as error:
                    self.send_problem = f"cannot send to {output.settings.address()}: {error.strerror}"

    def close(self) -> None:
        self._opened.close()
        if self.recorder:
            self.recorder.close()

    def _deliver(self, index: int, packet: bytes, now: float) -> bool:
        if self.recorder:
            self.recorder.add(index, packet, now)
        return self.avatar.receive(self.avatar.feeds[index], packet, now)
