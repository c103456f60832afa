"""Serves the daemon's status over HTTP, on threads of its own."""

import json
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any

from relay.core.errors import RelayError
from relay.core.settings import Address
from relay.daemon import network
from relay.daemon.loop import Daemon


class Dashboard(ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, address: Address, daemon: Daemon) -> None:
        if not network.resolve(address).host.startswith("127."):
            raise RelayError(f"The dashboard can only listen on this PC. Use 127.0.0.1:{address.port}.")
        super().__init__(address, _Handler, bind_and_activate=False)
        self.socket.close()
        self.socket = network.listen(address, "the dashboard", tcp=True)
        host, port = self.socket.getsockname()
        self.relay = daemon
        self.hosts = {f"{name}:{port}" for name in (host, "localhost")}
        self.url = f"http://{host}:{port}/api/status"
        threading.Thread(target=self.serve_forever, args=(0.25,), name="dashboard", daemon=True).start()

    def close(self) -> None:
        self.shutdown()
        self.server_close()

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A browser that goes away mid-reply is not the performer's problem."""


class _Handler(BaseHTTPRequestHandler):
    server: Dashboard
    timeout = 10

    def do_GET(self) -> None:
        if self.headers.get("Host") not in self.server.hosts:  # another site's name, rebound to this PC
            self.send_error(HTTPStatus.FORBIDDEN)
        elif self.path != "/api/status":
            self.send_error(HTTPStatus.NOT_FOUND)
        else:
            body = json.dumps(self.server.relay.status).encode()
            self.send_response(HTTPStatus.OK)
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        pass
