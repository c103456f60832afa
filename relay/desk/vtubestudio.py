"""Stays connected to VTube Studio as a plugin, on a thread of its own."""

import json
import threading
from contextlib import suppress
from typing import Any

from websockets.exceptions import WebSocketException
from websockets.sync.client import ClientConnection, connect

from relay.core.errors import RelayError
from relay.core.kernel import F32
from relay.core.settings import Address
from relay.desk import folders
from relay.protocols import vts_plugin

_RETRY, _TIMEOUT = 1.0, 3.0  # s
_DENIED = 50


class _Refusal(Exception):
    pass


class VTubeStudioLink:
    def __init__(self, address: Address) -> None:
        self.problem = ""
        self._address, self._state = address, f"vtubestudio-{address.host}-{address.port}"
        self._latest: F32 | None = None
        self._fresh, self._closing = threading.Event(), threading.Event()
        threading.Thread(target=self._run, name="vtube studio", daemon=True).start()

    def show(self, values: F32) -> None:
        """Only the newest frame waits, so a slow app skips frames instead of falling behind."""
        self._latest = values
        self._fresh.set()

    def close(self) -> None:
        self._closing.set()
        self._fresh.set()

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                with connect(f"ws://{self._address}", open_timeout=_TIMEOUT, proxy=None, compression=None) as link:
                    self._authenticate(link)
                    self._stream(link)
            except _Refusal:  # asking again would put a dialog on the performer's screen every second
                self.problem = "VTube Studio was told to deny relay. Restart relay and choose Allow."
                return
            except (OSError, WebSocketException, ValueError, LookupError, TypeError):
                self.problem = f"cannot reach VTube Studio at {self._address}. Start it, and turn on Start API."
            self._closing.wait(_RETRY)

    def _ask(self, link: ClientConnection, kind: str, timeout: float | None = _TIMEOUT, **data: object) -> Any:
        link.send(vts_plugin.request(kind, {**vts_plugin.PLUGIN, **data}))
        return json.loads(link.recv(timeout))["data"]

    def _authenticate(self, link: ClientConnection) -> None:
        token = folders.load_state(self._state).get("token")
        if token and self._ask(link, "AuthenticationRequest", authenticationToken=token).get("authenticated"):
            return
        self.problem = "VTube Studio is asking whether to let relay in. Choose Allow there."
        answer = self._ask(link, "AuthenticationTokenRequest", timeout=None)
        if answer.get("errorID") == _DENIED:
            raise _Refusal
        token = answer["authenticationToken"]
        with suppress(RelayError):  # it only means being asked again next time
            folders.save_state(self._state, {"token": token})
        if not self._ask(link, "AuthenticationRequest", authenticationToken=token).get("authenticated"):
            raise _Refusal

    def _stream(self, link: ClientConnection) -> None:
        self.problem = ""
        while self._fresh.wait() and not self._closing.is_set():
            self._fresh.clear()
            if self._latest is not None and vts_plugin.parameters(self._latest):
                link.send(vts_plugin.inject(self._latest))
                answer = json.loads(link.recv(_TIMEOUT))
                refused = answer["messageType"] == "APIError"
                self.problem = f"VTube Studio refuses the face: {answer['data'].get('message')}" if refused else ""
