"""The one schema behind a profile's defaults, validation and reference."""

from dataclasses import MISSING, dataclass
from pathlib import Path
from typing import Literal

from relay.body.settings import BodySettings
from relay.core.settings import Address, setting
from relay.core.voice_settings import VoiceSettings
from relay.desk.settings import MidiSettings, ObsSettings
from relay.gaze.settings import GazeSettings
from relay.lips.settings import LipsSettings
from relay.protocols import TCP_LISTEN, TRACKERS
from relay.repair.settings import RepairSettings
from relay.shaping.settings import NeutralSettings, ShapeSettings, SmoothingSettings
from relay.walk.settings import WalkSettings

VERSION = 1
MAX_DELAY = 10.0
CONTROL = Address("127.0.0.1", 39545)
VMC_RECEIVER = Address("127.0.0.1", 39539)
_RENDERER_PORTS = {"ifacialmocap": 49983, "livelink": 11111, "vtubestudio": 8001}

InputProtocol = Literal[
    "vmc", "ifacialmocap", "facemotion3d", "fmv3", "livelink", "vtubestudio", "meowface", "facecap", "openseeface"
]


@dataclass(frozen=True)
class InputSettings:
    protocol: InputProtocol = setting("vmc", "What the tracker speaks.")
    listen: Address | None = setting(None, "HOST:PORT to receive on. If unset, the protocol's usual port.")
    phone: Address | None = setting(None, "The phone's address, to ask it for the stream. Unset if it pushes.")
    transport: Literal["udp", "tcp"] = setting("udp", "iFacialMocap and Facemotion3d can also use TCP.")
    allow: tuple[str, ...] = setting((), "Addresses or networks that may send here. Empty allows all.")
    mirror: bool = setting(False, "Swap this input's sides, to undo an app's own mirror option.")

    def addresses(self) -> tuple[Address, ...]:
        usual = (TCP_LISTEN,) if self.transport == "tcp" else TRACKERS[self.protocol].listen
        if self.listen is None:
            return usual
        return (Address(self.listen.host or usual[0].host, self.listen.port or usual[0].port),)


@dataclass(frozen=True)
class OutputSettings:
    protocol: Literal["vmc", "unity", "ifacialmocap", "livelink", "vtubestudio"] = setting(
        "vmc", "What the renderer speaks. `unity` is our own plugin."
    )
    to: Address | None = setting(None, "HOST:PORT of the renderer. If unset, the protocol's usual port on this PC.")
    delay: float = setting(3.0, "Seconds behind the performer. Longer fills gaps better.", 0, MAX_DELAY)
    shape_case: Literal["camel", "pascal"] = setting(
        "camel", "A phone's shapes as eyeBlinkLeft (Warudo) or EyeBlinkLeft (VSeeFace, VMagicMirror)."
    )
    gaze: Literal["pose", "set_eye", "command", "none"] = setting(
        "pose", "How gaze is sent: as head and eyes; as the head and VMC's /Set/Eye; or only as a target."
    )
    pass_file_messages: bool = setting(False, "Pass on VMC messages that make a renderer load a file.")

    def address(self) -> Address:
        host, port = self.to or ("", 0)
        return Address(host or VMC_RECEIVER.host, port or _RENDERER_PORTS.get(self.protocol, VMC_RECEIVER.port))


@dataclass(frozen=True)
class ControlSettings:
    listen: Address = setting(CONTROL, "HOST:PORT to receive on.")
    allow: tuple[str, ...] = setting((), "Addresses or networks that may send here. Empty allows all.")

    def address(self) -> Address:
        return Address(self.listen.host or CONTROL.host, self.listen.port or CONTROL.port)

    @property
    def takes_actions(self) -> bool:
        """A port that is open to anyone carries voices, but gives no control of the avatar."""
        return bool(self.allow) or self.address().host.startswith(("127.", "localhost"))


@dataclass(frozen=True)
class AvatarSettings:
    presets: Literal["none", "vrm0", "vrm1"] = setting(
        "none", "For an avatar without Perfect Sync: derive vowels, blinks and look, in these names."
    )
    vrm: Path | None = setting(None, "The avatar's file, from which a phone's bones get their true positions.")
    head_travel: float = setting(1.0, "How far the avatar moves when a phone sees the head move. 0 is off.", 0, 10)


@dataclass(frozen=True)
class Profile:
    version: int = setting(MISSING, "The format of this file.", 1, VERSION)
    name: str = setting("main", "The avatar's name in status lines and messages.")
    inputs: tuple[InputSettings, ...] = setting((), "Trackers. Where two give a channel, the first wins.")
    outputs: tuple[OutputSettings, ...] = setting((), "Renderers, each with its own delay.")
    mirror: bool = setting(False, "Move as a mirror would: your left wink closes the avatar's right eye.")
    avatar: AvatarSettings = setting(AvatarSettings, "What the avatar can show.")
    repair: RepairSettings = setting(RepairSettings, "Loss detection and gap filling.")
    voice: VoiceSettings = setting(VoiceSettings, "Your own voice, for the mouth and for other avatars' gaze.")
    lips: LipsSettings = setting(LipsSettings, "How that voice moves the mouth.")
    gaze: GazeSettings = setting(GazeSettings, "Looking at whoever speaks.")
    body: BodySettings = setting(BodySettings, "A whole body for a seated performer.")
    walk: WalkSettings = setting(WalkSettings, "Guiding a performer in VR across the real room.")
    control: tuple[ControlSettings, ...] = setting((), "Ports for OSC messages. `voice.osc` alone opens the default.")
    obs: ObsSettings = setting(ObsSettings, "Delaying the voice and the game along with the avatar.")
    midi: MidiSettings = setting(MidiSettings, "Buttons and knobs.")
    alternatives: tuple[Path, ...] = setting((), "Other profiles that can be switched to on air. Read at the start.")
    smoothing: SmoothingSettings = setting(SmoothingSettings, "Jitter filter.")
    neutral: NeutralSettings = setting(NeutralSettings, "Your resting face. `relay calibrate neutral` writes this.")
    shapes: dict[str, ShapeSettings] = setting(dict, "Tuning for single expressions, by name.")

    def walk_addresses(self) -> list[Address]:
        by_osc = sorted((own for own in self.outputs if own.protocol in ("vmc", "unity")), key=lambda own: own.delay)
        return [own.address() for own in [OutputSettings(to=to) for to in self.walk.to] or by_osc[:1]]

    def control_ports(self) -> tuple[ControlSettings, ...]:
        by_osc = self.voice.osc or any(person.voice.osc for person in self.gaze.participants)
        return self.control or ((ControlSettings(),) if by_osc else ())
