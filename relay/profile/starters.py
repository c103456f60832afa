"""A first profile for a named tracker and renderer."""

import json
from pathlib import Path
from typing import NamedTuple

from relay.core.settings import Address
from relay.profile.schema import VERSION, InputSettings, OutputSettings
from relay.protocols import TRACKERS


class Renderer(NamedTuple):
    advice: str
    shape_case: str = "camel"
    protocol: str = "vmc"
    posture: str = "relaxed"  # `none` where it moves the body itself
    to: Address | None = None


RENDERERS = {
    "vmc": Renderer("Turn on the renderer's VMC receiver, on this port."),
    "vseeface": Renderer(
        "In VSeeFace's General settings, turn on the VMC receiver on this port, with its Track options off.", "pascal"
    ),
    "vmagicmirror": Renderer(
        "In VMagicMirror, show the VMCP tab in Settings. Enable this port with Upper Body and Facial, and Apply.",
        "pascal",
        posture="none",
    ),
    "warudo": Renderer("In Warudo, use Character > Setup Motion Capture, with VMC for face and pose, on this port."),
    "vnyan": Renderer("In VNyan, turn on a VMC layer on this port, and turn off ARKit and Web Camera tracking."),
    "unity": Renderer("Add Relay Avatar to the avatar in Unity, with this port.", protocol="unity"),
    "vtubestudio": Renderer(
        "In VTube Studio, turn on Start API (Allow Plugin API access), and choose Allow.",
        protocol="vtubestudio",
        posture="none",
    ),
    "evmc4u": Renderer("Set the port of EVMC4U's ExternalReceiver to this one."),
    # These take relay for a phone, and so keep their own body motion.
    "vseeface-phone": Renderer(
        "In VSeeFace's General settings, receive from VTube Studio, with 127.0.0.1 as the phone.", protocol="vts_phone"
    ),
    "vnyan-phone": Renderer(
        "In VNyan's ARKit Tracking, choose VTube Studio, with 127.0.0.1 as the phone.", protocol="vts_phone"
    ),
    "warudo-phone": Renderer(
        "In Warudo, use Character > Setup Motion Capture with iFacialMocap, and give its receiver this port.",
        protocol="ifacialmocap",
        to=Address("", 49984),  # the real app may need the usual one
    ),
}


def starter_profile(
    tracker: str, renderer: str, name: str = "main", phone: str | None = None, vrm: Path | None = None
) -> str:
    app, target = TRACKERS[tracker], RENDERERS[renderer]
    output = OutputSettings(target.protocol, target.to)
    listen = InputSettings(protocol=tracker).addresses()[0]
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
        f"    {'to' if output.pushes else 'listen'}: {output.address()}",
        "    delay: 3.0  # Seconds. Delay your voice and game by as much in OBS.",
        *([f"    shape_case: {target.shape_case}"] if target.shape_case != "camel" else []),
    ]
    if output.is_websocket:
        lines.append("    parameters: standard  # Or vbridger, arkit or all, for a model that is rigged for them.")
    if output.speaks_osc:
        avatar = json.dumps(str(vrm), ensure_ascii=False) if vrm else "avatar.vrm"
        lines += [
            "avatar:",
            f"  {'' if vrm else '# '}vrm: {avatar}  # Your avatar's file, for its expressions and its size.",
            f"  presets: {'auto' if vrm else 'none'}  # `auto` goes by that file. Or vrm0, for no Perfect Sync.",
            f"  posture: {target.posture}  # `relaxed` lowers the arms and breathes, unless a tracker gives a body.",
        ]
    return "\n".join(lines) + "\n"
