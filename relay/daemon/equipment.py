"""Keeps OBS, MIDI and VTube Studio connected as the profiles ask. None of them is imported unless asked for."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from relay.core.errors import RelayError
from relay.core.settings import Address
from relay.daemon.operator import Operator
from relay.desk.settings import Binding
from relay.gaze.company import Levels

if TYPE_CHECKING:
    from relay.desk.midi import MidiListener, Touch
    from relay.desk.obs import ObsLink
    from relay.desk.vtubestudio import VTubeStudioLink

_BUTTONS = ("toggle", "method", "profile", "recentre", "bypass", "away", "destination")
_KNOB_GAIN = 2.0  # at the top of a knob's travel


class Equipment:
    def __init__(self, call: Callable[[Callable[[], None]], object]) -> None:
        """`call` runs a function on the frame loop."""
        self.learner: Callable[[Touch], None] | None = None  # takes the next MIDI touch in place of the bindings
        self._call = call
        self._operators: Sequence[Operator] = ()
        self._obs: dict[tuple[Address, str], ObsLink] = {}
        self._meters: dict[tuple[tuple[Address, str], str], list[Levels]] = {}
        self._midi: MidiListener | None = None
        self._pressed: set[tuple[str, int, int]] = set()
        self._studios: dict[Address, VTubeStudioLink] = {}

    def connect(self, operators: Sequence[Operator]) -> None:
        self._operators = operators
        self._connect_obs()
        self._connect_studios()
        self.connect_midi()

    def close(self) -> None:
        self._operators = ()
        self._connect_studios()
        for link in self._obs.values():
            link.close()
        if self._midi:
            self._midi.close()

    def drain(self) -> None:
        for server, link in self._obs.items():
            while link.levels:
                time, name, level = link.levels.popleft()
                for levels in self._meters.get((server, name), ()):
                    levels.report(time, level)

    def problems(self, operator: Operator) -> list[str]:
        profile = operator.live.avatar.profile
        links: list[Any] = [
            self._obs.get((profile.obs.server(), profile.obs.password)),
            operator.live.guiding,
            *operator.live.studios.values(),
        ]
        links.append(self._midi if profile.midi.bindings or self.learner else None)
        return [link.problem for link in links if link and link.problem]

    def status(self) -> dict[str, Any]:
        obs = all(link.connected for link in self._obs.values()) if self._obs else None
        return {"obs_connected": obs, "midi_devices": self._midi.connected if self._midi else []}

    def connect_midi(self) -> None:
        profiles = [operator.live.avatar.profile for operator in self._operators]
        devices = frozenset(profile.midi.device for profile in profiles if profile.midi.bindings or self.learner)
        if devices and not self._midi:
            from relay.desk.midi import MidiListener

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
            midi = operator.live.avatar.profile.midi
            for binding in midi.bindings if midi.device.lower() in touch.device.lower() else ():
                if getattr(binding, touch.kind) == touch.number and binding.channel in (None, touch.channel):
                    _perform(operator, binding, touch, press)

    def _connect_obs(self) -> None:
        delays: dict[tuple[Address, str], tuple[dict[str, int], dict[str, int]]] = {}
        self._meters = {}
        for avatar in (operator.live.avatar for operator in self._operators):
            profile, company = avatar.profile, avatar.timeline.company
            server = profile.obs.server(), profile.obs.password
            metered = [(profile.voice.obs, avatar.levels)]
            metered += [
                (p.voice.obs, own.levels)
                for p in profile.gaze.participants
                if company and (own := company.find(p.name))
            ]
            for name, levels in metered:
                if name:
                    self._meters.setdefault((server, name), []).append(levels)
            if profile.obs.audio or profile.obs.video or profile.obs.password or any(name for name, _ in metered):
                # The longest output is the one on stream; shorter ones are the performer's monitors.
                milliseconds = round(1000 * max((output.delay for output in profile.outputs), default=0.0))
                audio, video = delays.setdefault(server, ({}, {}))
                audio |= dict.fromkeys(profile.obs.audio, milliseconds)
                video |= dict.fromkeys(profile.obs.video, milliseconds)
        for server in self._obs.keys() - delays.keys():
            self._obs.pop(server).close(wait=False)
        for server, (audio, video) in delays.items():
            from relay.desk.obs import ObsLink, Wanted

            wanted = Wanted(audio, video, frozenset(name for own, name in self._meters if own == server))
            if server not in self._obs:
                self._obs[server] = ObsLink(*server, wanted)
            self._obs[server].wanted = wanted

    def _connect_studios(self) -> None:
        spare, self._studios = self._studios, {}
        for live in (operator.live for operator in self._operators):
            live.studios = {}
            for output in (output for output in live.avatar.outputs if output.settings.protocol == "vtubestudio"):
                from relay.desk.vtubestudio import VTubeStudioLink

                address = output.settings.address()
                if address not in self._studios:
                    self._studios[address] = spare.pop(address) if address in spare else VTubeStudioLink(address)
                live.studios[output] = self._studios[address]
        for link in spare.values():
            link.close()


def _perform(operator: Operator, binding: Binding, touch: "Touch", press: bool) -> None:
    try:
        if binding.action not in _BUTTONS:
            value = touch.value * (_KNOB_GAIN if binding.action == "gain" else 1)
            if binding.action == "turn":  # a knob has no exact middle
                value = 2 * value - 1 if abs(value - 0.5) > 0.04 else 0.0
            operator.act(binding.action, binding.target, value, touch.time)
        elif press:
            operator.act(binding.action, binding.target, None, touch.time)
    except RelayError as error:
        operator.live.notice = f"MIDI {touch.kind} {touch.number}: {error}"
