"""The `obs:` and `midi:` sections of a profile."""

from dataclasses import dataclass

from relay.core.settings import Address, secret, setting
from relay.profile.actions import Action

OBS = Address("127.0.0.1", 4455)


@dataclass(frozen=True)
class ObsSettings:
    address: Address = setting(OBS, "HOST:PORT of OBS's WebSocket server.")
    password: str = secret("Its password. RELAY_OBS_PASSWORD in the environment is used if this is empty.")
    audio: tuple[str, ...] = setting((), "Audio inputs to delay with the avatar, by their names in OBS.")
    video: tuple[str, ...] = setting((), "Video sources to delay with it, such as the game.")

    def server(self) -> Address:
        return Address(self.address.host or OBS.host, self.address.port or OBS.port)


@dataclass(frozen=True)
class Binding:
    note: int | None = setting(None, "The key or pad.", 0, 127)
    cc: int | None = setting(None, "Or the knob, fader or pedal.", 0, 127)
    channel: int | None = setting(None, "If unset, any.", 1, 16)
    action: Action = setting("hold", "What it does.")
    target: str = setting("", "The expression, shape, method, profile or destination that it acts on.")


@dataclass(frozen=True)
class MidiSettings:
    device: str = setting("", "Part of the controller's name. Empty takes them all.")
    bindings: tuple[Binding, ...] = setting((), "What each control does. The dashboard can learn these.")
