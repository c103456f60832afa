"""Writes frames as VMC, one bundle each, within what the common receivers accept."""

import struct
from collections.abc import Mapping, Sequence

import numpy as np

from relay.core.channels import BONES, EXPRESSION_START, POSE, POSE_WIDTH, SHAPES, ChannelTable
from relay.core.kernel import F32, Bytes, Ints
from relay.protocols import osc
from relay.protocols.codec import MAX_DATAGRAM
from relay.protocols.vmc_in import APPLY, BONE, OK, ROOT, TIME, VALUE
from relay.protocols.vmc_kernels import write_channels

_APPLY = osc.element(osc.message(APPLY))
_TIME_PREFIX = osc.element(osc.message(TIME, 0.0))[:-4]
_OK_ADDRESS = osc.string(OK)
_FLOAT = struct.Struct(">f")


class VmcEncoder:
    def __init__(
        self, table: ChannelTable, rest: F32, renames: Mapping[int, str] | None = None, pascal: bool = False
    ) -> None:
        """`rest` has the bone positions to send where a frame has none: zeros would collapse the skeleton."""
        self._table, self._rest, self._renames, self._pascal = table, rest, renames or {}, pascal
        self._out: Bytes = np.empty(MAX_DATAGRAM, dtype=np.uint8)
        self._status = osc.element(osc.message(OK, 1))
        self._lay_out()

    def encode(self, values: F32, time: float, messages: Sequence[bytes] = ()) -> list[bytes]:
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
        return pack([*body, self._status, _TIME_PREFIX + _FLOAT.pack(time)])

    def _lay_out(self) -> None:
        self._revision = self._table.revision
        spelt = self._table.spellings
        root = spelt.get(POSE["Root"], "root")
        channels = [(POSE["Root"], ROOT, root, POSE_WIDTH), (POSE["Root"], ROOT, root, POSE_WIDTH + 6)]
        channels += [(POSE[bone], BONE, spelt.get(POSE[bone], bone), POSE_WIDTH) for bone in BONES]
        for index, name in enumerate(self._table.expressions):
            slot = EXPRESSION_START + index
            usual = name[0].upper() + name[1:] if self._pascal and index < len(SHAPES) else name
            channels.append((slot, VALUE, self._renames.get(slot) or spelt.get(slot, usual), 1))
        prefixes, layout = bytearray(), []
        for slot, address, name, floats in channels:
            start = len(prefixes)
            prefixes += osc.element(osc.message(address, name, *[0.0] * floats))[: -4 * floats]
            layout.append((slot, floats, start, len(prefixes)))
        self._prefixes: Bytes = np.frombuffer(prefixes, dtype=np.uint8)
        self._layout: Ints = np.array(layout, dtype=np.int64)
        if len(self._out) < (needed := len(prefixes) + 4 * int(self._layout[:, 1].sum())):
            self._out = np.zeros(needed, dtype=np.uint8)


def pack(elements: Sequence[bytes]) -> list[bytes]:
    """Bundles elements in order, in as few datagrams as will hold them."""
    whole = b"".join((osc.BUNDLE_HEADER, *elements))
    if len(whole) <= MAX_DATAGRAM:
        return [whole]
    datagrams = [osc.BUNDLE_HEADER]
    for element in elements:
        if len(osc.BUNDLE_HEADER) + len(element) > MAX_DATAGRAM:  # it came bare and only fits bare
            datagrams += [element[4:], osc.BUNDLE_HEADER]
        elif len(datagrams[-1]) + len(element) > MAX_DATAGRAM:
            datagrams.append(osc.BUNDLE_HEADER + element)
        else:
            datagrams[-1] += element
    return [datagram for datagram in datagrams if datagram != osc.BUNDLE_HEADER]
