"""Serves the dashboard and its API, on threads of their own. docs/dashboard.md lists the routes."""

import hmac
import json
import os
import re
import secrets
import socket
import threading
import time
from concurrent.futures import TimeoutError as NoAnswer
from contextlib import suppress
from http import HTTPStatus
from http.cookies import CookieError, SimpleCookie
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from socketserver import ThreadingTCPServer
from typing import Any
from urllib.parse import parse_qs, urlsplit

from relay.core.errors import RelayError
from relay.core.files import read_bytes
from relay.core.settings import Address
from relay.daemon import network
from relay.daemon.loop import Daemon
from relay.daemon.reloading import Reloader
from relay.dashboard.api import AvatarApi
from relay.dashboard.schema import describe
from relay.dashboard.view import View
from relay.profile.schema import Profile

PAGE = Path(__file__).with_name("page")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".json": "application/json"}
_TYPES |= {".svg": "image/svg+xml"}
_POLICY = "default-src 'self'; img-src 'self' blob: data:; connect-src 'self' blob: data:; frame-ancestors 'none'"
_MOST_BODY, _MOST_AVATAR = 2**16, 2**29  # bytes
_MOST_CONNECTIONS = 32
_COOKIE = "relay_token"


class Dashboard(ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, address: Address, daemon: Daemon, reloader: Reloader) -> None:
        super().__init__(address, _Handler, bind_and_activate=False)
        self.socket.close()
        self.socket = network.listen(address, "the dashboard", tcp=True)
        host, port = self.socket.getsockname()
        self.relay = daemon
        self.avatars = [AvatarApi(daemon, operator, reloader) for operator in daemon.operators]
        self.hosts = {f"{name}:{port}" for name in (host, "localhost")}
        self.token = "" if host.startswith("127.") else os.environ.get("RELAY_TOKEN") or secrets.token_urlsafe(18)
        shown = next(iter(network.own_addresses()), "127.0.0.1") if host == "0.0.0.0" else host
        self.url = f"http://{shown}:{port}/" + (f"?token={self.token}" if self.token else "")
        self.files = {
            "/" + path.relative_to(PAGE).as_posix(): path for path in PAGE.rglob("*") if path.suffix in _TYPES
        }
        self.files |= {"/": PAGE / "index.html", "/view": PAGE / "view.html"}
        self.seats = threading.BoundedSemaphore(_MOST_CONNECTIONS)
        self._closed = False
        self.socket.settimeout(None)
        threading.Thread(target=self._accept, name="dashboard", daemon=True).start()

    def close(self) -> None:
        self._closed = True
        with suppress(OSError):
            self.socket.shutdown(socket.SHUT_RDWR)  # on Linux, closing alone would not wake `_accept`
        self.server_close()

    def _accept(self) -> None:
        """Not `serve_forever`, which wakes several times a second to see whether it should stop."""
        with suppress(OSError, ValueError):  # the socket was closed
            while not self._closed:
                self.handle_request()

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self.seats.acquire(blocking=False)

    def finish_request(self, request: Any, client_address: Any) -> None:
        try:
            super().finish_request(request, client_address)
        except (OSError, NoAnswer):  # a browser that goes away mid-reply is not the performer's problem
            pass
        finally:
            self.seats.release()


class _Handler(BaseHTTPRequestHandler):
    server: Dashboard
    timeout = 10
    _new_token = False

    def do_GET(self) -> None:
        self._serve(None)

    def do_POST(self) -> None:
        length = self.headers.get("Content-Length", "0")
        if self.headers.get_content_type() != "application/json" or not length.isdecimal() or int(length) > _MOST_BODY:
            return self._json({"error": "Send a small JSON object, as application/json."}, HTTPStatus.BAD_REQUEST)
        try:
            body = json.loads(self.rfile.read(int(length)) or b"{}")
        except (ValueError, RecursionError):
            body = None
        if not isinstance(body, dict):
            return self._json({"error": "The body is not a JSON object."}, HTTPStatus.BAD_REQUEST)
        return self._serve(body)

    def log_message(self, format: str, *args: Any) -> None:
        pass

    def _serve(self, body: dict[str, Any] | None) -> None:
        url = urlsplit(self.path)
        if refusal := self._refusal(url.path, parse_qs(url.query).get("token", [""])[0]):
            return self._json({"error": refusal}, HTTPStatus.FORBIDDEN)
        try:
            return self._route(url.path, body)
        except RelayError as error:
            return self._json({"error": str(error)}, HTTPStatus.BAD_REQUEST)

    def _refusal(self, path: str, given: str) -> str:
        host, origin, token = self.headers.get("Host"), self.headers.get("Origin"), self.server.token
        foreign = self.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") and path.startswith("/api/")
        # Another site's name can be rebound to this PC. Where there is a token, that site does not have it.
        if foreign or origin not in (None, f"http://{host}") or not (token or host in self.server.hosts):
            return "Other web pages cannot use the dashboard."
        try:
            cookie = SimpleCookie(self.headers.get("Cookie", "")).get(_COOKIE)
        except CookieError:
            cookie = None
        offers = given, self.headers.get("Authorization", "").removeprefix("Bearer "), cookie.value if cookie else ""
        matches = [hmac.compare_digest(offer.encode(), token.encode()) for offer in offers]
        self._new_token = bool(token) and matches[0]
        return "" if not token or any(matches) else "Open the address that relay printed, with its token."

    def _route(self, path: str, body: dict[str, Any] | None) -> None:
        daemon = self.server.relay
        own = re.fullmatch(r"/api/avatars/([0-9]{1,3})/(\w+)", path)
        api = self.server.avatars[int(own[1])] if own and int(own[1]) < len(self.server.avatars) else None
        name = own[2] if own else ""
        if body is not None and path == "/api/quit":
            self._json({})
            daemon.stop()
        elif body is not None and api and name in api.posts:
            self._json(api.posts[name](body) or {})
        elif body is None and path in self.server.files:
            file = self.server.files[path]
            self._send(file.read_bytes(), _TYPES[file.suffix] + "; charset=utf-8")
        elif body is None and path == "/api/status":
            self._json(daemon.status)
        elif body is None and path == "/api/about":
            preview = "/vendor/three-vrm.js" in self.server.files
            self._json({"schema": describe(Profile), "addresses": network.own_addresses(), "vrm_preview": preview})
        elif body is None and api and name == "profile":
            self._json(api.profile())
        elif body is None and api and name == "stream":
            self._stream(api)
        elif body is None and api and name == "vrm" and (vrm := api.operator.live.avatar.profile.avatar.vrm):
            self._send(read_bytes(vrm, _MOST_AVATAR, "VRM avatar"), "model/gltf-binary")
        else:
            self._json({"error": "No such page."}, HTTPStatus.NOT_FOUND)

    def _stream(self, api: AvatarApi) -> None:
        self._send(None, "text/event-stream")
        view = View(api.operator)
        while not self.server.relay.stopping:
            picture = view.describe(self.server.relay.call(view.capture).result(5))
            self.wfile.write(b"data: " + json.dumps({**picture, "task": api.task}).encode() + b"\n\n")
            time.sleep(1 / 60 if "smooth" in self.path else 1 / 30)

    def _json(self, data: object, status: HTTPStatus = HTTPStatus.OK) -> None:
        self._send(json.dumps(data).encode(), "application/json", status)

    def _send(self, body: bytes | None, kind: str, status: HTTPStatus = HTTPStatus.OK) -> None:
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Security-Policy", _POLICY)
        self.send_header("Cross-Origin-Resource-Policy", "same-origin")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Cache-Control", "no-store")
        if self._new_token:
            self.send_header("Set-Cookie", f"{_COOKIE}={self.server.token}; HttpOnly; SameSite=Strict; Path=/")
        if body is not None:
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body or b"")
