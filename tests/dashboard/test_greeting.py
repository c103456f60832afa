"""The test wink has to be of the settings that were last saved."""

from types import SimpleNamespace

import pytest

from relay import RelayError
from relay.dashboard import api
from tests.support.rig import profile_of


def greet(monkeypatch, compiles_for, on_air_after):
    """In seconds of a virtual clock. Returns the presets that were greeted with."""
    old, new = (profile_of(outputs=[{}], avatar={"presets": own}) for own in ("none", "vrm0"))
    operator, greeted, seconds = SimpleNamespace(profile=old, live=SimpleNamespace(prepared=None)), [], [0]

    def sleep(_):
        seconds[0] += 1
        operator.profile = new if seconds[0] >= on_air_after else old

    def play(*_):
        greeted.append(operator.profile.avatar.presets)
        return ()

    monkeypatch.setattr(api, "time", SimpleNamespace(sleep=sleep))
    monkeypatch.setattr(api, "clock", lambda: seconds[0])
    monkeypatch.setattr(api, "greeting", lambda prepared: SimpleNamespace(play=play))
    editor = SimpleNamespace(saved=SimpleNamespace(profile=new), preparing=lambda: seconds[0] < compiles_for)
    api.AvatarApi(None, operator, editor, None).posts["greet"]({})
    return greeted


def test_it_waits_for_as_long_as_the_last_change_compiles(monkeypatch):
    assert greet(monkeypatch, compiles_for=40, on_air_after=41) == ["vrm0"]


def test_it_gives_up_on_a_change_that_does_not_go_on_air(monkeypatch):
    with pytest.raises(RelayError, match="not on air yet"):
        greet(monkeypatch, compiles_for=2, on_air_after=1000)
