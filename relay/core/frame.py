"""What a codec hands to the timeline."""

from dataclasses import dataclass

from relay.core.kernel import F32

ALL_GROUPS = 0b111111


@dataclass(slots=True)
class Frame:
    values: F32  # laid out as in `channels`; the codec may reuse the array for its next frame
    arrival: float  # s on the daemon's clock
    sender_time: float | None = None  # s on the sender's clock, where it has one
    tracked: bool = True
    groups: int = ALL_GROUPS  # bit per `Group` that this frame speaks for
    messages: tuple[bytes, ...] = ()  # OSC messages to pass through
    doubted: bool = False  # the sender says that some of its tracking is bad, but not which
