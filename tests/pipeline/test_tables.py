"""A new stage, output or action is one row."""

from relay.core.channels import SLOT
from relay.core.stage import Stage, Step
from relay.daemon.operator import Operator
from relay.daemon.prepare import prepare
from relay.daemon.warmup import warm_up
from relay.pipeline.stages import STAGES, Row
from relay.profile.actions import ACTIONS
from tests.support.rig import Rig, weight


class Tongue(Stage, Step):
    out = 0.0
    warmed = False

    def carry_on_from(self, old):
        self.out = old.out

    def hear(self, address, arguments, now):
        self.out = arguments[0] if address == "/tongue" else self.out

    def step_for(self, output, old):
        return self

    def warm_up(self):
        Tongue.warmed = True

    def apply(self, values, moment):
        values[SLOT["tongueOut"]] = self.out

    def report(self):
        return {"tongue": self.out}


def test_a_stage_with_a_row_is_warmed_up_hears_acts_reports_and_outlives_an_edit(monkeypatch):
    monkeypatch.setitem(STAGES, "tongue", Row(lambda profile, assets, table: Tongue()))
    rig = Rig("vmc", delay=0)
    prepared = prepare(rig.avatar.profile)
    warm_up(prepared)
    rig.tell(0, "/tongue", 0.5)
    rig.avatar.configure(prepared.profile, prepared.assets, 0)
    assert rig.play([(0.1, weight("A", 1))])[0].weights == {"A": 1, "tongueOut": 0.5}
    assert Tongue.warmed and rig.avatar.outputs[0].report()["tongue"] == 0.5


def test_each_action_has_a_row_and_a_method():
    assert {name.removeprefix("do_") for name in vars(Operator) if name.startswith("do_")} == set(ACTIONS)
