"""The per-message work of the VMC codec.

A channel's message always starts with the same bytes (address, tags, name), so a hash of those finds its
slot. The first time a prefix is seen, Python works out what it means and adds it to the hash table.
"""

import numpy as np
from numpy.typing import NDArray

from relay.core.channels import EXPRESSION_START, GROUP_BOUNDS, POSE_WIDTH, ROOT_SCALE, WIDTH
from relay.core.kernel import F32, Bytes, Flags, Ints, kernel
from relay.protocols.codec import MAX_VALUE
from relay.protocols.osc_scan import ARGUMENTS, END, START, TAGS, string_end, word

Words = NDArray[np.uint32]

# What a prefix means: a slot, or one of these.
UNKNOWN, PASS, SKIP, REWRITE = -1, -2, -3, -4
CLOCK = WIDTH  # /T is kept in one more slot after the frame
TABLE_SIZE = 4096
# Columns of the hash table, and of a datagram's resolved messages.
KEY, SLOT, FLOATS, DATA = range(4)
_MAX_BITS = int(np.float32(MAX_VALUE).view(np.uint32))
_INFINITY_BITS = 0x7F800000


@kernel
def table_row(table: Ints, key: int) -> int:
    row = (key >> 20) % TABLE_SIZE
    while table[row, KEY] != key and table[row, KEY] != 0:
        row = (row + 1) % TABLE_SIZE
    return row


@kernel
def resolve(data: Bytes, records: Ints, count: int, table: Ints, resolved: Ints) -> tuple[int, int]:
    """Looks each message up. Returns how many need Python's attention, and how many have a bad number."""
    unusual = bad = 0
    for index in range(count):
        record = records[index]
        at = record[ARGUMENTS]
        if record[TAGS] < record[END] and data[record[TAGS] + 1] == ord("s"):
            at = string_end(data, at, record[END])
        key = at - record[START]
        for offset in range(record[START], at, 4):
            key = (key ^ word(data, offset)) * 0x100000001B3 & 0x7FFFFFFFFFFFFFFF
            key ^= key >> 29
        key |= 1
        row = table_row(table, key)
        slot, floats = (table[row, SLOT], table[row, FLOATS]) if table[row, KEY] else (UNKNOWN, 0)
        if at + 4 * floats > record[END]:  # only a hash collision can get here
            slot, floats = PASS, 0
        resolved[index, KEY], resolved[index, SLOT] = key, slot
        resolved[index, FLOATS], resolved[index, DATA] = floats, at
        if slot in (UNKNOWN, REWRITE):
            unusual += 1
        for number in range(floats):
            if word(data, at + 4 * number) & 0x7FFFFFFF >= (_INFINITY_BITS if slot == CLOCK else _MAX_BITS):
                resolved[index, SLOT] = SKIP
                bad += 1
                break
    return unusual, bad


@kernel
def apply(data: Bytes, resolved: Ints, first: int, count: int, words: Words, seen: Flags) -> tuple[int, int, int]:
    """Copies values, bit for bit, up to a message to pass on or a channel that has come round again.

    Returns where it stopped, how many channels it set, and a bit for each group that it touched.
    """
    channels, groups = 0, 0
    for index in range(first, count):
        slot = resolved[index, SLOT]
        if slot == SKIP:
            continue
        if slot < 0 or seen[slot]:
            return index, channels, groups
        seen[slot] = True
        channels += 1
        for number in range(resolved[index, FLOATS]):
            target = slot + number if number < POSE_WIDTH else ROOT_SCALE + number - POSE_WIDTH
            words[target] = word(data, resolved[index, DATA] + 4 * number)
        for group in range(len(GROUP_BOUNDS) - 1):
            if GROUP_BOUNDS[group] <= slot < GROUP_BOUNDS[group + 1]:
                groups |= 1 << group
    return count, channels, groups


@kernel
def write_channels(values: F32, prefixes: Words, layout: Ints, rest: F32, out: Words) -> tuple[int, bool]:
    """Writes a bundle element for each channel that is present; also says whether any was an expression.

    A `layout` row is slot, float count, and where the element's prefix starts and ends. Those and the size
    that is returned are in words, which are little-endian here. Absent positions are taken from `rest`.
    """
    words, rest_words = values.view(np.uint32), rest.view(np.uint32)
    scaled = not np.isnan(values[ROOT_SCALE])
    at, expressions = 0, False
    for row in range(len(layout)):
        slot, floats = layout[row, 0], layout[row, 1]
        if np.isnan(values[slot + 3 if floats > 1 else slot]) or (slot == 0 and scaled != (floats > POSE_WIDTH)):
            continue
        expressions = expressions or slot >= EXPRESSION_START
        for source in range(layout[row, 2], layout[row, 3]):
            out[np.uint64(at)] = prefixes[np.uint64(source)]
            at += 1
        for number in range(floats):
            source = slot + number if number < POSE_WIDTH else ROOT_SCALE + number - POSE_WIDTH
            bits = rest_words[source] if np.isnan(values[source]) else words[source]
            out[np.uint64(at)] = bits >> 24 | bits >> 8 & 0xFF00 | bits << 8 & 0xFF0000 | bits << 24
            at += 1
    return at, expressions
