"""Scores the gaze rules against where people really looked in the AMI meetings. See docs/gaze.md."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from xml.etree import ElementTree

import numpy as np

from relay.core.kernel import F64, Flags, Ints
from relay.formats.levels import LevelTable
from relay.gaze import natural
from relay.gaze.rule import CAMERA, STEP
from relay.gaze.settings import GazeSettings, Method
from relay.offline.gaze import gaze_targets
from scripts.shared_data import DATA, manifest

_SEATS = "ABCD"


@dataclass
class Meeting:
    name: str
    speaking: Flags  # by step and seat
    looked_at: Ints  # likewise; CAMERA when not at a person


def meetings() -> list[Meeting]:
    folder = DATA / "meetings"
    names = sorted({entry["file"][:-5] for entry in manifest("meetings") if entry["file"].endswith(".rttm")})
    index = {element.get("observation"): element for element in ElementTree.parse(folder / "meetings.xml").getroot()}
    found = []
    for name in names:
        seat_of = {speaker.attrib["global_name"]: _SEATS.index(speaker.attrib["nxt_agent"]) for speaker in index[name]}
        turns = [line.split() for line in (folder / f"{name}.rttm").read_text().splitlines()]
        steps = round(max(float(turn[3]) + float(turn[4]) for turn in turns) / STEP)
        speaking, looked_at = np.zeros((steps, 4), dtype=np.bool_), np.full((steps, 4), CAMERA)
        for turn in turns:
            start, length = float(turn[3]) / STEP, float(turn[4]) / STEP
            speaking[round(start) : round(start + length), seat_of[turn[7]]] = True
        for seat, letter in enumerate(_SEATS):
            for look in ElementTree.parse(folder / f"{name}.{letter}.foa.xml").getroot():
                if look.get("type") == "person" and look.get("nxt_agent") in list(_SEATS):
                    first, end = (round(float(look.attrib[key]) / STEP) for key in ("starttime", "endtime"))
                    looked_at[first:end, seat] = _SEATS.index(look.attrib["nxt_agent"])
        found.append(Meeting(name, speaking, looked_at))
    return found


def clean_levels(meeting: Meeting) -> F64:
    return 0.1 * meeting.speaking.astype(np.float64)


def hard_levels(meeting: Meeting) -> F64:
    """Synthetic: syllables of varying loudness, gains 20 dB apart, -12 dB of crosstalk and each room's noise."""
    random, shape = np.random.default_rng(len(meeting.speaking)), meeting.speaking.shape
    syllables = np.repeat(random.normal(0, 4, (shape[0] // 3 + 1, 4)), 3, axis=0)[: shape[0]]
    power = (0.05 * meeting.speaking * 10 ** (syllables / 20)) ** 2
    heard = power + 10 ** (-12 / 10) * (power.sum(axis=1, keepdims=True) - power)
    noise = 10 ** ((random.uniform(-65, -50, 4) + random.normal(0, 1, shape)) / 10)
    levels: F64 = np.minimum(np.sqrt(heard + noise) * 10 ** (random.permutation([-12, -5, 2, 8]) / 20), 1)
    return levels


def score(meeting: Meeting, levels: F64, method: Method, delay: float) -> F64:
    """Moments that agree, moments counted, switches (to and from the camera too), and person-minutes."""
    table = LevelTable(["time", *_SEATS], np.arange(len(levels), dtype=np.float64) * STEP, levels)
    targets = gaze_targets(table, GazeSettings(method=method), delay)
    return _tally(meeting, targets)


def _tally(meeting: Meeting, targets: Ints) -> F64:
    counted = ~meeting.speaking & (meeting.looked_at != CAMERA)
    agreed, switches = (targets == meeting.looked_at)[counted].sum(), np.count_nonzero(np.diff(targets, axis=0))
    return np.array([agreed, counted.sum(), switches, targets.size * STEP / 60])


def _summary(tally: F64) -> str:
    return f"{tally[0] / tally[1]:.1%} agreement, {tally[2] / tally[3]:.1f} switches a minute"


def _step_directly(meeting: Meeting) -> F64:
    """`natural` at 3 s on clean levels, without the timeline: the same result, several times faster."""
    rule, everyone = natural.NaturalRule(GazeSettings(), 3.0), np.ones(4, dtype=np.bool_)
    weights, targets = np.ones(4), []
    for levels in np.vstack([clean_levels(meeting), np.zeros((rule.ahead, 4))]):
        rule.step(levels, weights, everyone)
        targets.append(rule.targets[:4].copy())
    return _tally(meeting, np.array(targets[rule.ahead :]))


def tune(all_meetings: list[Meeting], candidates: int) -> None:
    random, shipped = np.random.default_rng(0), natural.TUNED.copy()
    tried = shipped * np.exp(random.normal(0, 0.6, (candidates, len(shipped))))
    tried[:, 1] = np.minimum(tried[:, 1], 0.6)  # more foresight would turn heads before anyone speaks
    tallies = np.zeros((candidates, len(all_meetings), 4))
    for index, parameters in enumerate(tried):
        natural.TUNED[:] = parameters
        tallies[index] = [_step_directly(meeting) for meeting in all_meetings]

    def best(totals: F64) -> int:
        return int(np.where(totals[:, 2] / totals[:, 3] <= 6.5, totals[:, 0], 0).argmax())

    totals = tallies.sum(axis=1)
    left_out = sum(tallies[best(totals - tallies[:, at]), at] for at in range(len(all_meetings)))
    print("best:", tried[best(totals)].round(2).tolist(), _summary(totals[best(totals)]))
    print("each meeting with the others' best:", _summary(np.array(left_out)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tune", type=int, metavar="CANDIDATES", help="search around `natural`'s weights instead")
    options = parser.parse_args()
    all_meetings = meetings()
    if options.tune:
        tune(all_meetings, options.tune)
        return
    conditions: dict[str, Callable[[Meeting], F64]] = {"clean": clean_levels, "gains and crosstalk": hard_levels}
    runs: list[tuple[Method, float]] = [("appeal", 0.0), ("natural", 3.0), ("natural", 0.25), ("natural", 0.0)]
    for title, levels in conditions.items():
        for method, delay in runs:
            tally = np.sum([score(meeting, levels(meeting), method, delay) for meeting in all_meetings], axis=0)
            print(f"{title:<20} {method:<8} delay {delay:<5g}{_summary(tally)}", flush=True)


if __name__ == "__main__":
    main()
