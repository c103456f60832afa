"""The one schema behind a profile's defaults, validation and reference."""

from dataclasses import MISSING, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from relay.body.settings import BodySettings
from relay.core.settings import Address, setting
from relay.core.track import MAX_DELAY
from relay.core.voice_settings import VoiceSettings
from relay.gaze.settings import GazeSettings
from relay.lips.settings import LipsSettings
from relay.profile.devices import MidiSettings, ObsSettings
from relay.profile.hotkeys import Hotkey
from relay.protocols import TCP_LISTEN, TRACKERS
from relay.protocols.outputs import OUTPUTS
from relay.repair.settings import RepairSettings
from relay.shaping.settings import NeutralSettings, ShapeSettings, SmoothingSettings
from relay.walk.settings import WalkSettings

VERSION = 1
CONTROL = Address("127.0.0.1", 39545)
VMC_RECEIVER = Address("127.0.0.1", 39539)

if TYPE_CHECKING:
    InputProtocol = str
    OutputProtocol = str
else:  # the tables are the one list of each
    InputProtocol, OutputProtocol = Literal[tuple(TRACKERS)], Literal[tuple(OUTPUTS)]


@dataclass(frozen=True)
class InputSettings:
    protocol: InputProtocol = setting("vmc", "What the tracker speaks.")
    listen: Address | None = setting(None, "HOST:PORT to receive on. If unset, the protocol's usual port.")
    phone: Address | None = setting(None, "The phone's address, to ask it for the stream. Unset if it pushes.")
    transport: Literal["udp", "tcp"] = setting("udp", "iFacialMocap and Facemotion3d can also use TCP.")
    allow: tuple[str, ...] = setting((), "Addresses or networks that may send here. Empty allows all.")
    mirror: bool = setting(False, "Swap this input's sides, to undo an app's own mirror option.")
    subject: str | None = setting(None, "Which Live Link phone to follow, by its name in the app. If unset, the first.")
    backup: bool = setting(False, "Cover for the inputs before this one while they have lost tracking.")

    def addresses(self) -> tuple[Address, ...]:
        usual = (TCP_LISTEN,) if self.transport == "tcp" else TRACKERS[self.protocol].listen
        if self.phone and self.phone.is_ipv6:
            usual = tuple(Address("::", own.port) for own in usual)
        if self.listen is None:
            return usual
        return (Address(self.listen.host or usual[0].host, self.listen.port or usual[0].port),)

    def phone_address(self) -> Address | None:
        return self.phone and Address(self.phone.host, self.phone.port or TRACKERS[self.protocol].phone_port)

    def port_that_the_phone_insists_on(self) -> int | None:
        """If it is not listened on. A phone at an unusual port is an imitation, which may answer anywhere."""
        tracker = TRACKERS[self.protocol]
        if not (self.phone and tracker.answers_on_usual_port and self.phone.port in (0, tracker.phone_port)):
            return None
        usual = [own.port for own in replace(self, listen=None).addresses()]
        return None if self.addresses()[0].port in usual else usual[0]


@dataclass(frozen=True)
class OutputSettings:
    protocol: OutputProtocol = setting("vmc", "What the renderer speaks. `unity` is our own plugin.")
    to: Address | None = setting(None, "HOST:PORT of the renderer. If unset, the protocol's usual port on this PC.")
    delay: float = setting(3.0, "Seconds behind the performer. Longer fills gaps better.", 0, MAX_DELAY)
    shape_case: Literal["camel", "pascal"] = setting(
        "camel", "A phone's shapes as eyeBlinkLeft (Warudo) or EyeBlinkLeft (VSeeFace, VMagicMirror)."
    )
    gaze: Literal["pose", "set_eye", "command", "none"] = setting(
        "pose", "How gaze is sent: as head and eyes; as the head and VMC's /Set/Eye; or only as a target."
    )
    pass_file_messages: bool = setting(False, "Pass on VMC messages that make a renderer load a file.")
    parameters: Literal["standard", "vbridger", "arkit", "all"] = setting(
        "standard", "For VTube Studio: also create VBridger's parameters, the 52 shapes, or both."
    )
    listen: Address | None = setting(None, "For `vts_phone`: where renderers ask for it. If unset, 127.0.0.1:21412.")

    @property
    def speaks_osc(self) -> bool:
        return OUTPUTS[self.protocol].speaks_osc

    @property
    def is_websocket(self) -> bool:
        return OUTPUTS[self.protocol].websocket

    @property
    def pushes(self) -> bool:
        """Whether it sends to `address` without being asked."""
        kind = OUTPUTS[self.protocol]
        return not kind.takes_requests or (self.to is not None and self.to.port not in (0, kind.port))

    def request_address(self) -> Address | None:
        """Where it takes requests, if it does."""
        kind = OUTPUTS[self.protocol]
        if kind.takes_requests and self.listen:
            return Address(self.listen.host or VMC_RECEIVER.host, self.listen.port or kind.port)
        return None if self.pushes else self.address()

    def address(self) -> Address:
        host, port = self.to or self.listen or ("", 0)
        return Address(host or VMC_RECEIVER.host, port or OUTPUTS[self.protocol].port)


@dataclass(frozen=True)
class ControlSettings:
    listen: Address = setting(CONTROL, "HOST:PORT to receive on.")
    allow: tuple[str, ...] = setting((), "Addresses or networks that may send here. Empty allows all.")

    def address(self) -> Address:
        return Address(self.listen.host or CONTROL.host, self.listen.port or CONTROL.port)

    @cached_property
    def takes_actions(self) -> bool:
        """A port that is open to anyone carries voices, but gives no control of the avatar."""
        return bool(self.allow) or self.address().is_loopback


@dataclass(frozen=True)
class AvatarSettings:
    presets: Literal["none", "auto", "vrm0", "vrm1"] = setting(
        "none", "Derive vowels, blinks and look, for an avatar without Perfect Sync. `auto` goes by its file."
    )
    posture: Literal["none", "relaxed"] = setting(
        "none", "`relaxed` gives a face-only tracker lowered arms, breath, and a back that follows the head."
    )
    vrm: Path | None = setting(None, "The avatar's file, for its expressions and the true positions of its bones.")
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
    hotkeys: tuple[Hotkey, ...] = setting((), "Keys that act whichever window has the focus.")
    alternatives: tuple[Path, ...] = setting((), "Other profiles that can be switched to on air. Read at the start.")
    smoothing: SmoothingSettings = setting(SmoothingSettings, "Jitter filter.")
    neutral: NeutralSettings = setting(NeutralSettings, "Your resting face. `relay calibrate neutral` writes this.")
    shapes: dict[str, ShapeSettings] = setting(dict, "Tuning for single expressions, by name.")

    @property
    def longest_delay(self) -> float:
        """That of the output on stream. Shorter ones are the performer's monitors."""
        return max((output.delay for output in self.outputs), default=0.0)

    def walk_addresses(self) -> list[Address]:
        by_osc = sorted((own for own in self.outputs if own.speaks_osc), key=lambda own: own.delay)
        return [own.address() for own in [OutputSettings(to=to) for to in self.walk.to] or by_osc[:1]]

    def control_ports(self) -> tuple[ControlSettings, ...]:
        by_osc = self.voice.osc or any(person.voice.osc for person in self.gaze.participants)
        return self.control or ((ControlSettings(),) if by_osc else ())
