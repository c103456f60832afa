import argparse
from dataclasses import replace

from relay.cli.common import between
from relay.cli.session import announce, session
from relay.core.errors import RelayError
from relay.core.voice_settings import VoiceSettings
from relay.daemon.calibrating import calibrate_neutral, calibrate_vowels
from relay.daemon.prepare import prepare
from relay.host.folders import find_profile
from relay.host.system import clock
from relay.profile.load import load_profile
from relay.profile.save import save_settings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("what", choices=["neutral", "vowels"], help="the resting face, or the face for each vowel")
    parser.add_argument("profile", type=find_profile, metavar="PROFILE")
    parser.add_argument("--seconds", type=between(0.5, 10), default=2.0, help="how long to measure the resting face")
    parser.add_argument("--emphasised", action="store_true", help="measure the emphasised vowel matrix")


def run(options: argparse.Namespace) -> None:
    profile = load_profile(options.profile)
    if not profile.inputs:
        raise RelayError(f"{options.profile} has no `inputs:`, and calibration needs a face tracker.")
    voice = profile.voice if profile.voice.is_audio or profile.voice.osc else VoiceSettings(device="default")
    voice = voice if options.what == "vowels" else VoiceSettings()
    with session([prepare(replace(profile, outputs=(), voice=voice))]) as daemon:
        announce(daemon)
        live = daemon.avatars[0]
        if options.what == "neutral":
            steps = calibrate_neutral(live, options.seconds)
        else:
            steps = calibrate_vowels(live, options.emphasised)
        next(steps)
        try:
            while not daemon.stopping:
                if prompt := steps.send(clock()):
                    daemon.console.say(prompt)
                daemon.run(0.05, show_status=False)
            raise KeyboardInterrupt
        except StopIteration as finished:
            changes = finished.value
    save_settings(options.profile, changes)
    print(f"Saved in {options.profile}.")
