"""The performer's face as it is now, before and after tuning. Nobody can tune a face that is three seconds late."""

from dataclasses import replace
from itertools import takewhile

from relay.core.kernel import F32
from relay.pipeline.avatar import Avatar
from relay.pipeline.chain import StageChain
from relay.pipeline.timeline import Timeline
from relay.profile.schema import OutputSettings
from relay.repair.settings import RepairSettings


class Monitor:
    def __init__(self, avatar: Avatar) -> None:
        self._avatar = avatar
        self._timeline: Timeline | None = None
        self._chains: dict[str, StageChain] = {}

    def capture(self, now: float) -> dict[str, F32]:
        """On the frame loop."""
        timeline = self._avatar.timeline
        if timeline is not self._timeline:
            profile = replace(self._avatar.profile, repair=RepairSettings(method="none"))
            shaping = [(name, own) for name, own in timeline.stages.items() if name == "posture" or not own.adds_motion]
            stages = {"untuned": dict(takewhile(lambda entry: entry[0] != "tuning", shaping)), "tuned": dict(shaping)}
            self._timeline = timeline
            self._chains = {
                key: StageChain(OutputSettings(delay=0.0), profile, replace(timeline, stages=own))
                for key, own in stages.items()
            }
        return {key: chain.render(now).copy() for key, chain in self._chains.items()}
