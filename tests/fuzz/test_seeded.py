"""The fuzzer's targets with a fixed set of mutations, and nonsense in every action and HTTP body."""

import json
import random
from urllib.error import HTTPError

import pytest

from relay.profile.actions import ACTIONS
from scripts.fuzz.targets import TARGETS
from tests.daemon.test_endurance import keeps_moving
from tests.support.performing import Stage

WORDS = [
    b"\0\0\0\0",
    b"\xff\xff\xff\xff",
    b"\x7f\xc0\0\0",
    b"\x7f\x80\0\0",
    b"1e999",
    b"nan",
    b"-",
    b"[]",
    b"\n",
    b",,",
]
NONSENSE = [
    None,
    True,
    -1,
    2.5,
    1e308,
    10**30,
    "",
    " ",
    "Joy",
    "\0",
    "\ud800",
    "あ" * 300,
    "../x",
    [],
    [[]],
    {},
    {"": 1},
]


def mutated(data, draw):
    data = bytearray(data)
    for _ in range(draw.randint(1, 3)):
        at, length = draw.randrange(len(data) + 1), draw.choice([0, 1, 1, 4, 4, 40, len(data)])
        data[at : at + length] = draw.choice([draw.randbytes(min(length, 8)), draw.choice(WORDS), data[:length]])
    return bytes(data)


@pytest.mark.parametrize("name", TARGETS)
def test_a_damaged_input_is_taken_or_refused_in_words(name, tmp_path):
    target, seeds = TARGETS[name](tmp_path)
    draw, escaped = random.Random(name), []
    for data in (*seeds, *(mutated(draw.choice(seeds), draw) for _ in range(60))):
        try:
            target(data)
        except Exception as error:
            escaped.append((repr(error), data[:200]))
    assert not escaped


def test_nonsense_in_a_request_is_refused_and_the_avatar_keeps_moving(processes):
    draw = random.Random(0)
    bodies = [
        ("action", {"action": action, "target": draw.choice(NONSENSE[6:13]), "value": value})
        for action in ACTIONS
        for value in draw.sample(NONSENSE, 6)
    ]
    fields = {"action": ("action", "target"), "record": ("on",), "calibrate": ("what",), "repair": ("name",)}
    fields |= {"replay": ("name", "from", "on_air"), "setting": ("key", "value", "changes")}
    bodies += [(route, dict.fromkeys(keys, value)) for route, keys in fields.items() for value in NONSENSE]
    bodies += [
        ("setting", {"key": key, "value": value}) for key in (["repair", "alpha"], ["shapes"]) for value in NONSENSE
    ]
    with Stage(processes) as stage:
        for route, body in bodies:
            try:
                stage.daemon.ask(f"/api/avatars/0/{route}", body)
            except HTTPError as refusal:
                assert refusal.code < 500 and json.load(refusal)["error"], (route, body)
        for action in ("away", "bypass"):
            stage.daemon.ask("/api/avatars/0/action", {"action": action, "value": 0})
        assert keeps_moving(stage)
        assert "Internal error" not in stage.daemon.output and "Traceback" not in stage.daemon.output
