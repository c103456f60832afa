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
from relay.daemon.feed import Feed
from relay.daemon.health import why_nothing_arrives
from relay.daemon.prepare import prepare_file
from relay.daemon.receiver import Readers, Receiver
from relay.daemon.system import clock
from relay.daemon.wiring import check_wiring
from relay.desk.folders import find_profile, log_file
from relay.profile.schema import Profile

Finding = tuple[bool, str]  # whether all is well, and what to say
_QUIETEST_MICROPHONE = -85.0  # dB; a real room is louder


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("profile", type=find_profile, metavar="PROFILE")
    parser.add_argument("--seconds", type=between(0.5, 60), default=3.0, help="how long to wait for each thing")


def run(options: argparse.Namespace) -> None:
    profile = prepare_file(options.profile).profile
    check_wiring([profile])
    print(f"ok   {options.profile} is valid. The log is {log_file()}.")
    failures = 0
    for check in (_inputs, _outputs, _audio, _midi, _obs):
        for good, text in check(profile, options.seconds):
            print(printable(f"{'ok ' if good else 'FIX'}  {text}"), flush=True)
            failures += not good
    if failures:
        raise RelayError(f"{failures} to fix: see the lines marked FIX.")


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
        to = output.address()
        listening = network.is_listened_on(to, tcp=output.protocol == "vtubestudio")
        if listening is None:
            yield True, f"{output.protocol} to {to}: another PC, so it cannot be checked from here."
        elif listening:
            yield True, f"{output.protocol} to {to}: a program is listening."
        else:
            yield False, f"{output.protocol} to {to}: nothing listens there. Start the renderer and its receiver."


def _audio(profile: Profile, seconds: float) -> Iterator[Finding]:
    voices = dict.fromkeys((profile.voice, *(person.voice for person in profile.gaze.participants)))
    yield from map(partial(_microphone, seconds=seconds), (voice for voice in voices if voice.device))


def _microphone(voice: VoiceSettings, seconds: float) -> Finding:
    from relay.desk.listener import Listener

    listener = Listener(voice, analyse=False)
    _wait(seconds + 3, lambda: listener.problem or len(listener.heard) > 20 * seconds)
    listener.close()
    if listener.problem:
        return False, listener.problem
    loudest = 20 * math.log10(max((heard.level for heard in list(listener.heard)), default=0.0) + 1e-9)
    if loudest < _QUIETEST_MICROPHONE:
        return False, f"microphone `{voice.device}` is silent. Check its mute switch and the system's privacy settings."
    return True, f"microphone `{voice.device}` peaks at {loudest:.0f} dB."


def _midi(profile: Profile, seconds: float) -> Iterator[Finding]:
    if profile.midi.bindings:
        from relay.desk.midi import controllers

        names, problem = controllers()
        found = [name for name in names if profile.midi.device.lower() in name.lower()]
        advice = (
            problem
            or f"no controller matches. Plug it in, or set `midi.device` to one of: {', '.join(names) or 'none'}."
        )
        yield bool(found), f"MIDI: {', '.join(found) or advice}"


def _obs(profile: Profile, seconds: float) -> Iterator[Finding]:
    voices = (profile.voice, *(person.voice for person in profile.gaze.participants))
    own, meters = profile.obs, frozenset(voice.obs for voice in voices if voice.obs)
    if own.audio or own.video or own.password or meters:
        from relay.desk.obs import ObsLink, Wanted

        wanted = Wanted(dict.fromkeys(own.audio, 0), dict.fromkeys(own.video, 0), meters)
        link = ObsLink(own.server(), own.password, wanted, only_look=True)
        _wait(seconds + 5, lambda: link.connected or link.problem)
        finding = not link.problem, link.problem or f"OBS at {own.server()} has every source that the profile names."
        link.close()
        yield finding
