"""An edit that has to compile is saved first, and holds up no other."""

import threading
from types import SimpleNamespace

import pytest

from relay import load_profile
from relay.daemon import reloading
from relay.daemon.prepare import prepare_file
from tests.support.processes import wait_for


class Recipient:
    """In place of an operator."""

    chosen, problem, avatar = 0, "", SimpleNamespace(faults={})

    def __init__(self, prepared):
        self.profiles = [prepared]

    @property
    def profile(self):
        return self.profiles[0].profile

    def replace_profile(self, index, prepared):
        self.profiles[index] = prepared


@pytest.fixture
def editing(processes, monkeypatch):
    compiled, operator = threading.Event(), Recipient(prepare_file(processes.profile(outputs=[{"delay": 3}])))
    monkeypatch.setattr(reloading, "warm_up", lambda prepared: prepared.profile.gaze.enabled and compiled.wait())
    daemon = SimpleNamespace(operators=[operator], call=lambda own: own(), console=SimpleNamespace(say=print))
    reloader = reloading.Reloader(daemon)
    reloader.save(operator, {("gaze", "enabled"): True})
    yield reloader, operator, compiled
    compiled.set()
    reloader.close()


def test_it_is_saved_and_shown_while_other_edits_pass_it(editing):
    reloader, operator, compiled = editing
    assert load_profile(operator.profiles[0].path).gaze.enabled and reloader.progress(operator)["sections"] == ["gaze"]
    reloader.save(operator, {("outputs", 0, "delay"): 1})
    wait_for(lambda: operator.profile.longest_delay == 1)
    assert not operator.profile.gaze.enabled
    compiled.set()
    wait_for(lambda: operator.profile.gaze.enabled)
    assert operator.profile.longest_delay == 1 and reloader.progress(operator) is None


def test_taken_back_meanwhile_it_never_goes_on_air(editing):
    reloader, operator, compiled = editing
    reloader.save(operator, {("gaze", "enabled"): False, ("mirror",): True})
    compiled.set()
    wait_for(lambda: reloader.progress(operator) is None and operator.profile.mirror)
    assert not operator.profile.gaze.enabled
