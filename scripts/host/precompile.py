"""Compiles every kernel that a stream can need. The Windows zip's own Python runs this."""

from pathlib import Path

from relay.daemon.prepare import prepare
from relay.daemon.warmup import warm_up
from relay.profile.document import Document
from relay.profile.load import read_profile
from relay.walk.rehearsal import rehearse

_EVERYTHING = """
version: 1
inputs: [{}, {protocol: livelink, backup: true}]
outputs: [{}, {protocol: ifacialmocap}]
smoothing: {enabled: true}
voice: {device: default}
lips: {learn: true}
gaze: {participants: [{name: guest}]}
"""

if __name__ == "__main__":
    for more in ("body: {enabled: true}", "avatar: {posture: relaxed, presets: vrm1}"):
        warm_up(prepare(read_profile(Document(Path("everything.yaml"), "profile", _EVERYTHING + more))))
    rehearse()
