"""Stays connected to OBS through obs-websocket 5, on a thread of its own."""

import asyncio
import logging
import os
import threading
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import simpleobsws

from relay.core.errors import RelayError
from relay.core.settings import Address
from relay.daemon.system import clock
from relay.desk.obs_delays import ObsDelays

_METERS = 1 << 16
_EVERY = 1.0  # s between checks, and between attempts to connect
_TIMEOUT = 3  # s
_WRONG_PASSWORD = 4009


class Wanted(NamedTuple):
    audio: Mapping[str, int] = {}  # ms by name
    video: Mapping[str, int] = {}
    meters: frozenset[str] = frozenset()


def journal_name(address: Address) -> str:
    return f"obs-{address.host}-{address.port}"


class ObsLink:
    def __init__(self, address: Address, password: str, wanted: Wanted, only_look: bool = False) -> None:
        self.wanted = wanted  # replaced whole by the frame loop
        self.levels: deque[tuple[float, str, float]] = deque(maxlen=1000)  # time, input and RMS
        self.connected = False
        self.problem = ""
        self._address, self._password = address, password or os.environ.get("RELAY_OBS_PASSWORD", "")
        self._only_look = only_look
        self._delays = ObsDelays(journal_name(address))
        self._closing = threading.Event()
        for name in ("simpleobsws", "websockets"):  # their debug logs would hold the handshake
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()), name="obs", daemon=True)
        self._thread.start()

    def close(self, wait: bool = True) -> None:
        """The thread puts the user's values back before it ends."""
        self._closing.set()
        if wait:
            self._thread.join(timeout=3 * _TIMEOUT)

    async def _run(self) -> None:
        while not self._closing.is_set():
            subscriptions = simpleobsws.IdentificationParameters(
                eventSubscriptions=_METERS if self.wanted.meters else 0
            )
            client = simpleobsws.WebSocketClient(f"ws://{self._address}", self._password, subscriptions)
            client.register_event_callback(self._on_meters, "InputVolumeMeters")
            try:
                await self._serve(client)
            except RelayError as error:
                self.problem = f"OBS is left alone, since its values could not be noted down: {error}"
            except Exception:
                refused = client.ws and client.ws.close_code == _WRONG_PASSWORD
                self.problem = (
                    "OBS refused the password. Copy it from Tools > WebSocket Server Settings into `obs.password`."
                    if refused
                    else f"cannot reach OBS at {self._address}. Start it, and enable Tools > WebSocket Server Settings."
                )
            self.connected = False
            with suppress(Exception):
                await asyncio.wait_for(client.disconnect(), 1)
            await self._pause()

    async def _serve(self, client: Any) -> None:
        async def call(kind: str, **data: object) -> dict[str, Any] | None:
            answer = await client.call(simpleobsws.Request(kind, data), timeout=_TIMEOUT)
            return (answer.responseData or {}) if answer.ok() else None

        await asyncio.wait_for(client.connect(), _TIMEOUT)
        if not await client.wait_until_identified(timeout=2):
            raise ConnectionError
        listening = bool(self.wanted.meters)
        while not self._closing.is_set() and listening == bool(self.wanted.meters):
            wanted, listed = self.wanted, await call("GetInputList")
            if listed is not None:  # OBS answers before it has loaded its scenes
                missing = set(wanted.meters)
                if self._only_look:
                    missing |= {*wanted.audio, *wanted.video}
                missing -= {entry["inputName"] for entry in listed["inputs"]}
                if not self._only_look:
                    missing |= set(await self._delays.apply(call, wanted.audio, wanted.video))
                names = ", ".join(f"`{entry['inputName']}`" for entry in listed["inputs"])
                self.problem = f"OBS has no source `{min(missing)}`. It has: {names}." if missing else ""
                self.connected = True
            await self._pause()
        if self._closing.is_set() and not self._only_look:
            await self._delays.apply(call, {}, {})

    async def _pause(self) -> None:
        for _ in range(10):
            if not self._closing.is_set():
                await asyncio.sleep(_EVERY / 10)

    async def _on_meters(self, event: dict[str, Any]) -> None:
        now = clock()
        # By name, since an input can appear twice. The first value follows OBS's mute, as the gaze should.
        for name, channels in {entry["inputName"]: entry["inputLevelsMul"] for entry in event["inputs"]}.items():
            if name in self.wanted.meters:
                self.levels.append((now, name, max((channel[0] for channel in channels), default=0.0)))
