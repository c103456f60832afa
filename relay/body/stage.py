"""The body stage: hears what scenery the renderer reports, and gives each output a whole body."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Self

from relay.body import sensors
from relay.body.kinematics import world_poses
from relay.body.settings import BodySettings
from relay.core.avatar_file import AvatarFile
from relay.core.channels import empty_frame
from relay.core.stage import OutputView, Stage, Step, rehearse

if TYPE_CHECKING:
    from relay.body.network import BodyFiles


class BodyStage(Stage):
    adds_motion = True

    def __init__(self, settings: BodySettings, files: "BodyFiles | None", avatar: AvatarFile | None) -> None:
        self._settings, self._files, self._avatar = settings, files if settings.enabled else None, avatar
        self._reported = sensors.Reported()

    def carry_on_from(self, old: Self) -> None:
        self._reported = old._reported

    def hear(self, address: str, arguments: Sequence[object], now: float) -> None:
        if address == sensors.MESSAGE:
            self._reported.set([float(n) for n in arguments if isinstance(n, int | float)], now)

    def step_for(self, output: OutputView, old: Step | None) -> Step | None:
        if not (self._settings.enabled or old):  # once it has been on, the avatar stays where it walked to
            return None
        from relay.body.whole_body import Body

        body = Body(self._settings, self._files, self._reported, self._avatar)
        if isinstance(old, Body):
            body.carry_on_from(old, output.leap)
        return body

    def warm_up(self) -> None:
        if walking := self.step_for(OutputView(), None):
            rehearse(walking)
            rehearse(BodyStage(BodySettings(), None, None).step_for(OutputView(), walking) or Step(), frames=1)
            world_poses(empty_frame()[None])  # for the dashboard
