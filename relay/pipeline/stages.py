"""Every stage between repair and the encoder, in the order in which a frame passes through them."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from relay.body.posture import PostureStage
from relay.body.stage import BodyStage
from relay.core.channels import ChannelTable
from relay.core.stage import Stage
from relay.gaze.stage import GazeStage
from relay.lips.own_mouth import OwnMouthStage
from relay.lips.stage import LipsStage
from relay.pipeline.assets import Assets
from relay.profile.schema import Profile
from relay.shaping.away import AwayStage
from relay.shaping.matching import what_to_derive
from relay.shaping.mirror import MirrorStage
from relay.shaping.neutral import NeutralStage
from relay.shaping.presets import PresetsStage
from relay.shaping.smoothing import SmoothingStage
from relay.shaping.travel import TravelStage
from relay.shaping.tuning import TuningStage


class Row(NamedTuple):
    make: Callable[[Profile, Assets, ChannelTable], Stage]
    # The profile with this stage's work switched off, for the `bypass` action. What the avatar needs stays on.
    bypass: Callable[[Profile], Profile] = lambda profile: profile


STAGES = {
    "own mouth": Row(  # first: it stands in for the tracker, so the rest treat it as they treat tracking
        lambda profile, assets, table: OwnMouthStage(
            profile.lips, profile.voice, profile.inputs[0].protocol if profile.inputs else None
        )
    ),
    "neutral": Row(lambda profile, assets, table: NeutralStage(profile.neutral)),
    "smoothing": Row(
        lambda profile, assets, table: SmoothingStage(profile.smoothing),
        bypass=lambda profile: replace(profile, smoothing=replace(profile.smoothing, enabled=False)),
    ),
    "away": Row(lambda profile, assets, table: AwayStage(profile.repair.natural.away_expression, table)),
    "lips": Row(
        lambda profile, assets, table: LipsStage(
            profile.lips, profile.voice, what_to_derive(profile.avatar.presets, assets.avatar).first_vowel
        ),
        bypass=lambda profile: (
            replace(profile, lips=replace(profile.lips, blend="tracker")) if profile.inputs else profile
        ),
    ),
    "travel": Row(
        lambda profile, assets, table: TravelStage(profile.avatar.head_travel * (profile.avatar.posture == "none"))
    ),
    "mirror": Row(lambda profile, assets, table: MirrorStage(profile.mirror)),
    "gaze": Row(  # after the mirror: the scene's left is not the performer's
        lambda profile, assets, table: GazeStage(profile.gaze, profile.name),
        bypass=lambda profile: replace(profile, outputs=tuple(replace(own, gaze="none") for own in profile.outputs)),
    ),
    "posture": Row(  # after gaze, so that the back follows that turn too
        lambda profile, assets, table: PostureStage(
            profile.avatar.posture, profile.avatar.head_travel, assets.bones, profile.body.enabled
        )
    ),
    "body": Row(
        lambda profile, assets, table: BodyStage(profile.body, assets.body, assets.avatar),
        bypass=lambda profile: replace(profile, body=replace(profile.body, enabled=False)),
    ),
    "tuning": Row(lambda profile, assets, table: TuningStage(profile.shapes, table)),
    "presets": Row(lambda profile, assets, table: PresetsStage(profile.avatar.presets, assets.avatar, table)),
}


def make_stages(profile: Profile, assets: Assets, table: ChannelTable, old: Mapping[str, Stage]) -> dict[str, Stage]:
    stages = {name: row.make(profile, assets, table) for name, row in STAGES.items()}
    for name, before in old.items():
        stages[name].carry_on_from(before)
    for stage in stages.values():
        stage.join(stages.values())
    return stages


def with_stages_bypassed(profile: Profile) -> Profile:
    for row in STAGES.values():
        profile = row.bypass(profile)
    return profile
