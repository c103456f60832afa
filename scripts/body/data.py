"""The motion capture, on relay's humanoid."""

from collections.abc import Collection, Iterator

from relay.body.examples import at_network_rate
from relay.core.kernel import F32
from relay.formats.mocap import read_capture
from relay.formats.motion import Capture
from relay.formats.retarget import retarget
from scripts.shared_data import DATA, manifest

# Never trained on, by the shipped model either. They bring walks, turns and gestures.
TEST_SUBJECTS = ("cmu_07", "cmu_12", "cmu_02", "cmu_10", "cmu_29")
TRAVELLING = ("walk", "turn", "run")
IN_PLACE = ("gesture", "idle", "sit")


def captures() -> Iterator[tuple[dict[str, str], Capture]]:
    for entry in manifest("mocap"):
        if entry["format"] != "asf":
            yield entry, read_capture(DATA / "mocap" / entry["file"])


def clips(categories: Collection[str], tested: bool) -> Iterator[tuple[dict[str, str], F32]]:
    for entry in manifest("mocap"):
        if entry["category"] in categories and (entry["subject"] in TEST_SUBJECTS) == tested:
            capture = read_capture(DATA / "mocap" / entry["file"])
            yield entry, at_network_rate(retarget(capture, whole=True), capture.fps)
