"""Microphones on Linux, through PulseAudio or PipeWire's PulseAudio service, which share each one with OBS."""

import os
import re
import subprocess
import sys
from collections.abc import Sequence
from typing import NamedTuple

# ALSA's names for "whatever the system has chosen".
_DEFAULT = ("default", "sysdefault", "pulse", "pipewire")


class Source(NamedTuple):
    name: str  # such as alsa_input.usb-Blue_Yeti-00.analog-stereo
    description: str  # as the desktop and OBS show it
    rate: int
    channels: int
    is_monitor: bool  # of an output
    alsa_name: str  # as PortAudio spells the same hardware, or empty


def sources() -> list[Source] | None:
    """None where there is no server to ask."""
    listing = _pactl("list", "sources")  # not as JSON, in which pactl 16 drops names that are not ASCII
    return None if listing is None else parse_sources(listing)


def parse_sources(listing: str) -> list[Source]:
    found = []
    for block in re.split(r"^Source #\d+$", listing, flags=re.MULTILINE)[1:]:
        fields = dict(re.findall(r"^\t([\w ]+): (.*)$", block, re.MULTILINE))
        alsa = dict(re.findall(r'^\t\talsa\.(\w+) = "(.*)"$', block, re.MULTILINE))
        is_monitor = fields.get("Monitor of Sink", "n/a") != "n/a"
        alsa_name = ""
        if "card" in alsa and not is_monitor:
            alsa_name = f"{alsa.get('card_name')}: {alsa.get('name')} (hw:{alsa['card']},{alsa.get('device', 0)})"
        if sample := re.search(r"(\d+)ch (\d+)Hz", fields.get("Sample Specification", "")):
            name = fields["Name"]
            description = fields.get("Description", name)
            found.append(Source(name, description, int(sample[2]), int(sample[1]), is_monitor, alsa_name))
    return found


def friendly_names(present: Sequence[Source]) -> list[str]:
    """Two microphones of one make have the same description, so those go by their names."""
    microphones = [source for source in present if not source.is_monitor]
    descriptions = [source.description for source in microphones]
    return [own.description if descriptions.count(own.description) == 1 else own.name for own in microphones]


def follows_default(wanted: str) -> bool:
    return wanted.lower() in _DEFAULT


def choose(wanted: str, present: Sequence[Source]) -> Source | None:
    if follows_default(wanted):
        default = re.search(r"^Default Source: (.*)$", _pactl("info") or "", re.MULTILINE)
        return next((source for source in present if default and source.name == default[1]), None)
    wanted = wanted.lower()
    # A headset's output has the name of its microphone, and must not stand in for it.
    may_be_monitor = "monitor" in wanted
    matches = []
    for source in present:
        spellings = [own.lower() for own in (source.description, source.name, source.alsa_name)]
        if wanted in spellings:
            return source
        if any(wanted in own for own in spellings) and (may_be_monitor or not source.is_monitor):
            matches.append(source)
    return min(matches, key=lambda source: source.is_monitor, default=None)


def record(source: Source, pinned: bool) -> "subprocess.Popen[bytes]":
    """Its output is float32 samples of all the source's channels. Unless `pinned`, it moves with the default."""
    command = ["parec", "--raw", "--format=float32ne", "--latency-msec=10", "--client-name=relay", "--no-remap"]
    command += [f"--rate={source.rate}", f"--channels={source.channels}"]
    if pinned:
        command.append(f"--device={source.name}")
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, bufsize=0)


def _pactl(*arguments: str) -> str | None:
    if sys.platform == "linux":
        try:
            english = os.environ | {"LC_ALL": "C"}
            answer = subprocess.run(["pactl", *arguments], env=english, capture_output=True, timeout=3, check=True)
        except (OSError, subprocess.SubprocessError):
            return None
        return answer.stdout.decode(errors="replace")
    else:
        return None
