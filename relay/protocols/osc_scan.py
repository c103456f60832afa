"""Finds and checks the messages in an OSC datagram. Numba checks no bounds, so every read is guarded here."""

import numpy as np

from relay.core.errors import PacketError
from relay.core.kernel import Bytes, Ints, kernel
from relay.protocols.codec import MAX_DATAGRAM

# Columns of a message's record. All but WIDE are byte offsets into the datagram.
START, END, TAGS, ARGUMENTS, WIDE = range(5)
MAX_DEPTH = 16
_MAX_MESSAGES = MAX_DATAGRAM // 8  # the shortest bundle element is 8 bytes
_MALFORMED, _TOO_DEEP = -1, -2


@kernel
def word(data: Bytes, at: int) -> int:
    """Unsigned indexes spare the check for negative ones, and the four reads then become one."""
    first, total = np.uint64(at), 0
    for offset in range(4):
        total = total << 8 | np.int64(data[first + np.uint64(offset)])  # type: ignore[assignment]
    return total


@kernel
def string_end(data: Bytes, at: int, end: int) -> int:
    """The offset after the padded string at `at`, or -1. Padding puts a zero in a string's last word's end."""
    while at + 4 <= end:
        at += 4
        if data[np.uint64(at - 1)] == 0:
            return at
    return -1


@kernel
def _scan_message(data: Bytes, start: int, end: int, record: Ints) -> bool:
    tags = string_end(data, start, end)
    if tags < 0 or data[start] != ord("/"):
        return False
    record[START], record[END], record[TAGS], record[ARGUMENTS], record[WIDE] = start, end, tags, end, 0
    if tags == end:  # old senders leave out the tags of a message without arguments
        return True
    at = string_end(data, tags, end)
    if at < 0 or data[tags] != ord(","):
        return False
    record[ARGUMENTS] = at
    for index in range(tags + 1, at):
        tag = data[np.uint64(index)]
        if tag == 0:
            break
        if tag == ord("f") or tag == ord("i") or tag == ord("c") or tag == ord("r") or tag == ord("m"):
            at += 4
        elif tag == ord("s") or tag == ord("S"):
            at = string_end(data, at, end)
        elif tag == ord("d") or tag == ord("h") or tag == ord("t"):
            at += 8
            record[WIDE] = 1
        elif tag == ord("b") and at + 4 <= end:
            at += 4 + (word(data, at) + 3) // 4 * 4
        elif not (tag == ord("T") or tag == ord("F") or tag == ord("N") or tag == ord("I")) and not (
            tag == ord("[") or tag == ord("]")
        ):
            return False
        if at < 0 or at > end:
            return False
    return True


@kernel
def _scan(data: Bytes, records: Ints, bundle_ends: Ints) -> tuple[int, int]:
    """How many messages were found, or why none can be; and how many inside a bundle were malformed."""
    at, end, depth, count, skipped = 0, len(data), 0, 0, 0
    while True:
        aligned = end - at >= 4 and (end - at) % 4 == 0
        if end - at >= 16 and word(data, at) == 0x2362756E and word(data, at + 4) == 0x646C6500:  # "#bundle"
            if depth == len(bundle_ends):
                return _TOO_DEEP, 0
            bundle_ends[depth] = end
            depth += 1
            at += 16
        elif aligned and count < len(records) and _scan_message(data, at, end, records[count]):
            count += 1
            at = end
        else:  # its size says where the next begins
            skipped += 1
            at = end
        while depth and at == bundle_ends[depth - 1]:
            depth -= 1
        if depth == 0:
            return (_MALFORMED if skipped and not count else count), skipped
        if at + 4 > bundle_ends[depth - 1] or at + 4 + word(data, at) > bundle_ends[depth - 1]:
            return _MALFORMED, 0
        end = at + 4 + word(data, at)
        at += 4


class Scanner:
    def __init__(self) -> None:
        self.records: Ints = np.empty((_MAX_MESSAGES, 5), dtype=np.int64)
        self.skipped = 0  # malformed messages in the last bundle
        self._bundle_ends: Ints = np.zeros(MAX_DEPTH, dtype=np.int64)

    def scan(self, data: Bytes) -> int:
        """Fills `records`, with nested bundles flattened in order, and returns how many there are."""
        if len(data) > MAX_DATAGRAM:
            raise PacketError(f"{len(data)} bytes is too long for a datagram")
        count, self.skipped = _scan(data, self.records, self._bundle_ends)
        if count == _TOO_DEEP:
            raise PacketError(f"OSC bundles are nested more than {MAX_DEPTH} deep")
        if count < 0:
            raise PacketError("not OSC, or cut short")
        return count

    def messages(self, packet: bytes) -> list[bytes]:
        count = self.scan(np.frombuffer(packet, dtype=np.uint8))
        return [packet[start:end] for start, end in self.records[:count, : END + 1].tolist()]
