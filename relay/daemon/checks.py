"""A line of health for each link of a running avatar. The dashboard and `relay doctor` both show these."""

import math
import os
import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from relay.daemon import network
from relay.daemon.health import why_nothing_arrives
from relay.daemon.live import LiveAvatar
from relay.daemon.loop import Daemon
from relay.daemon.operator import Operator
from relay.daemon.scout import recognise
from relay.devices.keyboard import KeyboardListener
from relay.host.system import clock
from relay.pipeline.feed import Feed
from relay.profile.schema import OutputSettings, Profile
from relay.protocols import TRACKERS

_QUIETEST_MICROPHONE = -85.0  # dB; a real room is louder
_LISTEN_FOR = 10.0  # s
# The terminal's wording of what the tracker's and OBS's own lines say here.
_SAID_ALREADY = re.compile("^nothing is arriving|has seen no face yet|relay delays no sound")


class Finding(NamedTuple):
    link: str
    state: Literal["good", "warn", "bad", "off"]  # off: not in use, or there is no way to know
    text: str
    heard: str = ""  # the protocol that arrives at an input, if it is not that input's


class Health(NamedTuple):
    links: list[Finding]
    others: list[str]  # problems that belong to no link
    notes: list[str]


def check_links(daemon: Daemon, operator: Operator) -> Health:
    """It probes ports, so it is not for the frame loop."""
    live = operator.live

    def look() -> tuple[list[Finding], float, dict[str, list[str]]]:
        now, by_link = clock(), daemon.device_problems(operator)
        by_link["renderer"] += live.unasked_outputs()
        return list(_trackers(live, now)), live.avatar.levels.between(now - _LISTEN_FOR, now), by_link

    trackers, level, by_link = daemon.call(look).result(5)
    problems = {link: news for link, own in by_link.items() if (news := _news(own))}
    status = daemon.status

    def unless_faulty(link: str, finding: Finding) -> Finding:
        return Finding(link, "bad", " ".join(problems[link])) if link in problems else finding

    profile = live.profile
    renderers = [
        unless_faulty("renderer", check_renderer(own)) if own.is_websocket or not own.pushes else check_renderer(own)
        for own in profile.outputs
    ]
    findings = [
        *(trackers or [Finding("tracker", "off", "No tracker is set up.")]),
        *(renderers or [Finding("renderer", "off", "No renderer is set up.")]),
        unless_faulty("microphone", _voice(profile, level)),
        unless_faulty("obs", _obs(profile, status["obs_connected"])),
    ]
    if profile.hotkeys:
        findings.append(unless_faulty("hotkeys", check_hotkeys(daemon.devices.hotkeys.listener)))
    if profile.midi.bindings or "midi" in problems:
        findings.append(unless_faulty("midi", check_midi(profile, status["midi_devices"])))
    own = status["avatars"][daemon.operators.index(operator)]
    shown = {problem for finding in findings for problem in problems.get(finding.link, ())}
    return Health(
        findings, [problem for problem in _news(own["problems"]) if problem not in shown], _news(own["notes"])
    )


def _news(sentences: list[str]) -> list[str]:
    return [sentence for sentence in sentences if not _SAID_ALREADY.search(sentence)]


def _trackers(live: LiveAvatar, now: float) -> Iterator[Finding]:
    for feed, receiver in zip(live.avatar.feeds, live.receivers, strict=True):
        title, state, port = receiver.tracker.title, feed.state(now), feed.settings.addresses()[0].port
        if state == "tracking":
            yield Finding("tracker", "good", f"{title} is tracking you, at {feed.frame_rate(now):.0f} fps.")
        elif state == "lost":
            yield Finding("tracker", "warn", f"{title} has lost your face.")
        elif state == "waiting" and now - feed.last_good_time < 1.0:
            yield Finding("tracker", "warn", f"{title} is connected, but has not seen a face yet.")
        elif now - feed.last_problem_time < 1.0 and (other := _other_app(feed, port)):
            text = f"{TRACKERS[other].title} is sending here, but relay expects {title}."
            yield Finding("tracker", "bad", text, other)
        else:
            yield Finding("tracker", "bad", f"Nothing is arriving from {title}. {why_nothing_arrives(feed, receiver)}")


def _other_app(feed: Feed, port: int) -> str | None:
    heard = recognise(feed.last_bad_packet, port)
    return heard if heard and TRACKERS[heard].decoder is not type(feed.decoder) else None


def check_renderer(output: OutputSettings) -> Finding:
    to = output.address()
    if not output.pushes:
        return Finding("renderer", "good", f"relay sends to any renderer that asks at {to}.")
    listening = network.is_listened_on(to, tcp=output.is_websocket)
    if listening is None:
        return Finding("renderer", "off", f"{to} is another PC, so it cannot be checked from here.")
    if listening:
        return Finding("renderer", "good", f"relay sends to {to}, and a program is listening.")
    advice = "Start the renderer, and turn on its receiver."
    return Finding("renderer", "bad", f"relay sends to {to}, but nothing listens there. {advice}")


def check_microphone(device: str, level: float) -> Finding:
    if 20 * math.log10(level + 1e-9) < _QUIETEST_MICROPHONE:
        advice = "Check its mute switch and the system's privacy settings."
        return Finding("microphone", "warn", f"The microphone `{device}` is silent. {advice}")
    return Finding("microphone", "good", f"Listening to `{device}`.")


def check_midi(profile: Profile, controllers: list[str]) -> Finding:
    if found := [name for name in controllers if profile.midi.device.lower() in name.lower()]:
        return Finding("midi", "good", f"Listening to `{', '.join(found)}`.")
    if controllers:
        return Finding("midi", "bad", f"No controller matches. Set `midi.device` to one of: {', '.join(controllers)}.")
    return Finding("midi", "bad", "No controller is found. Plug it in.")


def check_hotkeys(listener: KeyboardListener | None) -> Finding:
    if not (listener and listener.ready):
        return Finding("hotkeys", "off", "Starting…")
    if os.environ.get("WAYLAND_DISPLAY"):
        return Finding("hotkeys", "warn", "On Wayland they work only in XWayland windows, as most games' are.")
    return Finding("hotkeys", "good", "They work in any window.")


def _voice(profile: Profile, level: float) -> Finding:
    voice = profile.voice
    if voice.device is not None:
        return Finding("microphone", "off", "Starting…") if math.isnan(level) else check_microphone(voice.device, level)
    if voice.file or voice.osc or voice.obs:
        return Finding("microphone", "off", "The voice comes from a file, OSC or OBS.")
    return Finding("microphone", "off", "None. With one, the mouth keeps talking while your face is lost.")


def _obs(profile: Profile, connected: bool | None) -> Finding:
    sources, delay = dict.fromkeys((*profile.obs.audio, *profile.obs.video)), profile.longest_delay
    if not delay:
        return Finding("obs", "off", "With no delay, there is nothing to set in OBS.")
    if not profile.obs.audio:
        return Finding("obs", "warn", f"Your voice is {delay:g} s ahead of the avatar, unless you delay it yourself.")
    if not connected:
        return Finding("obs", "off", "Starting…")
    return Finding("obs", "good", f"Delaying `{', '.join(sources)}` by {delay:g} s.")
