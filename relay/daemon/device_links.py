"""Keeps OBS, MIDI and VTube Studio connected as the profiles ask. None of them is imported unless asked for."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from relay.core.errors import RelayError
from relay.core.settings import Address
from relay.daemon.hotkeys import Hotkeys
from relay.daemon.obs_links import ObsLinks
from relay.daemon.operator import Operator
from relay.profile.actions import ACTIONS
from relay.profile.devices import Binding

if TYPE_CHECKING:
    from relay.devices.midi import MidiListener, Touch
    from relay.devices.vtubestudio import VTubeStudioLink


class DeviceLinks:
    def __init__(self, call: Callable[[Callable[[], None]], object]) -> None:
        """`call` runs a function on the frame loop."""
        self.learner: Callable[[Touch], None] | None = None  # takes the next MIDI touch in place of the bindings
        self.hotkeys = Hotkeys(call)
        self._call = call
        self._operators: Sequence[Operator] = ()
        self._obs = ObsLinks()
        self._midi: MidiListener | None = None
        self._pressed: set[tuple[str, int, int]] = set()
        self._studios: dict[Address, VTubeStudioLink] = {}

    def connect(self, operators: Sequence[Operator]) -> None:
        self._operators = operators
        self.hotkeys.connect(operators)
        self._obs.connect(operators)
        self._connect_studios()
        self.connect_midi()

    def close(self) -> list[str]:
        """Returns sentences about what could not be put back."""
        self._operators = ()
        self.hotkeys.connect(())
        self._connect_studios()
        if self._midi:
            self._midi.close()
        return self._obs.close()

    def drain(self) -> None:
        self._obs.drain()

    def problems(self, operator: Operator) -> dict[str, list[str]]:
        """By the link that each is about."""
        profile = operator.profile
        links: dict[str, list[Any]] = {
            "walk": [operator.live.guiding],
            "renderer": list(operator.live.studios.values()),
            "midi": [self._midi] if profile.midi.bindings or self.learner else [],
            "hotkeys": [self.hotkeys.listener] if profile.hotkeys else [],
        }
        found = {name: [link.problem for link in own if link and link.problem] for name, own in links.items()}
        return {"obs": self._obs.problems(profile), **found}

    def notes(self, operator: Operator) -> list[str]:
        """What is worth knowing before the stream, but is no fault."""
        return self._obs.notes(operator.profile)

    def status(self) -> dict[str, Any]:
        return {**self._obs.status(), "midi_devices": self._midi.connected if self._midi else []}

    def connect_midi(self) -> None:
        profiles = [operator.profile for operator in self._operators]
        devices = frozenset(profile.midi.device for profile in profiles if profile.midi.bindings or self.learner)
        if devices and not self._midi:
            from relay.devices.midi import MidiListener

            self._midi = MidiListener(self._queue_touch)
        if self._midi:
            self._midi.listen_to(devices)

    def _queue_touch(self, touch: "Touch") -> None:
        self._call(lambda: self._on_touch(touch))

    def _on_touch(self, touch: "Touch") -> None:
        # A pad that sends CC counts as pressed on its way up through the middle.
        key = touch.kind, touch.number, touch.channel
        press = touch.value >= 0.5 and key not in self._pressed
        (self._pressed.add if touch.value >= 0.5 else self._pressed.discard)(key)
        if learner := self.learner:
            if press or touch.kind == "cc":
                self.learner = None
                learner(touch)
            return
        for operator in self._operators:
            midi = operator.profile.midi
            for binding in midi.bindings if midi.device.lower() in touch.device.lower() else ():
                if getattr(binding, touch.kind) == touch.number and binding.channel in (None, touch.channel):
                    _perform(operator, binding, touch, press)

    def _connect_studios(self) -> None:
        spare, self._studios = self._studios, {}
        for live in (operator.live for operator in self._operators):
            live.studios = {}
            for output in (output for output in live.avatar.outputs if output.settings.is_websocket):
                from relay.devices.vtubestudio import VTubeStudioLink

                address = output.settings.address()
                if address not in self._studios:
                    self._studios[address] = spare.pop(address) if address in spare else VTubeStudioLink(address)
                live.studios[output] = self._studios[address]
        for link in spare.values():
            link.close()


def _perform(operator: Operator, binding: Binding, touch: "Touch", press: bool) -> None:
    try:
        if knob := ACTIONS[binding.action].knob:
            operator.act(binding.action, binding.target, knob(touch.value), touch.time)
        elif press:
            operator.act(binding.action, binding.target, None, touch.time)
    except RelayError as error:
        operator.live.notice = f"MIDI {touch.kind} {touch.number}: {error}"
