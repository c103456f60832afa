"""Actions and changes of profile, on a virtual clock."""

from types import SimpleNamespace

import numpy as np
import pytest

from relay import RelayError
from relay.daemon.operator import Operator
from relay.daemon.prepare import Prepared, prepare
from tests.support.rig import Rig, bone, bundle, message, profile_of, series, wave, weight

JAW, YAW = wave(0.4, 0.2, 0.3), wave(20, 5, 0.2)


class Show:
    def __init__(self, **settings):
        self.rig = Rig("vmc", **settings)
        self.live = SimpleNamespace(avatar=self.rig.avatar, recorder=None, prepared=prepare(self.rig.avatar.profile))
        self.operator = Operator(
            self.live, [self.live.prepared, self.edited(name="loud", shapes={"jawOpen": {"gain": 1.5}})]
        )

    def edited(self, **changes):
        return prepare(profile_of(**self.rig.settings | changes))

    def _reconfigure(self, live, prepared):
        live.prepared = prepared
        live.avatar.configure(prepared.profile, prepared.assets, self.rig.now)

    def run(self, seconds, events, lost=(0, 0)):
        for tick in range(round(seconds * 60)):
            now = tick / 60
            if not lost[0] <= now < lost[1]:
                parts = weight("jawOpen", JAW(now)), weight("eyeBlinkLeft", 0), bone("Head", 0, YAW(now))
                self.rig.send(now, bundle(*parts, message("/count", tick)))
            self.rig.run_until(now)
            if event := events.get(now):
                self.operator.replace_profile(0, event) if isinstance(event, Prepared) else self.operator.act(
                    *event, now
                )
            self.operator.settle(now, self._reconfigure)
        return self.rig.play([])


def test_a_press_lands_on_its_moment_on_every_output():
    show = Show(outputs=[{"delay": 3}, {"delay": 0}])
    show.run(6, {1: ("hold", "喜び", 1), 2: ("hold", "喜び", 0), 3: ("toggle", "喜び", None), 4: ("toggle", "喜び", 1)})
    for output in (0, 1):
        joy = np.array([frame.weights.get("喜び", 0) for frame in show.rig.seen(output)[:360]])
        assert (np.flatnonzero(np.diff(joy > 0.5)) / 60).tolist() == pytest.approx([1.06, 2.06, 3.06, 4.06], abs=0.02)


@pytest.mark.parametrize("event", [("gain", "JawOpen", 1.5), ("profile", "loud", None)])
def test_gain_and_profile_switches_are_smooth(event):
    jaw = series(Show(delay=0.5).run(4, {2: event}), "jawOpen")
    assert (
        jaw[60] == pytest.approx(JAW(1))
        and jaw[180] == pytest.approx(1.5 * JAW(3))
        and np.abs(np.diff(jaw)).max() < 0.06
    )


@pytest.mark.parametrize(("before", "after"), [(3, 0.5), (0.5, 3), (0, 10)])
def test_a_change_of_delay_has_no_jump_no_silence_and_loses_no_message(before, after):
    show = Show(delay=before)
    frames = show.run(16, {12: show.edited(outputs=[{"delay": after}])})
    assert (
        np.abs(np.diff(series(frames, "jawOpen"))).max() < 0.03 and np.diff([frame.at for frame in frames]).max() < 0.04
    )
    assert np.diff([frame.time for frame in frames]).min() >= 0
    assert frames[-1].weights["jawOpen"] == pytest.approx(JAW(frames[-1].at - after), abs=0.01)
    assert [
        n for frame in frames for address, (n, *_) in (o for o in frame.others if o[1]) if address == "/count"
    ] == list(range(960))


@pytest.mark.parametrize("event", [("method", "none", None), ("bypass", "", None)])
def test_switching_repair_off(event):
    jaw = series(Show(delay=1).run(6, {2: event}, lost=(3, 4)), "jawOpen")
    assert np.ptp(jaw[180:240]) == 0 and len(jaw) == 360


def test_recentring():
    frames = Show(delay=0).run(4, {2: ("recentre", "", None)})
    assert frames[180].angles("Head")[1] == pytest.approx(YAW(3) - YAW(2), abs=0.01)


@pytest.mark.parametrize("method", ["natural", "hermite"])
def test_away_eases_to_idle_and_back(method):
    frames = Show(delay=1, repair={"method": method}).run(20, {4: ("away", "", None), 14: ("away", "", None)})
    jaw = series(frames, "jawOpen")
    assert np.ptp(jaw[480:720]) < 0.01 and np.ptp([frame.angles("Head")[1] for frame in frames[480:720]]) > 0.5
    assert np.abs(np.diff(jaw)).max() < 0.03 and jaw[1100] == pytest.approx(JAW(1100 / 60))


@pytest.mark.parametrize(
    "event",
    [("dance", "", 1), ("hold", "", 1), ("method", "best", 1), ("profile", "/etc/x", 1), ("gain", "A", float("nan"))],
)
def test_bad_actions_are_refused(event):
    with pytest.raises(RelayError):
        Show().operator.act(*event, 0)


def test_a_failing_stage_is_bypassed():
    rig = Rig("vmc", delay=0, voice={"osc": True})
    rig.avatar.outputs[0].chain.steps["lips"].apply = None
    assert series(rig.play([(i / 60, weight("jawOpen", i / 10)) for i in range(1, 5)])[-2:], "jawOpen")[
        -1
    ] == pytest.approx(0.4)
    assert "lips" in rig.avatar.outputs[0].faults
