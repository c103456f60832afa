"""Requests and events of obs-websocket 5, over a connection that never goes through a proxy."""

import asyncio
import base64
import hashlib
import itertools
import json
import logging
import os
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import asynccontextmanager, suppress
from typing import Any

from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed, WebSocketException

from relay.core.errors import RelayError
from relay.core.settings import Address

Data = dict[str, Any]
Call = Callable[..., Awaitable[Data | None]]  # None when OBS refuses, as for an unknown name

TIMEOUT = 3.0  # s
_IDENTIFY, _REIDENTIFY, _EVENT, _REQUEST, _RESPONSE = 1, 3, 5, 6, 7
_WRONG_PASSWORD, _NOT_READY = 4009, 207
_LONGEST_MESSAGE = 2**24  # bytes
_SILENT = logging.Logger("obs", logging.CRITICAL)  # a debug log would hold the handshake


class Unreachable(RelayError):
    def __init__(self, address: Address) -> None:
        super().__init__(f"cannot reach OBS at {address}. Start it, and enable Tools > WebSocket Server Settings.")


class WrongPassword(RelayError):
    def __init__(self) -> None:
        super().__init__(
            "OBS refused the password. Copy it from Tools > WebSocket Server Settings into `obs.password`."
        )


class Busy(RelayError):
    def __init__(self) -> None:
        super().__init__("OBS is still loading its scenes. Try again in a moment.")


class Client:
    def __init__(self, socket: ClientConnection, address: Address, password: str) -> None:
        self.password = password
        self.on_event: Callable[[str, Data], None] = lambda kind, data: None
        self._socket, self._address = socket, address
        self._numbers = itertools.count()
        self._waiting: dict[str, asyncio.Future[Data | None]] = {}
        self._events = 0
        self._switching = False
        self._switches = self._switches_seen = 0

    def begin(self) -> None:
        """Starts a series of calls that belong together. They raise Busy once the scene collection has changed."""
        self._switches_seen = self._switches

    async def call(self, kind: str, **data: object) -> Data | None:
        self._require_same_collection()  # OBS 28 and 29 can crash on a request while they switch
        number = str(next(self._numbers))
        self._waiting[number] = waiting = asyncio.get_running_loop().create_future()
        try:
            await self._send(_REQUEST, {"requestType": kind, "requestId": number, "requestData": data})
            answer = await asyncio.wait_for(waiting, TIMEOUT)
        except TimeoutError:
            answer = None
        finally:
            del self._waiting[number]
        if answer is None:
            raise Unreachable(self._address)
        self._require_same_collection()
        status = answer["requestStatus"]
        if status["code"] == _NOT_READY:
            raise Busy
        return (answer.get("responseData") or {}) if status["result"] else None

    async def subscribe(self, events: int) -> None:
        if events != self._events:
            self._events = events
            await self._send(_REIDENTIFY, {"eventSubscriptions": events})

    async def read(self) -> None:
        try:
            with suppress(ConnectionClosed):
                async for text in self._socket:
                    message = json.loads(text)
                    self._take(message["op"], message["d"])
        finally:
            for waiting in self._waiting.values():
                if not waiting.done():
                    waiting.set_result(None)

    def _take(self, operation: int, body: Data) -> None:
        if operation == _RESPONSE:
            waiting = self._waiting.get(body["requestId"])
            if waiting and not waiting.done():
                waiting.set_result(body)
        elif operation == _EVENT:
            kind = body["eventType"]
            if kind in ("CurrentSceneCollectionChanging", "CurrentSceneCollectionChanged", "ExitStarted"):
                self._switching = kind != "CurrentSceneCollectionChanged"
                self._switches += 1
            self.on_event(kind, body.get("eventData") or {})

    def _require_same_collection(self) -> None:
        if self._socket.close_code is not None:
            raise Unreachable(self._address)
        if self._switching or self._switches != self._switches_seen:
            raise Busy

    async def _send(self, operation: int, body: Data) -> None:
        try:
            await self._socket.send(json.dumps({"op": operation, "d": body}))
        except ConnectionClosed:
            raise Unreachable(self._address) from None


@asynccontextmanager
async def connected(address: Address, passwords: Iterable[str]) -> AsyncIterator[Client]:
    """Uses the first password that OBS takes. An empty one stands for RELAY_OBS_PASSWORD."""
    socket = None
    for password in dict.fromkeys(own or os.environ.get("RELAY_OBS_PASSWORD", "") for own in passwords):
        if socket := await _log_in(address, password):
            break
    if not socket:
        raise WrongPassword
    client = Client(socket, address, password)
    reading = asyncio.create_task(client.read())
    try:
        yield client
    finally:
        await socket.close()
        await reading


async def _log_in(address: Address, password: str) -> ClientConnection | None:
    socket = None
    try:
        async with asyncio.timeout(TIMEOUT):
            socket = await connect(
                f"ws://{address}",
                proxy=None,
                compression=None,
                max_size=_LONGEST_MESSAGE,
                close_timeout=0.5,
                logger=_SILENT,
            )
            identity: Data = {"rpcVersion": 1, "eventSubscriptions": 0}
            if asked := json.loads(await socket.recv())["d"].get("authentication"):
                identity["authentication"] = _digest(_digest(password + asked["salt"]) + asked["challenge"])
            await socket.send(json.dumps({"op": _IDENTIFY, "d": identity}))
            await socket.recv()
            return socket
    except (OSError, WebSocketException, ValueError, LookupError, TypeError, AttributeError):  # or it is not OBS
        if socket:
            await socket.close()
            if socket.close_code == _WRONG_PASSWORD:
                return None
        raise Unreachable(address) from None


def _digest(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
