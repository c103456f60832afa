"""A running daemon with a performer in front of it."""

import threading
from itertools import count

from relay.core.settings import Address
from relay.daemon.player import play
from relay.offline.sender import take_packets
from tests.support.processes import free_port, wait_for
from tests.support.rig import see, take_of, wave


class Stage:
    def __init__(self, processes, take=None, environment=None, **settings):
        self.port, self.client = free_port(), processes.listener()
        settings.setdefault("outputs", [{"to": self.client.address, "delay": 0}])
        self.profile = processes.profile(
            inputs=[{"protocol": "livelink", "listen": f"127.0.0.1:{self.port}"}], **settings
        )
        self.profile.write_text("# mine\n" + self.profile.read_text("utf-8"), "utf-8")
        self.daemon = processes.daemon(self.profile, env=environment)
        take = take or take_of(2, jawOpen=lambda t: 0.25, headYaw=wave(0, 1, 1))
        packets, lap = list(take_packets(take, "livelink")), take.times[-1] + take.times[1]
        endless = ((n * lap + time, packet) for n in count() for time, packet in packets)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=play, args=(endless, Address("127.0.0.1", self.port), self._stop))

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()

    def shows(self, name, value):
        wait_for(
            lambda: self.client.packets and abs(see(*self.client.packets[-1]).weights.get(name, -9) - value) < 1e-4
        )
        return True
