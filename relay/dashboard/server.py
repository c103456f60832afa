"""Speaks HTTP for the dashboard, on threads of its own, and keeps other web pages out."""

import hmac
import json
import os
import secrets
import socket
import threading
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import TimeoutError as NoAnswer
from contextlib import closing, suppress
from http import HTTPStatus
from http.cookies import CookieError, SimpleCookie
from http.server import BaseHTTPRequestHandler
from itertools import chain, islice
from socketserver import ThreadingTCPServer
from typing import Any
from urllib.parse import parse_qsl, quote, urlsplit

from relay.core.errors import RelayError
from relay.core.settings import Address
from relay.daemon import network
from relay.dashboard import avatars
from relay.dashboard.replies import Body, Download, Events, NotFound, NotReady, Reply
from relay.dashboard.service import PAGE, Service

_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".json": "application/json"}
_TYPES |= {".svg": "image/svg+xml"}
_POLICY = "default-src 'self'; img-src 'self' blob: data:; connect-src 'self' blob: data:; frame-ancestors 'none'"
_GUARDS = {
    "Content-Security-Policy": _POLICY,
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_STATUSES: dict[type, HTTPStatus] = {NotFound: HTTPStatus.NOT_FOUND, NotReady: HTTPStatus.SERVICE_UNAVAILABLE}
_MOST_BODY, _BLOCK = 2**16, 2**18  # bytes
_MOST_CONNECTIONS = 32
_COOKIE = "relay_token"


class Dashboard(ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, address: Address, service: Service) -> None:
        super().__init__(address, _Handler, bind_and_activate=False)
        self.socket.close()
        self.socket = network.listen(address, "the dashboard", tcp=True)
        host, port = self.socket.getsockname()[:2]
        self.service = service
        self.hosts = {str(Address(name, port)) for name in (host, "localhost")}
        is_private = Address(host, port).is_loopback
        self.token = "" if is_private else os.environ.get("RELAY_TOKEN") or secrets.token_urlsafe(18)
        shown = next(iter(network.own_addresses()), "127.0.0.1") if host in ("0.0.0.0", "::") else host
        self.url = f"http://{Address(shown, port)}/" + (f"?token={self.token}" if self.token else "")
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
        self._serve(self._get)

    def do_PUT(self) -> None:
        self._serve(self._put)

    def do_POST(self) -> None:
        length = self.headers.get("Content-Length", "0")
        if self.headers.get_content_type() != "application/json" or not length.isdecimal() or int(length) > _MOST_BODY:
            return self._json({"error": "Send a small JSON object, as application/json."}, HTTPStatus.BAD_REQUEST)
        try:
            body = json.loads(self.rfile.read(int(length)) or b"{}")
            json.dumps(body, ensure_ascii=False).encode()  # JSON can spell half a character, which no file can hold
        except (ValueError, RecursionError):
            body = None
        if not isinstance(body, dict):
            return self._json({"error": "The body is not a JSON object."}, HTTPStatus.BAD_REQUEST)
        return self._serve(lambda path, query: self.server.service.post(path, body))

    def log_message(self, format: str, *args: Any) -> None:
        pass

    def _serve(self, answer: Callable[[str, Body], Reply]) -> None:
        url = urlsplit(self.path)
        query = dict(parse_qsl(url.query, keep_blank_values=True))
        if refusal := self._refusal(url.path, query.get("token", "")):
            return self._json({"error": refusal}, HTTPStatus.FORBIDDEN)
        try:
            reply = answer(url.path, query)
            if isinstance(reply, Download):
                self._file(reply)
            elif isinstance(reply, Generator):
                self._events(reply)
            else:
                self._json(reply or {})
        except RelayError as error:
            self._json({"error": str(error)}, _STATUSES.get(type(error), HTTPStatus.BAD_REQUEST))
        return None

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

    def _get(self, path: str, query: Body) -> Reply:
        if file := self.server.files.get(path):
            return Download(file, _TYPES[file.suffix] + "; charset=utf-8")
        return self.server.service.get(path, query)

    def _put(self, path: str, query: Body) -> Reply:
        length = self.headers.get("Content-Length", "")
        if not length.isdecimal() or int(length) > avatars.MOST_BYTES:
            raise RelayError(f"An avatar can be at most {avatars.MOST_BYTES // 2**20} MB.")
        return self.server.service.put(path, query, self._blocks(int(length)))

    def _blocks(self, left: int) -> Iterator[bytes]:
        while left:
            if not (block := self.rfile.read(min(left, _BLOCK))):
                raise RelayError("The file did not arrive whole. Try again.")
            left -= len(block)
            yield block

    def _events(self, events: Events) -> None:
        with closing(events):
            first = list(islice(events, 1))  # a refusal comes here, while it can still be a reply of its own
            self._begin("text/event-stream")
            for event in chain(first, events):
                self.wfile.write(b"data: " + json.dumps(event).encode() + b"\n\n")

    def _file(self, download: Download) -> None:
        try:
            file = download.path.open("rb")
        except OSError as error:
            raise NotFound(f"{download.path.name} cannot be read ({error.strerror}).") from None
        with file:
            size = os.fstat(file.fileno()).st_size  # of a recording that is still growing, what there is so far
            saved_as = f"attachment; filename*=UTF-8''{quote(download.path.name)}" if download.to_save else "inline"
            self._begin(download.kind, {"Content-Length": str(size), "Content-Disposition": saved_as})
            for start in range(0, size, _BLOCK):
                self.wfile.write(file.read(min(size - start, _BLOCK)))

    def _json(self, data: object, status: HTTPStatus = HTTPStatus.OK) -> None:
        body = json.dumps(data).encode()
        self._begin("application/json", {"Content-Length": str(len(body))}, status)
        self.wfile.write(body)

    def _begin(self, kind: str, headers: dict[str, str] | None = None, status: HTTPStatus = HTTPStatus.OK) -> None:
        self.send_response(status)
        for name, value in ({"Content-Type": kind} | _GUARDS | (headers or {})).items():
            self.send_header(name, value)
        if self._new_token:
            self.send_header("Set-Cookie", f"{_COOKIE}={self.server.token}; HttpOnly; SameSite=Strict; Path=/")
        self.end_headers()
