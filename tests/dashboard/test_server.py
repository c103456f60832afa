"""What the server lets through, and what it does not."""

import json
import re
import socket
import sys
import urllib.request
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import quote

import pytest

from tests.daemon.test_daemon import local
from tests.dashboard.helpers import new_home, write_vrm
from tests.support.processes import free_port


def test_other_pages_cannot_read_or_drive_it(processes):
    daemon = processes.daemon(processes.profile(inputs=[{"listen": local(free_port())}]))
    for headers in (
        {"Host": "rebound.example"},
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ):
        for route, body in (("/api/status", None), ("/api/quit", {})):
            with pytest.raises(HTTPError, match="403"):
                daemon.ask(route, body, **headers)
    with pytest.raises(HTTPError, match="400"):  # what a form on another page can send without asking
        daemon.ask("/api/quit", {}, **{"Content-Type": "text/plain"})
    with pytest.raises(HTTPError, match="404"):
        daemon.ask("/../server.py")
    for body in (
        {"key": []},
        {"key": ["inputs", 0, 0, "x"], "value": 1},
        {"key": ["name", "x"], "value": {"a": [{}]}},
        {"key": ["version"]},
    ):
        with pytest.raises(HTTPError, match="400"):
            daemon.ask("/api/avatars/0/setting", body)
    assert daemon.ask("/api/status", Origin=daemon.url)["avatars"][0]["name"] == "main"


def test_beyond_loopback_it_needs_its_token(processes):
    port = free_port(socket.SOCK_STREAM)
    daemon = processes.relay(
        "run", processes.profile(inputs=[{"listen": local(free_port())}]), "--dashboard", f"0.0.0.0:{port}"
    )
    daemon.wait_for("?token=", 240)
    daemon.url, token = f"http://127.0.0.1:{port}", re.search(r"token=(\S+)", daemon.output)[1]
    for route in ("/api/status", "/api/status?token=guess"):
        with pytest.raises(HTTPError, match="403"):
            daemon.ask(route)
    assert daemon.ask(f"/api/status?token={token}")["avatars"] and daemon.ask(
        "/api/status", Cookie=f"relay_token={token}"
    )


def test_choosing_a_file_reaches_no_other_file(processes):
    daemon = processes.daemon(processes.profile(inputs=[{"listen": local(free_port())}]), env=new_home(processes))
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def put(name, content, **headers):
        request = urllib.request.Request(f"{daemon.url}/api/avatars/0/vrm?name={quote(name)}", content, headers)
        request.method = "PUT"
        with opener.open(request) as reply:
            return Path(json.load(reply)["path"])

    first, second = (write_vrm(processes.folder / "own.vrm", name).read_bytes() for name in ("One", "Two"))
    kept = [put(name, first) for name in ("../../a.vrm", "C:\\models\\a.exe", "NUL.vrm", "")]
    data = kept[0].parents[1]
    assert data.name == "vtuber-relay" and data.is_relative_to(processes.folder)
    assert kept == [data / "avatars" / name for name in ("a.vrm", "a.vrm", "avatar.vrm", "avatar.vrm")]
    assert put("a.vrm", second).name == "a (2).vrm" and kept[0].read_bytes() == first
    with pytest.raises(HTTPError, match="403"):
        put("a.vrm", first, Origin="http://other.example")

    outside = processes.folder / "private.relay"
    outside.write_bytes((Path(__file__).parents[1] / "stored/synthetic-v1.relay").read_bytes())
    (data / "recordings").mkdir()
    if sys.platform != "win32":  # where only an administrator can make one
        (data / "recordings/link.relay").symlink_to(outside)
    (data / "recordings/notes.relay").write_text("private")
    assert daemon.ask("/api/recordings")["recordings"] == []
    for name in (str(outside), "../../../private.relay", "link.relay", "notes.relay"):
        for route, body in ((f"/api/recording?name={quote(name)}", None), ("/api/avatars/0/replay", {"name": name})):
            with pytest.raises(HTTPError, match="404"):
                daemon.ask(route, body)
    with pytest.raises(HTTPError, match="400"):
        daemon.ask("/api/avatars/0/setting", {"key": ["avatar", "vrm"], "value": str(outside)})
    with pytest.raises(HTTPError, match="404"):
        daemon.ask("/api/avatars/0/vrm")
