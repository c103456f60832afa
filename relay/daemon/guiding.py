"""Runs the walking guide on a thread of its own, so that planning never holds up a frame."""

import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from relay.core.errors import PacketError, RelayError
from relay.core.kernel import F64
from relay.core.settings import Address
from relay.daemon import network
from relay.devices.realsense import DepthCamera
from relay.host.system import clock
from relay.protocols import osc
from relay.walk import messages as walk
from relay.walk.guide import Guidance, Guide
from relay.walk.room import Room
from relay.walk.settings import WalkSettings

_PERIOD = 0.125  # s
_MOST_WAITING = 2000  # messages
_CAMERA_STRIDE = 6  # pixels


def _datagram(guidance: Guidance, room: Room) -> bytes:
    kind, x, z, distance = guidance.hazard
    return osc.bundle(
        [
            osc.message(walk.STATE, guidance.state, guidance.reason),
            osc.message(walk.ROUTE, *room.in_tracking(guidance.route).ravel().tolist()),
            osc.message(walk.WAYPOINTS, *room.in_tracking(guidance.waypoints).ravel().tolist()),
            osc.message(walk.HAZARD, kind, *room.in_tracking(np.array([x, z])).tolist(), distance),
        ]
    )


class Guiding:
    def __init__(self, room: Room, settings: WalkSettings, to: Sequence[Address]) -> None:
        self.room, self.settings, self.to = room, settings, to
        self.latest = Guidance("idle")
        self.destination = ""
        self.problem = ""
        self._goal: F64 | None = None
        self._heard: deque[tuple[bytes | tuple[str, Sequence[object]], float]] = deque(maxlen=_MOST_WAITING)
        self._frames: deque[tuple[F64, float]] = deque(maxlen=1)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="guide", daemon=True)
        self._thread.start()
        if settings.camera:
            threading.Thread(target=self._watch, name="depth camera", daemon=True).start()

    def choose(self, name: str) -> None:
        """An empty name ends the walk."""
        if name and name not in self.room.destinations:
            known = ", ".join(self.room.destinations) or "none; `relay map --place` adds one"
            raise RelayError(f"`{name}` is not a destination. The map has {known}.")
        self.destination, self._goal = name, self.room.destinations[name].copy() if name else None

    def hear(self, address: str, arguments: Sequence[object], now: float) -> None:
        if address.encode(errors="replace").startswith(walk.HEARD):
            self._heard.append(((address, arguments), now))

    def overhear(self, messages: Sequence[bytes], now: float) -> None:
        """Takes what a VMC input passes through, as it arrives."""
        self._heard.extend((message, now) for message in messages if message.startswith(walk.HEARD))

    def close(self, wait: bool) -> None:
        self._closing.set()
        if wait:
            self._thread.join(1)

    def _run(self) -> None:
        guide = Guide(self.room, self.settings)
        with network.Sender() as sender:
            while True:
                closing = self._closing.wait(_PERIOD)
                self.latest = Guidance("stop", "The guide was switched off.") if closing else self._step(guide)
                datagram = _datagram(self.latest, self.room)
                for address in self.to:
                    with suppress(OSError):  # silence withdraws the route too
                        sender.sendto(datagram, address)
                if closing:
                    return

    def _step(self, guide: Guide) -> Guidance:
        try:
            for _ in range(len(self._heard)):
                message, time = self._heard.popleft()
                with suppress(PacketError):
                    guide.poses.hear(*(osc.parse(message) if isinstance(message, bytes) else message), time)
            if self._frames:
                guide.see(*self._frames.pop())
            return guide.advise(self._goal, clock())
        except Exception as error:  # whatever went wrong, the last route must not stand
            self.problem = f"the walking guide failed ({error!r}), and said stop."
            return Guidance("stop", "The guide failed.")

    def _watch(self) -> None:
        try:
            camera = DepthCamera()
        except RelayError as error:
            self.problem = str(error)
            return
        while not self._closing.is_set():
            if (points := camera.points(_CAMERA_STRIDE)) is None:
                self._closing.wait(1)
            else:
                self._frames.append((points, clock()))
        camera.close()
