"""Edits of a profile and actions, through the real daemon."""

import numpy as np

from relay.host.folders import log_file
from tests.daemon.test_daemon import local
from tests.support.performing import Stage
from tests.support.processes import free_port, wait_for
from tests.support.rig import message, see


def test_an_edit_is_taken_without_a_jump_and_a_broken_one_keeps_the_last_good_profile(processes):
    with Stage(processes) as stage:
        good = stage.profile.read_text()
        assert stage.shows("jawOpen", 0.25)
        stage.profile.unlink()  # as some editors save
        stage.profile.write_text(good + "shapes: {jawOpen: {gain: 3}}\n")
        assert stage.shows("jawOpen", 0.75)
        stage.profile.write_text(good + "mirorr: true\n")
        stage.daemon.wait_for("Did you mean `mirror`?")
        stage.profile.write_text(good.replace(str(stage.port), str(processes.listener().port)))
        stage.daemon.wait_for("already in use")
        assert "keeping the last good profile" in stage.daemon.problems() and stage.shows("jawOpen", 0.75)
        stage.profile.write_text(good)
        assert stage.shows("jawOpen", 0.25) and wait_for(lambda: not stage.daemon.problems())
    jaw = [see(*entry).weights["jawOpen"] for entry in stage.client.packets]
    assert np.abs(np.diff(jaw)).max() < 0.2
    assert "Did you mean" in log_file().read_text("utf-8")


def test_the_same_actions_over_osc_and_http(processes):
    control, exposed = free_port(), free_port()
    ports = [{"listen": local(control)}, {"listen": f"0.0.0.0:{exposed}"}]
    with Stage(processes, control=ports) as stage:
        stage.client.send(message("/relay/v1/do/hold", "Joy", 1.0).dgram, control)
        assert stage.shows("Joy", 1)
        stage.client.send(message("/relay/v1/do/hold", "Joy", 0.5).dgram, exposed)
        stage.daemon.wait_for("only with an `allow:` list")
        assert stage.shows("Joy", 1)
        stage.daemon.ask("/api/avatars/0/action", {"action": "toggle", "target": "Joy"})
        assert stage.shows("Joy", 0)
        stage.client.send(message("/relay/v1/do/method", "hermite").dgram, control)
        wait_for(lambda: stage.daemon.status()["avatars"][0]["method"] == "hermite")
