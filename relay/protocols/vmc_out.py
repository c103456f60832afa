"""Writes frames as VMC, in bundles that the common receivers accept. /VMC/Ext/T ends each frame."""

import struct
from collections.abc import Mapping, Sequence

import numpy as np

from relay.core.channels import BONES, EXPRESSION_START, POSE, POSE_WIDTH, SHAPES, ChannelTable
from relay.core.kernel import F32, Ints
from relay.protocols import osc
from relay.protocols.codec import LARGEST_ON_LOOPBACK, MAX_DATAGRAM
from relay.protocols.vmc_in import APPLY, BONE, OK, ROOT, TIME, VALUE
from relay.protocols.vmc_kernels import Words, write_channels

_APPLY = osc.element(osc.message(APPLY))
_TIME_PREFIX = osc.element(osc.message(TIME, 0.0))[:-4]
_OK_ADDRESS = osc.string(OK)
_FLOAT, _SIZE = struct.Struct(">f"), struct.Struct(">I")


class VmcEncoder:
    def __init__(
        self, table: ChannelTable, rest: F32, renames: Mapping[int, str] | None = None, pascal: bool = False
    ) -> None:
        """`rest` has the bone positions to send where a frame has none: zeros would collapse the skeleton."""
        self._table, self._rest, self._renames, self._pascal = table, rest, renames or {}, pascal
        self._out: Words = np.empty(MAX_DATAGRAM // 4, dtype=np.uint32)
        self._status = osc.element(osc.message(OK, 1))
        self._lay_out()

    def encode(
        self, values: F32, time: float, messages: Sequence[bytes] = (), largest: int = LARGEST_ON_LOOPBACK
    ) -> list[bytes]:
        if self._revision != self._table.revision:
            self._lay_out()
        size, expressions = write_channels(values, self._prefixes, self._layout, self._rest, self._out)
        extra = []
        for message in messages:
            if message.startswith(_OK_ADDRESS):
                self._status = osc.element(message)
            else:
                extra.append(osc.element(message))
        body = [self._out[:size].tobytes(), *extra, _APPLY if expressions else b""]
        return pack(b"".join([*body, self._status, _TIME_PREFIX, _FLOAT.pack(time)]), largest)

    def _lay_out(self) -> None:
        self._revision = self._table.revision
        spelt = self._table.spellings
        root = spelt.get(POSE["Root"], "root")
        channels = [(POSE["Root"], ROOT, root, POSE_WIDTH), (POSE["Root"], ROOT, root, POSE_WIDTH + 6)]
        channels += [(POSE[bone], BONE, spelt.get(POSE[bone], bone), POSE_WIDTH) for bone in BONES]
        names = {}
        for index, name in enumerate(self._table.expressions):
            slot = EXPRESSION_START + index
            usual = name[0].upper() + name[1:] if self._pascal and index < len(SHAPES) else name
            names[slot] = self._renames.get(slot, spelt.get(slot, usual))
        self.names = {slot: name for slot, name in names.items() if name or slot not in self._renames}
        channels += [(slot, VALUE, name, 1) for slot, name in self.names.items()]
        prefixes, layout = bytearray(), []
        for slot, address, name, floats in channels:
            start = len(prefixes)
            prefixes += osc.element(osc.message(address, name, *[0.0] * floats))[: -4 * floats]
            layout.append((slot, floats, start // 4, len(prefixes) // 4))
        self._prefixes: Words = np.frombuffer(prefixes, dtype=np.uint32)
        self._layout: Ints = np.array(layout, dtype=np.int64)
        if len(self._out) < (needed := len(self._prefixes) + int(self._layout[:, 1].sum())):
            self._out = np.zeros(needed, dtype=np.uint32)


def pack(elements: bytes, largest: int) -> list[bytes]:
    """Bundles a run of elements in order, in as few datagrams as will hold them."""
    room, datagrams, start = largest - len(osc.BUNDLE_HEADER), [], 0
    while len(elements) - start > room:
        end = start
        while (following := end + 4 + _SIZE.unpack_from(elements, end)[0]) - start <= room:
            end = following
        if end > start:
            datagrams.append(osc.BUNDLE_HEADER + elements[start:end])
        else:  # a message cannot be split, so it goes bare
            datagrams.append(elements[start + 4 : (end := following)])
        start = end
    return [*datagrams, osc.BUNDLE_HEADER + elements[start:]]
