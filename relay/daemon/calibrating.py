"""The calibration procedures, as generators that the command line and the dashboard both drive.

Each is sent the time every so often, yields a prompt or nothing, and returns the changes for the profile.
"""

from collections.abc import Generator
from typing import Any, TypeVar

import numpy as np

from relay.core.channels import SHAPES, Group
from relay.core.errors import RelayError
from relay.core.kernel import F64
from relay.core.track import SAME, Track
from relay.daemon.health import why_nothing_arrives
from relay.daemon.live import LiveAvatar
from relay.lips import calibration
from relay.lips.network import VOWELS
from relay.lips.visemes import vowel_shapes
from relay.profile.document import Key
from relay.shaping.neutral import measure_neutral

_Result = TypeVar("_Result")
Steps = Generator[str | None, float, _Result]
Changes = dict[Key, Any]

_FACE_WAIT, _VOICE_WAIT = 20.0, 10.0  # s
_READING = 1.0  # s to take in a prompt
_REPEATS, _MOST_REFUSALS = 3, 5
_SOUNDS = dict(
    zip(VOWELS, ("あ, as in father", "い, as in see", "う, as in food", "え, as in bed", "お, as in more"), strict=True)
)
_RELAX = "Look at the camera with a relaxed face, and hold still."


def _wait(seconds: float) -> Steps[float]:
    start = now = yield None
    while now < start + seconds:
        now = yield None
    return now


def _face(live: LiveAvatar) -> Steps[Track]:
    """The first listed input that has a tracked face."""
    start = now = yield None
    while now < start + _FACE_WAIT:
        now = yield from _wait(0.25)
        for feed in live.avatar.feeds:
            if feed.state(now) in ("tracking", "lost") and feed.track.marks[feed.track.count - 1, Group.FACE] <= SAME:
                return feed.track
    advice = why_nothing_arrives(live.avatar.feeds[0], live.receivers[0]) if live.receivers else "Add a tracker."
    raise RelayError(f"No face arrived. {advice}")


def calibrate_neutral(live: LiveAvatar, seconds: float = 2.0) -> Steps[Changes]:
    yield None
    yield _RELAX
    face = yield from _face(live)
    now = yield from _wait(_READING + seconds)
    rows = np.arange(face.row_at(now - seconds) + 1, face.count)
    return {("neutral",): measure_neutral(face.rows[rows[face.marks[rows, Group.FACE] <= SAME]])}


def calibrate_vowels(live: LiveAvatar, emphasised: bool = False) -> Steps[Changes]:
    yield None
    if not live.avatar.voice:
        raise RelayError("The profile has no voice. Set `voice.device`.")
    yield _RELAX
    face = yield from _face(live)
    now = yield from _wait(_READING + 1.0)
    try:
        rest = calibration.mean_face(face, now - 1.0, now)
    except calibration.Refused as refusal:
        raise RelayError(f"{refusal} Then try again.") from None
    columns = []
    for vowel in VOWELS:
        attempts = []
        for repeat in range(1, _REPEATS + 1):
            manner = "in a big, exaggerated way" if emphasised else "as you would in conversation"
            attempts.append((yield from _attempt(live, face, rest, vowel, f"{manner} ({repeat} of {_REPEATS})")))
        columns.append(np.mean(attempts, axis=0))
    # The neutral calibration stretches each shape's remaining range to 0..1, and Z is added after it.
    room = 1 - np.array([live.avatar.profile.neutral.shapes.get(name, 0.0) for name in SHAPES])
    return {("lips", "emphasised" if emphasised else "standard"): vowel_shapes((np.array(columns) / room).T)}


def _attempt(live: LiveAvatar, face: Track, rest: F64, vowel: str, manner: str) -> Steps[F64]:
    reason, misheard = "", 0
    for _ in range(_MOST_REFUSALS):
        voice, start = live.avatar.voice, None
        if voice is None:
            raise RelayError("The voice was turned off, so nothing was saved.")
        asked = now = yield f"{reason}Close your mouth, then say `{vowel}` ({_SOUNDS[vowel]}) {manner}."
        since = asked
        while now < asked + _VOICE_WAIT and (start is None or now < start + calibration.HELD + 0.15):
            now = yield None
            if start is None:  # the last 0.15 s is left until the analyser has its final word on it
                start, since = calibration.onset(voice, since, now - 0.15), max(since, now - 0.2)
        try:
            if start is None:
                raise calibration.Refused("Nothing was heard. Check the microphone.")
            # After two disagreements in a row, the performer knows best what they said.
            return calibration.measure(vowel, start, voice, face, rest, trust_ears=misheard < 2)
        except calibration.Refused as refusal:
            reason, misheard = f"{refusal} Again: ", misheard + isinstance(refusal, calibration.Misheard)
    raise RelayError(f"{reason.removesuffix(' Again: ')} Nothing was saved.")
