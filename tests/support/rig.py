"""An avatar on a virtual clock, with python-osc as the independent codec on both sides."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import yaml
from pythonosc.osc_bundle import OscBundle
from pythonosc.osc_bundle_builder import IMMEDIATELY, OscBundleBuilder
from pythonosc.osc_message import OscMessage
from pythonosc.osc_message_builder import OscMessageBuilder
from scipy.spatial.transform import Rotation

from relay import Take
from relay.daemon.prepare import prepare
from relay.pipeline.avatar import Avatar
from relay.profile.document import Document
from relay.profile.load import read_profile


def message(address, *arguments, types=None):
    builder = OscMessageBuilder(address if address.startswith("/") else f"/VMC/Ext/{address}")
    for index, argument in enumerate(arguments):
        builder.add_arg(argument, types[index] if types else None)
    return builder.build()


def bundle(*contents):
    builder = OscBundleBuilder(IMMEDIATELY)
    for content in contents:
        builder.add_content(content)
    return builder.build()


def weight(name, value):
    return message("Blend/Val", name, float(value))


def bone(name, pitch=0.0, yaw=0.0, roll=0.0, place=(0.0, 0.1, 0.0)):
    turn = Rotation.from_euler("YXZ", [yaw, pitch, roll], degrees=True).as_quat()
    return message("Bone/Pos", name, *map(float, place), *turn.tolist())


def flatten(content):
    if isinstance(content, bytes):
        content = OscBundle(content) if OscBundle.dgram_is_bundle(content) else OscMessage(content)
    return [content] if isinstance(content, OscMessage) else [m for part in content for m in flatten(part)]


@dataclass
class Seen:
    """One datagram as a renderer sees it."""

    at: float
    time: float = 0.0
    weights: dict = field(default_factory=dict)
    bones: dict = field(default_factory=dict)
    others: list = field(default_factory=list)

    def angles(self, name):
        yaw, pitch, roll = Rotation.from_quat(self.bones[name][3:7]).as_euler("YXZ", degrees=True)
        return np.array([pitch, yaw, roll])

    def said(self, address):
        return next((arguments for own, arguments in self.others if own == address), None)


def see(at, datagram):
    seen = Seen(at)
    for part in flatten(datagram):
        if part.address == "/VMC/Ext/Blend/Val":
            seen.weights[part.params[0]] = part.params[1]
        elif part.address in ("/VMC/Ext/Bone/Pos", "/VMC/Ext/Root/Pos"):
            seen.bones[part.params[0]] = part.params[1:]
        elif part.address == "/VMC/Ext/T":
            seen.time = part.params[0]
        else:
            seen.others.append((part.address, part.params))
    return seen


def profile_of(**settings):
    return read_profile(Document(Path("test.yaml"), "profile", yaml.safe_dump({"version": 1, **settings})))


class Rig:
    def __init__(self, *protocols, delay=3.0, output=None, **settings):
        settings.setdefault("inputs", [{"protocol": protocol} for protocol in protocols])
        settings.setdefault("outputs", [{"delay": delay, **(output or {})}])
        self.settings = settings
        self.avatar = Avatar(*prepare(profile_of(**settings))[:2])
        self.feed = self.avatar.feeds[0] if self.avatar.feeds else None
        self.sent = [[] for _ in self.avatar.outputs]
        self.now = self._played_until = 0.0

    def run_until(self, end):
        while self.avatar.due <= end:
            self.now = max(self.now, self.avatar.due)
            for output in self.avatar.due_outputs(self.now):
                datagrams = output.emit(self.now)
                self.sent[self.avatar.outputs.index(output)] += [(max(output.deadline, self.now), d) for d in datagrams]
        self.now = end

    def send(self, at, packet, source=0):
        self.run_until(at - 1e-9)
        self.now = at
        self.avatar.receive(self.avatar.feeds[source], [getattr(packet, "dgram", packet)], at)

    def tell(self, at, address, *arguments):
        self.run_until(at)
        self.avatar.hear(address, arguments, at)

    def play(self, packets):
        """Sends (time, packet[, input]) entries, and returns what the first output showed of that time."""
        for entry in sorted(packets, key=lambda entry: entry[0]):
            self.send(*entry)
        self._played_until = self.now + self.avatar.outputs[0].delay + 0.009
        self.run_until(self._played_until - self.avatar.outputs[0].lead)
        return self.seen()

    def seen(self, output=0):
        return [see(at, datagram) for at, datagram in self.sent[output] if at <= max(self.now, self._played_until)]

    @property
    def losses(self):
        return self.avatar.losses(self.feed)


def series(frames, name):
    return np.array([frame.weights[name] for frame in frames])


def take_of(seconds, lost=(), fps=60, **columns):
    """A take from functions of time. `lost` has (start, end) pairs in seconds."""
    times = np.arange(round(seconds * fps)) / fps
    tracked = np.ones(len(times), dtype=bool)
    for start, end in lost:
        tracked[round(start * fps) : round(end * fps)] = False
    data = np.column_stack([np.broadcast_to(column(times), times.shape) for column in columns.values()]).astype(float)
    data[~tracked] = np.nan
    return Take(times, tracked, list(columns), data)


def wave(middle, size, hertz, phase=0.0):
    return lambda t: middle + size * np.sin(2 * np.pi * hertz * t + phase)
