"""Stays connected to VTube Studio as a plugin, on a thread of its own."""

import json
import math
import threading
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from websockets.exceptions import WebSocketException
from websockets.sync.client import ClientConnection, connect

from relay.core.errors import RelayError
from relay.core.kernel import F32
from relay.core.settings import Address
from relay.host import folders
from relay.host.system import clock
from relay.protocols import vts_plugin

_RETRY, _TIMEOUT = 1.0, 3.0  # s
_SAME_PRESS = 0.15  # s; a phone may report one press in several frames
# The API's error numbers.
_NOT_AUTHENTICATED, _DENIED, _ALREADY_ASKING = 8, 50, 51
_MADE_BY_ANOTHER, _BUILT_IN, _NO_SUCH_PARAMETER, _HELD_BY_ANOTHER = 352, 354, 453, 454


class _Denied(Exception):
    pass


class _Closed(Exception):
    pass


class VTubeStudioLink:
    def __init__(self, address: Address) -> None:
        self.problem = ""
        self._address = address
        self._state = f"vtubestudio-{address.host.replace(':', '_')}-{address.port}"
        self._latest: tuple[F32, str] | None = None
        self._presses: deque[int] = deque(maxlen=16)
        self._last_press = 0, -math.inf
        self._fresh, self._closing = threading.Event(), threading.Event()
        threading.Thread(target=self._run, name="vtube studio", daemon=True).start()

    def show(self, face: F32, parameters: str = "standard", presses: Iterable[int] = ()) -> None:
        """Only the newest frame waits, so a slow app skips frames instead of falling behind."""
        self._latest = face, parameters
        for button in presses:
            last, when = self._last_press
            self._last_press = button, clock()
            if button != last or clock() - when > _SAME_PRESS:
                self._presses.append(button)
        self._fresh.set()

    def close(self) -> None:
        self._closing.set()
        self._fresh.set()

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                with connect(f"ws://{self._address}", open_timeout=_TIMEOUT, proxy=None, compression=None) as link:
                    while True:
                        self._authenticate(link)
                        self._stream(link)
                        self._pause()
            except _Closed:
                return
            except _Denied:  # asking again would put a dialog on the performer's screen every second
                self.problem = "VTube Studio was told to deny relay. Restart relay and choose Allow."
                return
            except (OSError, WebSocketException, ValueError, LookupError, TypeError, AttributeError):
                self.problem = f"cannot reach VTube Studio at {self._address}. Start it, and turn on Start API."
            self._closing.wait(_RETRY)

    def _pause(self) -> None:
        if self._closing.wait(_RETRY):
            raise _Closed

    def _ask(self, link: ClientConnection, kind: str, patient: bool = False, **data: object) -> Any:
        """The answer's data, which has `errorID` if it is a refusal."""
        link.send(vts_plugin.request(kind + "Request", data))
        while not self._closing.is_set():
            try:
                return json.loads(link.recv(_TIMEOUT))["data"]
            except TimeoutError:
                if not patient:
                    raise
        raise _Closed

    def _accepts(self, link: ClientConnection, token: object) -> bool:
        answer = self._ask(link, "Authentication", False, **vts_plugin.PLUGIN, authenticationToken=token)
        return bool(answer.get("authenticated"))

    def _authenticate(self, link: ClientConnection) -> None:
        token = folders.load_state(self._state).get("token")
        if token and self._accepts(link, token):
            return
        self.problem = "VTube Studio is asking whether to let relay in. Choose Allow there."
        while "errorID" in (answer := self._ask(link, "AuthenticationToken", True, **vts_plugin.PLUGIN)):
            if answer["errorID"] == _DENIED:
                raise _Denied
            if answer["errorID"] == _ALREADY_ASKING:
                self.problem = "VTube Studio has a permission prompt open. Answer it, and choose Allow for relay."
            else:
                self.problem = f"VTube Studio refuses relay: {answer.get('message')}"
            self._pause()
        token = answer["authenticationToken"]
        with suppress(RelayError):  # it only means being asked again next time
            folders.save_state(self._state, {"token": token})
        if not self._accepts(link, token):
            raise _Denied

    def _stream(self, link: ClientConnection) -> None:
        """Returns when the permission has been taken back."""
        self.problem, made_for, made_at = "", "", -math.inf
        refused: dict[str, str] = {}
        self._presses.clear()  # those made while the app was away are stale
        while self._fresh.wait() and not self._closing.is_set():
            self._fresh.clear()
            if self._latest is None:
                continue
            face, choice = self._latest
            if choice != made_for:
                refused, made_for, made_at = self._create(link, choice), choice, clock()
            values = {name: v for name, v in vts_plugin.parameters(face, choice).items() if name not in refused}
            answer = self._ask(link, "InjectParameterData", False, **vts_plugin.injection(values)) if values else {}
            error = answer.get("errorID")
            if error in (_NOT_AUTHENTICATED, _DENIED):
                return
            if error == _NO_SUCH_PARAMETER and clock() - made_at > _RETRY:  # deleted in the app
                made_for = ""
            self.problem = _trouble(answer, refused)
            while self._presses:
                self._press(link, self._presses.popleft())
        raise _Closed

    def _create(self, link: ClientConnection, choice: str) -> dict[str, str]:
        """Returns the app's reason for each parameter that cannot be had. One unknown name would fail every frame."""
        refused = {}
        for name, (low, high) in vts_plugin.custom_ranges(choice).items():
            answer = self._ask(link, "ParameterCreation", parameterName=name, min=low, max=high, defaultValue=0)
            if answer.get("errorID") not in (None, _MADE_BY_ANOTHER, _BUILT_IN):
                refused[name] = str(answer.get("message"))
        return refused

    def _press(self, link: ClientConnection, button: int) -> None:
        for hotkey in self._ask(link, "HotkeysInCurrentModel").get("availableHotkeys", ()):
            if hotkey.get("onScreenButtonID") == button:
                self._ask(link, "HotkeyTrigger", hotkeyID=hotkey["hotkeyID"])


def _trouble(answer: dict[str, Any], refused: dict[str, str]) -> str:
    if answer.get("errorID") == _HELD_BY_ANOTHER:
        return "another plugin, such as VBridger, is driving VTube Studio's face. Close it."
    if "errorID" in answer:
        return f"VTube Studio refuses the face: {answer.get('message')}"
    for name, reason in refused.items():
        return f"VTube Studio did not create {len(refused)} parameters, such as {name}: {reason}"
    return ""
