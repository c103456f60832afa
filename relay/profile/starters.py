"""A first profile for a named tracker and renderer."""

import json
from typing import NamedTuple

from relay.profile.schema import VERSION, InputSettings, OutputSettings
from relay.protocols import TRACKERS


class Renderer(NamedTuple):
    advice: str
    shape_case: str = "camel"
    protocol: str = "vmc"


RENDERERS = {
    "vmc": Renderer("Turn on the renderer's VMC receiver, on this port."),
    "vseeface": Renderer("In VSeeFace, turn on the OSC/VMC receiver, on this port.", "pascal"),
    "vmagicmirror": Renderer("In VMagicMirror, add a VMC Protocol source on this port.", "pascal"),
    "warudo": Renderer("In Warudo, add a VMC Receiver asset on this port."),
    "vnyan": Renderer("In VNyan, turn on a VMC tracker on this port."),
    "unity": Renderer("Add Relay Avatar to the avatar in Unity, with this port.", protocol="unity"),
    "vtubestudio": Renderer("In VTube Studio, turn on Start API, and choose Allow.", protocol="vtubestudio"),
    "evmc4u": Renderer("Set the port of EVMC4U's ExternalReceiver to this one."),
}


def starter_profile(tracker: str, renderer: str, name: str = "main", phone: str | None = None) -> str:
    app, target = TRACKERS[tracker], RENDERERS[renderer]
    listen = InputSettings(protocol=tracker).addresses()[0]  # type: ignore[arg-type]
    if listen.host.startswith("127."):
        advice = f"Point the {app.title} sender at this address."
    elif phone or app.leased:
        advice = "relay asks the phone for its stream. The app shows the phone's address."
    else:
        advice = f"In {app.title}, send to this PC's address, port {listen.port}."
    lines = [
        f"# {app.title} to {renderer}. `relay init --reference` prints every setting.",
        f"version: {VERSION}",
        f"name: {name if name.isalpha() and name.lower() != 'null' else json.dumps(name, ensure_ascii=False)}",
        "inputs:",
        f"  # {advice}",
        f"  - protocol: {tracker}",
        f"    {'# ' if len(app.listen) > 1 else ''}listen: {listen}",
    ]
    if app.phone_port:
        asked = "Needed: the phone's address" if app.leased else "Or have relay ask the phone at this address"
        lines.append(f"    phone: {phone}" if phone else f"    # phone: 192.168.1.20  # {asked}.")
    lines += [
        "outputs:",
        f"  # {target.advice}",
        f"  - protocol: {target.protocol}",
        f"    to: {OutputSettings(target.protocol).address()}",  # type: ignore[arg-type]
        "    delay: 3.0  # Seconds. Delay your voice and game by as much in OBS.",
        *([f"    shape_case: {target.shape_case}"] if target.shape_case != "camel" else []),
        "avatar:",
        "  presets: none  # vrm0 or vrm1 for an avatar without Perfect Sync.",
    ]
    return "\n".join(lines) + "\n"
