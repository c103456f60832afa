"""The link to VTube Studio, against a stand-in server and another project's client."""

import json
import socket
import sys
import threading
from contextlib import ExitStack

import pytest
from websockets.sync.server import serve

from relay.core.channels import SHAPE_SLICE, SLOT
from relay.core.settings import Address
from relay.core.stage import sample_frame
from relay.devices import vtubestudio
from relay.offline.sender import take_packets
from relay.protocols import vts_plugin
from tests.daemon.test_daemon import local, stream
from tests.support.processes import free_port, wait_for
from tests.support.rig import take_of, wave

BUILT_IN = {f"Face{kind}{axis}" for kind in ("Position", "Angle") for axis in "XYZ"}
BUILT_IN |= {name % side for name in ("Brow%sY", "EyeOpen%s", "Eye%sX", "Eye%sY") for side in ("Left", "Right")}
BUILT_IN |= {"MouthOpen", "MouthSmile", "MouthX", "Brows", "CheekPuff", "TongueOut", "FaceAngry"}
BUILT_IN |= {"VoiceVolumePlusMouthOpen", "VoiceFrequencyPlusMouthSmile"}


class Studio:
    """A stand-in for VTube Studio, written from its API's README."""

    def __init__(self, port, allow=True, busy=0, room=100):
        self.requests, self.made, self.shown, self.triggered = [], {}, {}, []
        self.token = "t0ken"
        self._allow, self._busy, self._room, self._links = allow, busy, room, []
        self._server = serve(self._talk, "127.0.0.1", port)
        threading.Thread(target=self._server.serve_forever).start()

    def asked(self, kind):
        return sum(request["messageType"] == kind + "Request" for request in self.requests)

    def _talk(self, link):
        self._links.append(link)
        session = {}
        for request in map(json.loads, link):
            self.requests.append(request)
            kind = request["messageType"].removesuffix("Request")
            data = self._answer(kind, request["data"], session)
            answer = (
                ("APIError", {"errorID": data, "message": "no"}) if type(data) is int else (kind + "Response", data)
            )
            link.send(json.dumps(dict(zip(("messageType", "data"), answer, strict=True))))

    def _answer(self, kind, data, session):
        """The data, or an error's number."""
        if kind == "AuthenticationToken":
            self._busy -= 1
            return 51 if self._busy >= 0 else {"authenticationToken": self.token} if self._allow else 50
        if kind == "Authentication":
            session["token"] = data["authenticationToken"]
            return {"authenticated": session["token"] == self.token}
        if session.get("token") != self.token:
            return 50
        if kind == "ParameterCreation":
            name = data["parameterName"]
            if not (name.isalnum() and 4 <= len(name) <= 32) or name in BUILT_IN or len(self.made) >= self._room:
                return 354 if name in BUILT_IN else 355
            self.made[name] = data["min"], data["max"]
        elif kind == "InjectParameterData":
            values = {entry["id"]: entry["value"] for entry in data["parameterValues"]}
            if values.keys() - BUILT_IN - self.made.keys():
                return 453
            self.shown = values
        elif kind == "HotkeysInCurrentModel":
            return {"availableHotkeys": [{"hotkeyID": f"id{n}", "onScreenButtonID": n} for n in (-1, 2, 3)]}
        elif kind == "HotkeyTrigger":
            self.triggered.append(data["hotkeyID"])
        return {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for link in self._links:
            link.close()
        self._server.shutdown()


def test_vtube_studio_is_asked_once_and_found_again_after_a_restart(processes, monkeypatch):
    # pyvts wants OpenCV only for icons, and importing that breaks Qt in every later subprocess.
    monkeypatch.setitem(sys.modules, "cv2", object())
    from pyvts import VTSRequest

    port, api = free_port(), free_port(socket.SOCK_STREAM)
    outputs = [{"protocol": "vtubestudio", "to": local(api), "delay": 0}]
    daemon = processes.daemon(
        processes.profile(inputs=[{"protocol": "livelink", "listen": local(port)}], outputs=outputs)
    )
    daemon.wait_for("cannot reach VTube Studio")
    theirs = VTSRequest(developer=vts_plugin.PLUGIN["pluginDeveloper"], plugin_name=vts_plugin.PLUGIN["pluginName"])
    with Studio(api) as studio:
        take = take_of(
            2, jawOpen=lambda t: 0.5, eyeBlinkLeft=lambda t: 1, headYaw=wave(20, 0.01, 1), headPitch=lambda t: 5
        )
        stream(processes.listener(), take_packets(take, "livelink"), port)
        wait_for(lambda: len(studio.requests) > 20)
    asked, authenticated, injected = (request | {"requestID": "SomeID"} for request in studio.requests[:3])
    values = {entry["id"]: entry["value"] for entry in injected["data"]["parameterValues"]}
    expected = theirs.requestSetMultiParameterValue(list(values), list(values.values()), face_found=True)
    for entry in expected["data"]["parameterValues"]:
        del entry["weight"]  # optional
    assert (asked, authenticated, injected) == (theirs.authentication_token(), theirs.authentication("t0ken"), expected)
    shown = [values[name] for name in ("MouthOpen", "EyeOpenLeft", "EyeOpenRight", "FaceAngleX", "FaceAngleY")]
    assert shown == pytest.approx([0.8, 0.5, 0, 20, -5], abs=0.1)
    with Studio(api) as studio:
        wait_for(lambda: len(studio.requests) > 5)
    assert studio.requests[0]["messageType"] == "AuthenticationRequest"


def test_a_denied_plugin_does_not_keep_asking(processes):
    api = free_port(socket.SOCK_STREAM)
    with Studio(api, allow=False) as studio:
        outputs = [{"protocol": "vtubestudio", "to": local(api)}]
        processes.daemon(processes.profile(inputs=[{"listen": local(free_port())}], outputs=outputs)).wait_for(
            "choose Allow"
        )
    assert len(studio.requests) == 1


@pytest.fixture
def linked(monkeypatch):
    """Gives a stand-in, a link to it, and a function that shows a pucker until something holds."""
    monkeypatch.setattr(vtubestudio, "_RETRY", 0.05)
    face = sample_frame(0)
    face[SHAPE_SLICE], face[SLOT["mouthPucker"]] = 0, 0.8

    def connect(parameters="standard", **behaviour):
        port = free_port(socket.SOCK_STREAM)
        studio = opened.enter_context(Studio(port, **behaviour))
        link = vtubestudio.VTubeStudioLink(Address("127.0.0.1", port))
        opened.callback(link.close)
        return studio, link, lambda done, presses=(): wait_for(lambda: link.show(face, parameters, presses) or done())

    with ExitStack() as opened:
        yield connect


def test_an_open_prompt_is_waited_out_and_a_revoked_permission_asked_for_again(linked):
    studio, link, show_until = linked(busy=10)
    show_until(lambda: "prompt open" in link.problem)
    show_until(lambda: studio.shown)
    studio.token, studio.shown = "another", {}
    show_until(lambda: studio.shown and studio.asked("AuthenticationToken") == 12 and not link.problem)


@pytest.mark.parametrize(
    ("parameters", "count", "pucker"), [("vbridger", 14, -0.8), ("arkit", 50, 0.8), ("all", 60, -0.8)]
)
def test_custom_parameters_are_created_and_driven_and_made_again_once_deleted(linked, parameters, count, pucker):
    studio, link, show_until = linked(parameters)
    show_until(lambda: studio.shown)
    assert len(studio.made) == count and studio.shown["MouthPucker"] == pytest.approx(pucker) and not link.problem
    assert {name for name in studio.made if "Position" not in name} <= studio.shown.keys()
    studio.made = {}
    show_until(lambda: len(studio.made) == count)


def test_parameters_that_cannot_be_created_do_not_stop_the_face(linked):
    studio, link, show_until = linked("arkit", room=10)
    show_until(lambda: "did not create 40" in link.problem)
    assert "MouthOpen" in studio.shown


def test_a_phones_button_triggers_the_models_hotkey_for_that_button_once(linked):
    studio, _, show_until = linked()
    show_until(lambda: studio.shown)
    show_until(lambda: True, presses=[3, 3, 2])
    show_until(lambda: "id2" in studio.triggered)
    assert studio.triggered == ["id3", "id2"]
