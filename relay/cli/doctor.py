import argparse
import math
import select
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial

from relay.cli.common import between
from relay.core.channels import ChannelTable
from relay.core.errors import RelayError
from relay.core.text import printable
from relay.core.track import SAME
from relay.core.voice_settings import VoiceSettings
from relay.daemon import network
from relay.daemon.checks import check_hotkeys, check_microphone, check_midi, check_renderer
from relay.daemon.health import why_nothing_arrives
from relay.daemon.prepare import prepare_file
from relay.daemon.receiver import Readers, Receiver
from relay.daemon.wiring import check_wiring
from relay.dashboard.client import RunningAvatar, running_avatars
from relay.devices.keyboard import KeyboardListener
from relay.host.folders import find_profile, log_file
from relay.host.last_profile import last_profile
from relay.host.system import clock
from relay.pipeline.feed import Feed
from relay.profile.schema import Profile

Finding = tuple[bool, str]  # whether all is well, and what to say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("profile", nargs="?", type=find_profile, metavar="PROFILE", help="default: the last one")
    parser.add_argument("--seconds", type=between(0.5, 60), default=3.0, help="how long to wait for each thing")


def run(options: argparse.Namespace) -> None:
    path = options.profile or last_profile()
    profile = prepare_file(path).profile
    check_wiring([profile])
    print(f"ok   {path} is valid. The log is {log_file()}.")
    if running := next((own for own in running_avatars() if own.runs(path)), None):
        print("ok   relay is running this profile, so the rest is what it sees.")
        findings = _ask(running)
    else:
        checks = _inputs, _outputs, _audio, _midi, _hotkeys, _obs
        findings = (finding for check in checks for finding in check(profile, options.seconds))
    failures = 0
    for good, text in findings:
        print(printable(f"{'ok ' if good else 'FIX'}  {text}"), flush=True)
        failures += not good
    if failures:
        raise RelayError(f"{failures} to fix: see the lines marked FIX.")


def _ask(running: RunningAvatar) -> Iterator[Finding]:
    """The ports and devices are that relay's, so trying them from here would only find them taken."""
    try:
        health = running.ask("health")
    except OSError:
        raise RelayError("relay is still starting, or is stuck. Look at its dashboard, and try again.") from None
    for link in health["links"]:
        # A silent microphone is a fault here. A blink of the tracker, or a voice that is delayed by hand, is not.
        is_faulty = link["state"] == "bad" or (link["state"], link["link"]) == ("warn", "microphone")
        yield not is_faulty, f"{link['link']}: {link['text']}"
    yield from ((False, problem) for problem in health["others"])


def _wait(seconds: float, done: Callable[[], object]) -> None:
    end = clock() + seconds
    while clock() < end and not done():
        time.sleep(0.05)


def _inputs(profile: Profile, seconds: float) -> Iterator[Finding]:
    readers: Readers = {}
    opened = []
    with ExitStack() as stack:
        for source in profile.inputs:
            feed = Feed(source, ChannelTable(), profile.repair, 0.0)
            try:
                receiver = Receiver(source, readers, feed.receive)
            except RelayError as error:
                yield False, str(error)
                continue
            receiver.feed = feed
            stack.callback(receiver.close)
            opened.append((feed, receiver))
        end = math.inf if opened else 0.0
        while (now := clock()) < end:
            for _, receiver in opened:
                receiver.keep_stream_alive(now)
            for ready in select.select(readers, (), (), 0.05)[0]:
                readers.get(ready, lambda _: None)(ready)
            end = min(end, clock() + seconds)  # from after the first packet's kernels have loaded
    for feed, receiver in opened:
        feed.flush()
        where = f"{feed.settings.protocol} on {feed.settings.addresses()[0]}"
        if not feed.frames:
            yield False, f"{where}: no frames. {why_nothing_arrives(feed, receiver)}"
        elif not feed.track.marks[: feed.track.count].min() <= SAME:
            yield False, f"{where}: frames arrive, but none has a face. Bring your face into the camera's view."
        else:
            yield True, f"{where}: {feed.frames} frames, {feed.bad_packets} bad packets."
    for port in profile.control_ports():
        try:
            network.listen(port.address(), "control messages").close()
            yield True, f"control port {port.address()} is free."
        except RelayError as error:
            yield False, str(error)


def _outputs(profile: Profile, seconds: float) -> Iterator[Finding]:
    for output in profile.outputs:
        finding = check_renderer(output)
        yield finding.state != "bad", f"{output.protocol}: {finding.text}"


def _audio(profile: Profile, seconds: float) -> Iterator[Finding]:
    voices = dict.fromkeys((profile.voice, *(person.voice for person in profile.gaze.participants)))
    yield from map(partial(_microphone, seconds=seconds), (voice for voice in voices if voice.device))


def _microphone(voice: VoiceSettings, seconds: float) -> Finding:
    from relay.devices.listener import Listener

    listener = Listener(voice, analyse=False)
    _wait(seconds + 3, lambda: listener.problem or len(listener.heard) > 20 * seconds)
    listener.close()
    if listener.problem:
        return False, listener.problem
    loudest = max((heard.level for heard in list(listener.heard)), default=0.0)
    if (finding := check_microphone(str(voice.device), loudest)).state != "good":
        return False, finding.text
    return True, f"microphone `{voice.device}` peaks at {20 * math.log10(loudest):.0f} dB."


def _midi(profile: Profile, seconds: float) -> Iterator[Finding]:
    if profile.midi.bindings:
        from relay.devices.midi import controllers

        names, problem = controllers()
        finding = check_midi(profile, names)
        yield finding.state == "good", f"MIDI: {problem or finding.text}"


def _hotkeys(profile: Profile, seconds: float) -> Iterator[Finding]:
    if profile.hotkeys:
        listener = KeyboardListener(frozenset(), lambda chord, down: None)
        _wait(seconds + 5, lambda: listener.ready or listener.problem)
        finding = listener.ready, listener.problem or f"hotkeys: {check_hotkeys(listener).text}"
        listener.close()
        yield finding


def _obs(profile: Profile, seconds: float) -> Iterator[Finding]:
    voices = (profile.voice, *(person.voice for person in profile.gaze.participants))
    own, meters = profile.obs, frozenset(voice.obs for voice in voices if voice.obs)
    if own.audio or own.video or own.password or meters:
        from relay.devices.obs import ObsLink, Wanted

        wanted = Wanted(dict.fromkeys(own.audio, 0), dict.fromkeys(own.video, 0), meters)
        link = ObsLink(own.server(), own.password, wanted, only_look=True)
        _wait(seconds + 5, lambda: link.connected or link.problem)
        finding = not link.problem, link.problem or f"OBS at {own.server()} has every source that the profile names."
        link.close()
        yield finding
