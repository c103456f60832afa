"""Assembles VMC messages into frames.

VMC has no frame-end marker. A frame has ended when a channel comes round again, or after a short idle
time. Once the sender's frame size is known, a full frame is released at once, without that wait.
"""

import math
import struct
from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from relay.core.channels import BONES, MAX_NAME_BYTES, POSE, POSE_WIDTH, SLOT, WIDTH, ChannelTable, shape_name
from relay.core.errors import PacketError
from relay.core.frame import Frame
from relay.core.kernel import Bytes, Ints
from relay.protocols import osc
from relay.protocols import vmc_kernels as vmc
from relay.protocols.codec import MAX_DATAGRAM, MAX_VALUE, Decoder
from relay.protocols.osc_scan import END, START, TAGS, WIDE, Scanner

ROOT, BONE, VALUE = "/VMC/Ext/Root/Pos", "/VMC/Ext/Bone/Pos", "/VMC/Ext/Blend/Val"
APPLY, OK, TIME = "/VMC/Ext/Blend/Apply", "/VMC/Ext/OK", "/VMC/Ext/T"

_IDLE = 0.008  # s: half a 60 fps frame
_NEW_SENDER = 1.0  # s of silence after which names may be spelt anew
_COARSE_CLOCK = 2.0**15  # s: from here a float32 counts in steps of 4 ms or more
_BONE_BY_LOWER = {name.lower(): POSE[name] for name in BONES}
_TAGS = {ROOT: "sfffffff", BONE: "sfffffff", VALUE: "sf", TIME: "f"}
_OK_WITH_TRACKING = osc.string(OK) + osc.string(",iiii")
_SCALED_ROOT_TAGS = "s" + 13 * "f"


class VmcDecoder(Decoder):
    whole_frames = False

    def __init__(self, table: ChannelTable) -> None:
        super().__init__(table)
        self._scanner = Scanner()
        self._resolved: Ints = np.empty((len(self._scanner.records), 4), dtype=np.int64)
        self._meanings: Ints = np.zeros((vmc.TABLE_SIZE, 3), dtype=np.int64)
        self._meaning_count = 0
        self._spelt: dict[int, str] = {}
        self._values = np.full(WIDTH + 1, np.nan, dtype=np.float32)
        self._words = self._values.view(np.uint32)
        self._seen = np.zeros(WIDTH + 1, dtype=np.bool_)  # channels of this round
        self._size = 0
        self._sizes: deque[int] = deque(maxlen=8)
        self._groups = 0
        self._messages: list[bytes] = []
        self._began = self._arrival = -math.inf
        self._vouched = self._doubted = False
        self._may_be_new = False  # the sender, since a silence
        self._has_second_spellings = False

    def decode(self, packet: bytes, arrival: float) -> Iterator[Frame]:
        if arrival - self._arrival > _NEW_SENDER:
            self._vouched = self._doubted = False
            self._may_be_new = not self._has_second_spellings  # or one name could end up in two slots
        packet, data, count = self._resolve(packet)
        if arrival - self._arrival >= _IDLE:
            yield from self._next_round(arrival)
        self._arrival, index = arrival, 0
        while True:
            index, channels, groups = vmc.apply(data, self._resolved, index, count, self._words, self._seen)
            self._size += channels
            self._groups |= groups
            if index == count:
                break
            if self._resolved[index, vmc.SLOT] == vmc.PASS:
                self._pass_on(self._message(packet, index))
                index += 1
            else:
                yield from self._next_round(arrival)
        if self._sizes and self._size == max(self._sizes):
            yield from self.flush()
        elif self._groups or self._messages:
            self.deadline = arrival + _IDLE

    def join(self, packets: Sequence[bytes]) -> bytes | None:
        return osc.bundle(packets) if sum(map(len, packets)) < MAX_DATAGRAM // 2 else None

    def flush(self) -> Iterator[Frame]:
        self.deadline = math.inf
        if self._groups or self._messages:
            clock = float(self._values[vmc.CLOCK]) if self._groups and self._seen[vmc.CLOCK] else math.nan
            self._values[vmc.CLOCK] = np.nan  # a straggler must not pass for a second copy of this frame
            time = clock if abs(clock) < _COARSE_CLOCK else None
            frame = Frame(self._values[:WIDTH], self._began, time, True, self._groups, tuple(self._messages))
            frame.doubted = self._doubted
            self._groups = 0
            self._messages.clear()
            yield frame

    def _pass_on(self, message: bytes) -> None:
        self._messages.append(message)
        if message.startswith(_OK_WITH_TRACKING):
            # Virtual Motion Capture also says 0 for having no VR devices at all, so only a change from 1 counts.
            is_good = any(message[len(_OK_WITH_TRACKING) + 12 :][:4])
            self._vouched |= is_good
            self._doubted = self._vouched and not is_good

    def _next_round(self, arrival: float) -> Iterator[Frame]:
        if self._groups or self._messages:
            yield from self.flush()
        if self._size:
            self._sizes.append(self._size)
        self._seen[:] = False
        self._size, self._began = 0, arrival

    def _message(self, packet: bytes, index: int) -> bytes:
        record = self._scanner.records[index]
        return packet[record[START] : record[END]]

    def _resolve(self, packet: bytes, rewritten: bool = False) -> tuple[bytes, Bytes, int]:
        data = np.frombuffer(packet, dtype=np.uint8)
        count = self._scanner.scan(data)
        unusual, bad = vmc.resolve(data, self._scanner.records, count, self._meanings, self._resolved)
        if unusual and self._may_be_new:  # only now, since learning the same sender again would make a frame late
            self._forget_sender()
            return self._resolve(packet, rewritten)
        self.ignored += self._scanner.skipped
        if not unusual:
            self.ignored += bad
            return packet, data, count
        resolved = self._resolved[:count]
        for index in np.flatnonzero(resolved[:, vmc.SLOT] == vmc.UNKNOWN).tolist():
            bad += not self._learn(packet, index)
        rewrite = resolved[:, vmc.SLOT] == vmc.REWRITE
        if rewrite.any() and not rewritten:
            messages = [self._message(packet, index) for index in range(count)]
            usual = [self._rewrite(raw) if odd else raw for raw, odd in zip(messages, rewrite, strict=True)]
            return self._resolve(osc.bundle(filter(None, usual)), rewritten=True)
        resolved[rewrite, vmc.SLOT] = vmc.PASS
        self.ignored += bad
        return packet, data, count

    def _learn(self, packet: bytes, index: int) -> bool:
        """Works out what a message means. False if it has a bad number, and is skipped."""
        record, resolved = self._scanner.records[index], self._resolved[index]
        tags, _, rest = packet[record[TAGS] + 1 : resolved[vmc.DATA]].partition(b"\0")
        address = packet[record[START] : record[TAGS]].rstrip(b"\0").decode(errors="replace")
        expected = _TAGS.get(address)
        floats = tags.count(b"f")
        if expected is None:
            slot = vmc.REWRITE if record[WIDE] and b"t" not in tags else vmc.PASS
            if address == APPLY or (address == OK and not tags.startswith(b"i")):
                slot = vmc.SKIP  # we send our own Apply, and a bare OK stops EVMC4U for good
        elif tags.decode() == expected or (address == ROOT and tags.decode() == _SCALED_ROOT_TAGS):
            numbers = np.frombuffer(packet, ">f4", floats, resolved[vmc.DATA])
            if not (np.abs(numbers) < (np.inf if address == TIME else MAX_VALUE)).all():
                resolved[vmc.SLOT] = vmc.SKIP
                return False
            slot = self._slot(address, rest.strip(b"\0"))
        else:
            slot = vmc.REWRITE
        resolved[vmc.SLOT], resolved[vmc.FLOATS] = slot, floats if slot >= 0 else 0
        if self._meaning_count >= vmc.TABLE_SIZE // 2:  # free text in unknown messages never repeats
            self._forget_meanings()
        self._meanings[vmc.table_row(self._meanings, int(resolved[vmc.KEY]))] = resolved[: vmc.DATA]
        self._meaning_count += 1
        return True

    def _forget_sender(self) -> None:
        self._forget_meanings()
        self._spelt.clear()
        self._may_be_new = False

    def _forget_meanings(self) -> None:
        self._meanings[:] = 0
        self._meaning_count = 0

    def _slot(self, address: str, raw_name: bytes) -> int:
        if address == TIME:
            return vmc.CLOCK
        try:
            name = raw_name.decode()
        except UnicodeDecodeError:
            return vmc.PASS
        if len(raw_name) > MAX_NAME_BYTES:
            return vmc.PASS
        slot: int | None
        if address == VALUE:
            shape = shape_name(name)
            slot = SLOT[shape] if shape else self.table.exact_slot(name)
        else:
            slot = POSE["Root"] if address == ROOT else _BONE_BY_LOWER.get(name.lower())
        if slot is not None and self._spelt.setdefault(slot, name) != name:
            slot = self.table.second_spelling_slot(name) if address == VALUE else None
            self._has_second_spellings = True
        elif slot is not None and self.table.spellings.get(slot) != name:
            self.table.spell(slot, name)
        return vmc.PASS if slot is None else slot

    def _rewrite(self, raw: bytes) -> bytes:
        """The message with the types that receivers insist on; empty when it makes no sense."""
        address = raw.partition(b"\0")[0].decode(errors="replace")
        if address not in _TAGS:
            return osc.narrowed(raw)
        try:
            _, arguments = osc.parse(raw)
        except PacketError:
            arguments = []
        names = [argument for argument in arguments[:1] if isinstance(argument, str)]
        wanted = _TAGS[address].count("f")
        if address == ROOT and len(arguments) > POSE_WIDTH + 6:
            wanted += 6
        numbers = [float(n) for n in arguments[len(names) :][:wanted] if isinstance(n, int | float)]
        if len(names) != _TAGS[address].count("s") or len(numbers) != wanted:
            self.ignored += 1
            return b""
        try:
            return osc.message(address, *names, *numbers)
        except (OverflowError, struct.error):
            self.ignored += 1
            return b""
