"""Compiles every kernel that a stream can need. The Windows zip's own Python runs this."""

from pathlib import Path

from relay.daemon.prepare import prepare
from relay.daemon.warmup import warm_up
from relay.profile.document import Document
from relay.profile.load import read_profile
from relay.walk.rehearsal import rehearse

_EVERYTHING = """
version: 1
inputs: [{}]
outputs: [{}]
voice: {device: default}
lips: {learn: true}
gaze: {participants: [{name: guest}]}
"""

if __name__ == "__main__":
    for more in ("body: {enabled: true}", "avatar: {posture: relaxed}"):
        warm_up(prepare(read_profile(Document(Path("everything.yaml"), "profile", _EVERYTHING + more))))
    rehearse()
