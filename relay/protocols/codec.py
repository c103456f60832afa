"""What every wire format provides."""

from collections.abc import Iterable, Sequence

from relay.core.channels import ChannelTable
from relay.core.frame import Frame

MAX_DATAGRAM = 65507
MAX_VALUE = 1e6  # far beyond any real pose or weight, and small enough that no fill overflows


class Decoder:
    """Turns packets into frames. A bad packet raises PacketError and leaves no trace."""

    # True where one frame's groups stand or fall together, as a phone's do.
    whole_frames = True

    def __init__(self, table: ChannelTable) -> None:
        self.table = table
        self.deadline = float("inf")  # when `flush` is due, for formats with no frame-end marker
        self.ignored = 0  # unusable messages inside packets that were otherwise good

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

    def farewell(self) -> Sequence[bytes]:
        return ()
