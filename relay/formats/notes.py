"""What a recording holds besides packets: the voice's features, the actions, and the settings in force."""

import math
import struct
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np
import yaml

from relay.core.errors import RelayError
from relay.core.kernel import F32, F64
from relay.core.voice_settings import VoiceSettings
from relay.formats.mouth_file import pack_mouth, unpack_mouth
from relay.lips.clues import HEARD_WIDTH
from relay.lips.knowledge import Knowledge
from relay.lips.network import LAGS
from relay.lips.visemes import VISEMES
from relay.profile.document import Document
from relay.profile.schema import Profile
from relay.shaping.cues import Kind

_NUMBER = struct.Struct("<d")
_TOLD = struct.Struct(f"<d{1 + len(VISEMES)}f")
_STEPS = 256  # in a weight of 1: finer than can be seen, and coarse enough to compress
_FURTHEST_AHEAD = 2.0  # s


class Heard(NamedTuple):
    ahead: float  # s from the note's arrival to the time of its last frame: `voice.offset`
    frames: F32  # from the analyser


class Told(NamedTuple):
    """Visemes that came over OSC."""

    ahead: float
    hold: float
    weights: F64


class Pressed(NamedTuple):
    kind: Kind
    expression: str  # or empty
    value: float


class Configured(NamedTuple):
    profile: Profile  # of which only `repair`, `lips`, `neutral` and whether there is a voice are kept


Note = Heard | Told | Pressed | Configured | Knowledge
# A record's second field is an input's index, or one of these.
HEARD, TOLD, PRESSED, CONFIGURED, KNOWN = NOTE_CODES = range(251, 256)


def encode_note(note: Note) -> tuple[int, bytes]:
    if isinstance(note, Heard):
        return HEARD, _NUMBER.pack(note.ahead) + (np.round(note.frames * _STEPS) / _STEPS).astype("<f2").tobytes()
    if isinstance(note, Told):
        return TOLD, _TOLD.pack(note.ahead, note.hold, *note.weights)
    if isinstance(note, Pressed):
        return PRESSED, _NUMBER.pack(note.value) + f"{note.kind} {note.expression}".encode()
    if isinstance(note, Knowledge):
        return KNOWN, pack_mouth(note)
    profile = note.profile
    voice = VoiceSettings(osc=profile.voice.is_audio or profile.voice.osc)  # no device's or file's name is kept
    kept = {name: asdict(getattr(profile, name)) for name in ("repair", "lips", "neutral")}
    return CONFIGURED, yaml.safe_dump({"version": profile.version, "voice": asdict(voice), **kept}).encode()


def decode_note(code: int, data: bytes) -> Note:
    """Raises ValueError for one that is damaged."""
    try:
        if code == HEARD:
            frames = np.frombuffer(data, "<f2", offset=_NUMBER.size).reshape(-1, len(LAGS), HEARD_WIDTH)
            return Heard(_ahead(data), np.nan_to_num(frames.astype(np.float32), posinf=0, neginf=0))
        if code == TOLD:
            hold, *weights = np.clip(np.nan_to_num(_TOLD.unpack(data)[1:]), 0, 1).tolist()
            return Told(_ahead(data), hold, np.array(weights))
        if code == PRESSED:
            (value,), (kind, _, expression) = _NUMBER.unpack_from(data), data[_NUMBER.size :].decode().partition(" ")
            if not math.isfinite(value):
                raise ValueError("an action has no value")
            return Pressed(get_args(Kind)[get_args(Kind).index(kind)], expression, value)
        if code == KNOWN:
            return unpack_mouth(data, "the recording")
        return Configured(Document(Path("the recording"), "profile", data.decode()).read(Profile))
    except (struct.error, RelayError) as error:
        raise ValueError(str(error)) from None


def _ahead(data: bytes) -> float:
    ahead: float = _NUMBER.unpack_from(data)[0]
    if not abs(ahead) <= _FURTHEST_AHEAD:
        raise ValueError("a voice is out of step")
    return ahead
