"""A synthetic performer, who talks, blinks and loses tracking in the paper's four ways."""

from typing import NamedTuple

import numpy as np

from relay.core.channels import SHAPES
from relay.core.kernel import F64
from relay.formats.take import COLUMNS, Take

LOOP = 16.0  # s; the motion repeats without a seam


class Scenario(NamedTuple):
    title: str
    start: float
    length: float
    moves: dict[str, float]  # how far columns have moved by the time tracking returns


SCENARIOS = (
    Scenario("leaves the frame", 1.5, 1.2, {"headX": 0.16, "headRoll": -14}),
    Scenario("hand over the face", 5.3, 0.9, {"mouthSmileLeft": 0.6, "mouthSmileRight": 0.6, "headPitch": 12}),
    Scenario("passes behind an object", 9.0, 1.0, {"headX": -0.2, "headYaw": -22}),
    Scenario("turns the head away", 12.6, 1.4, {"headYaw": 48, "browInnerUp": 0.5}),
)


def _ease(share: F64) -> F64:
    share = np.clip(share, 0, 1)
    return share * share * (3 - 2 * share)


def synthetic_take(seconds: float = LOOP, fps: float = 60.0, lose: bool = True) -> Take:
    times = np.arange(round(seconds * fps)) / fps
    phase = times % LOOP
    random = np.random.default_rng(7)

    def wander(slowest: float, fastest: float) -> F64:
        cycles = random.integers(round(slowest * LOOP), round(fastest * LOOP) + 1, 4)
        waves: F64 = np.sin(2 * np.pi * (np.outer(phase, cycles) / LOOP + random.random(4))).mean(axis=1)
        return waves

    columns = {name: 0.04 + 0.02 * wander(0.1, 0.5) for name in SHAPES}
    speech = _ease(0.6 + 1.5 * wander(0.1, 0.3))
    jaw, rounding = speech * (0.25 + 0.28 * wander(2, 4)), speech * _ease(wander(1, 2.5))
    columns |= {"jawOpen": np.abs(jaw), "mouthPucker": 0.7 * rounding, "mouthFunnel": 0.4 * rounding}
    blink = sum(np.exp(-(((phase - at) / 0.06) ** 2)) for at in (0.7, 3.9, 7.4, 8.2, 11.5, 15.1))
    smile, pitch, yaw = (0.2 + 0.15 * wander(0.1, 0.3), 6 * wander(0.2, 0.6), 14 * np.tanh(4 * wander(0.2, 0.6)))
    for side, outward in (("Left", -yaw), ("Right", yaw)):
        columns[f"eyeBlink{side}"] = 0.04 + 0.94 * blink + 0 * times
        columns[f"mouthSmile{side}"] = smile
        columns[f"mouthLowerDown{side}"] = 0.8 * np.abs(jaw)
        columns[f"{side.lower()}EyePitch"], columns[f"{side.lower()}EyeYaw"] = pitch, yaw
        for name, angle in (("Out", outward), ("In", -outward), ("Down", pitch), ("Up", -pitch)):
            columns[f"eyeLook{name}{side}"] = np.maximum(angle, 0) / 35
    for name, size in (("Pitch", 6), ("Yaw", 10), ("Roll", 5), ("X", 0.015), ("Y", 0.008), ("Z", 0.015)):
        columns[f"head{name}"] = size * wander(0.1, 0.5)

    tracked = np.ones(len(times), dtype=bool)
    for scenario in SCENARIOS:
        since = phase - scenario.start
        moved = _ease((since + 0.3) / (scenario.length + 0.4)) - _ease((since - scenario.length - 0.4) / 1.2)
        for name, amount in scenario.moves.items():
            columns[name] = columns[name] + amount * moved
        if lose:
            tracked &= (since < 0) | (since >= scenario.length)
    data = np.column_stack([columns[name] for name in COLUMNS])
    data[~tracked] = np.nan
    return Take(times, tracked, list(COLUMNS), data)
