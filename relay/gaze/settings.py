"""The `gaze:` section of a profile."""

from dataclasses import MISSING, dataclass
from typing import Literal

from relay.core.rotations import Vector
from relay.core.settings import Address, setting
from relay.core.voice_settings import VoiceSettings

Method = Literal["natural", "appeal"]
MAX_PARTICIPANTS = 32  # the avatar's own performer included


@dataclass(frozen=True)
class ParticipantSettings:
    name: str = setting(MISSING, "If another avatar in this daemon has this name, its voice and position are used.")
    side: Literal["left", "right"] | None = setting(None, "Where they are on screen, as viewers see it.")
    position: Vector | None = setting(None, "Or where their eyes are in the scene, in metres.", -1e4, 1e4)
    voice: VoiceSettings = setting(VoiceSettings, "Their microphone or file. Otherwise levels come over OSC.")
    weight: float = setting(1.0, "Above 1, they hold the gaze against interjections: for the host.", 0, 10)


@dataclass(frozen=True)
class AppealSettings:
    floor: float = setting(-50.0, "The level in dB that counts as 0.", -120, 0)
    ceiling: float = setting(-20.0, "The level in dB that counts as 1.", -120, 0)
    speech: float = setting(0.2, "Above this, on that scale, someone is speaking.", 0, 1)
    memory: float = setting(1.5, "Time constant of the continuing appeal (APc), in seconds.", 0.05, 60)
    onset: float = setting(
        5.0, "Seconds for which a start of speech appeals (APs), and of silence before one.", 0.05, 60
    )
    onset_weight: float = setting(2.0, "The weight of APs, where that of APc is 1.", 0, 100)
    random_every: float = setting(0.0, "Mean seconds between random changes of target. The paper tried 30.", 0, 3600)


@dataclass(frozen=True)
class GazeSettings:
    enabled: bool = setting(False, "Turn it on with no one listed, for people who join later. A list turns it on.")
    method: Method = setting("natural", "How the target is chosen.")
    participants: tuple[ParticipantSettings, ...] = setting((), "The others in the conversation.")
    position: Vector = setting((0.0, 1.5, 0.0), "This avatar's eyes in the scene, in metres.", -1e4, 1e4)
    facing: float = setting(0.0, "Degrees by which the avatar is turned to its right from +Z.", -360, 360)
    camera: Vector | None = setting(None, "The camera's position. If unset, straight ahead.", -1e4, 1e4)
    aura: float = setting(5.0, "Only people within this many metres count.", 0.1, 1e4)
    timeout: float = setting(30.0, "Seconds of silence after which the avatar looks at the camera.", 0.5, 3600)
    weight: float = setting(0.8, "How far the gaze overrides tracking.", 0, 1)
    head_share: float = setting(0.6, "The head's share of a turn.", 0, 1)
    head_limit: float = setting(35.0, "The most that the head is turned, in degrees.", 0, 90)
    eye_limit: float = setting(28.0, "The most that the eyes are turned, in degrees.", 0, 45)
    yield_at: float = setting(25.0, "Tracking wins when you look this many degrees off your usual line.", 1, 180)
    glances: bool = setting(True, "Glance away now and then (`natural` only).")
    seed: int = setting(0, "Picks the pattern of glances and random changes.", 0, 2**31)
    share_level: tuple[Address, ...] = setting((), "Other relays' control ports, to send your voice level to.")
    appeal: AppealSettings = setting(AppealSettings, "Settings of the `appeal` method.")

    @property
    def is_on(self) -> bool:
        return self.enabled or bool(self.participants)
