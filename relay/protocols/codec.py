"""What every wire format provides."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from relay.core.channels import SHAPES, SLOT, ChannelTable
from relay.core.frame import Frame
from relay.core.kernel import F32
from relay.core.settings import Address
from relay.core.stage import Moment

MAX_DATAGRAM = 65507
LARGEST_ON_LOOPBACK = 8192  # bytes: all that python-osc and other receivers read at once
LARGEST_ON_NETWORK = 1452  # VMC asks for 1,500 at most, and this also fits one Ethernet frame under IPv6
MAX_VALUE = 1e6  # far beyond any real pose or weight, and small enough that no fill overflows


def largest_datagram(to: Address) -> int:
    return LARGEST_ON_LOOPBACK if to.is_loopback else LARGEST_ON_NETWORK


class Decoder:
    """Turns packets into frames. A bad packet raises PacketError and leaves no trace.

    A bad number or message inside a good packet costs only its own channel, and is counted in `ignored`.
    """

    # True where one frame's groups stand or fall together, as a phone's do.
    whole_frames = True

    def __init__(self, table: ChannelTable) -> None:
        self.table = table
        self.deadline = float("inf")  # when `flush` is due, for formats with no frame-end marker
        self.ignored = 0  # unusable messages inside packets that were otherwise good
        self.subject: str | None = None  # the sender to follow, in a format that names them

    def decode(self, packet: bytes, arrival: float) -> Iterable[Frame]:
        raise NotImplementedError

    def join(self, packets: Sequence[bytes]) -> bytes | None:
        """One packet that says the same as all of these, where the format has one that is quicker to decode."""
        return None

    def flush(self) -> Iterable[Frame]:
        return ()

    def to_sender(self, now: float) -> Sequence[bytes]:
        """What a protocol with a handshake has to tell the phone."""
        return ()

    def notice(self, now: float) -> str:
        """What the user should know about who is sending."""
        return ""

    def usable(self, numbers: Sequence[float] | None) -> Sequence[float] | None:
        """The numbers of one channel, or None if any is NaN, infinite or absurdly large."""
        if numbers is None or sum(map(abs, numbers)) < MAX_VALUE:
            return numbers
        self.ignored += 1
        return None

    def usable_weights(self, weights: Sequence[float]) -> Sequence[float]:
        """With NaN, which means absent, for each that is not `usable`."""
        if sum(map(abs, weights)) < MAX_VALUE:
            return weights
        return [weight if self.usable([weight]) else math.nan for weight in weights]

    def farewell(self) -> Sequence[bytes]:
        return ()


class EncoderSettings(NamedTuple):
    table: ChannelTable
    rest: F32  # bone positions to send where a frame has none
    renames: Mapping[int, str]  # by slot; an empty name is not sent
    name: str  # the avatar's
    shape_case: str  # these three are the output's settings of the same names
    gaze: str
    pass_file_messages: bool
    largest_datagram: int = LARGEST_ON_LOOPBACK


class Encoder:
    """Turns one output's frames into datagrams. On its own it makes none, for a renderer that a device link serves."""

    def __init__(self, settings: EncoderSettings) -> None:
        self.settings = settings

    def names(self) -> dict[int, str]:
        """The expressions that it sends, by slot."""
        return {SLOT[name]: name for name in SHAPES}

    def encode(self, values: F32, time: float, moment: Moment, messages: list[bytes]) -> list[bytes]:
        """`time` is in seconds since the output began. `messages` came with the input, to be passed on."""
        return []
