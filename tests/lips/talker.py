"""A made-up performer, whose face follows made-up syllables in a way that no built-in mouth does."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from relay.lips.visemes import VISEMES
from relay.offline.sender import take_packets
from tests.support.rig import Rig, series, take_of
from tests.support.sound import spoken

SYLLABLE = 0.2  # s
HABITS = {"jawOpen": {"a": 0.3, "o": 0.4, "e": 0.1}, "mouthLeft": {"i": 0.3}, "mouthFunnel": {"u": 0.5, "e": 0.2}}
REST = 0.05
_VISEMES = dict(zip("aiueo ", ("aa", "ih", "ou", "E", "oh", "sil"), strict=True))


def syllables(seconds, seed=0):
    return "".join(np.random.default_rng(seed).choice(list("aiueo  "), round(seconds / SYLLABLE)))


def shape(text, name):
    steps = np.repeat([HABITS[name].get(letter, 0.0) for letter in text], round(SYLLABLE * 100))
    return lambda t: (
        REST + 0.002 * np.sin(7 * t) + np.interp(t, np.arange(len(steps)) / 100, gaussian_filter1d(steps, 4))
    )


def face(text, lost=(), fps=30):
    shapes = {name: shape(text, name) for name in HABITS}
    return take_of(len(text) * SYLLABLE, lost, fps, mouthSmileLeft=lambda t: 0.6, **shapes)


def sound(text):
    return spoken(text, SYLLABLE)


def viseme_at(text, time):
    letter = text[int(time / SYLLABLE)] if 0 <= time < len(text) * SYLLABLE else " "
    return "/relay/v1/visemes", *(float(name == _VISEMES[letter]) for name in VISEMES)


def talking_rig(**settings):
    return Rig("livelink", **{"voice": {"osc": True}, "repair": {"natural": {"life": 0}}, **settings})


def stream(rig, text, lost, heard=None, late=0.0, fps=30):
    """The first output's shapes by frame. `heard` is what the voice says, if not the same."""
    for at, packet in take_packets(face(text, lost, fps), "livelink"):
        rig.tell(at, *viseme_at(text if heard is None else heard, at - late + 0.5 / fps))
        rig.send(at, packet)
    frames = [frame for frame in rig.play([]) if "mouthSmileLeft" in frame.weights][
        -round(len(text) * SYLLABLE * fps) :
    ]
    return {name: series(frames, name) for name in (*HABITS, "mouthSmileLeft")}


def error(shapes, text, lost, fps=30):
    truth, gaps = face(text, fps=fps), ~face(text, lost, fps).tracked
    return np.sqrt(np.mean([(shapes[name][gaps] - truth.column(name)[gaps]) ** 2 for name in HABITS]))
