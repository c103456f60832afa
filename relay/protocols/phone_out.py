"""Outputs for renderers that take a face and no body: those that imitate a phone, and VTube Studio."""

import math
from collections import deque

from relay.core.channels import SHAPE_SLICE, position
from relay.core.kernel import F32
from relay.core.stage import Moment
from relay.protocols import ifacialmocap, livelink, vtubestudio
from relay.protocols.codec import Encoder, EncoderSettings
from relay.protocols.face import FaceView

_DEPTH = position("HeadTravel").start + 2
_MOST_PRESSES = 16


class FaceEncoder(Encoder):
    """On its own it makes no datagrams: a device link takes the face and the presses."""

    def __init__(self, settings: EncoderSettings) -> None:
        super().__init__(settings)
        self.view = FaceView(settings.table)
        self.presses: deque[int] = deque(maxlen=_MOST_PRESSES)  # of a phone's buttons, until they are taken

    def encode(self, values: F32, time: float, moment: Moment, messages: list[bytes]) -> list[bytes]:
        self.presses.extend(vtubestudio.presses(messages))
        return self._packets(values, time)

    def _packets(self, values: F32, time: float) -> list[bytes]:
        return []


def _with_all_shapes(face: F32) -> F32:
    """Some receivers assume all 52."""
    shapes = face[SHAPE_SLICE]
    shapes[shapes != shapes] = 0
    return face


class LiveLinkEncoder(FaceEncoder):
    def _packets(self, values: F32, time: float) -> list[bytes]:
        return [livelink.encode(self.view.of(values), time, True, self.settings.name)]


class IFacialMocapEncoder(FaceEncoder):
    _wobble = False

    def _packets(self, values: F32, time: float) -> list[bytes]:
        face = _with_all_shapes(self.view.of(values))
        # VMagicMirror takes a datagram that equals the last one for a loss, so a hundredth of a millimetre wobbles.
        self._wobble = not self._wobble
        face[_DEPTH] = (0.0 if math.isnan(face[_DEPTH]) else face[_DEPTH]) + 1e-5 * self._wobble
        return [ifacialmocap.encode(face, None)]


class VtsPhoneEncoder(FaceEncoder):
    def _packets(self, values: F32, time: float) -> list[bytes]:
        hotkey = self.presses.popleft() if self.presses else vtubestudio.NO_HOTKEY
        return [vtubestudio.encode(_with_all_shapes(self.view.of(values)), time, True, hotkey=hotkey)]
