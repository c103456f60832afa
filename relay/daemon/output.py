"""One output: paces a cursor, runs the stages on each frame, and encodes it."""

import math
from collections.abc import Sequence

from relay.core.channels import POSE, ChannelTable, Group, position, rotation
from relay.core.kernel import F32
from relay.core.mirror import mirrored
from relay.core.rotations import IDENTITY
from relay.daemon.cursor import Cursor
from relay.daemon.feed import Feed
from relay.daemon.pacer import Pacer
from relay.profile.schema import OutputSettings, Profile
from relay.protocols.vmc_out import VmcEncoder
from relay.shaping.neutral import Neutral
from relay.shaping.presets import FIRST_SLOT
from relay.shaping.smoothing import OneEuro
from relay.shaping.tuning import Tuning

_FILE_MESSAGES = (b"/VMC/Ext/VRM\0", b"/VMC/Ext/Remote\0", b"/VMC/Ext/Config\0", b"/VMC/Ext/Set/Config\0")
_TRAVEL = position("HeadTravel")


def travel_to_root(values: F32, gain: float) -> None:
    """A phone's head position moves the whole avatar, unless another input places the body."""
    travels = gain and not math.isnan(values[_TRAVEL.start])
    if travels and math.isnan(values[POSE["Root"]]) and math.isnan(values[POSE["Hips"]]):
        values[position("Root")] = gain * values[_TRAVEL]
        values[rotation("Root")] = IDENTITY


class Output:
    def __init__(
        self, settings: OutputSettings, profile: Profile, feeds: Sequence[Feed], table: ChannelTable, rest: F32
    ) -> None:
        self.settings, self.delay = settings, settings.delay
        self.cursor = Cursor(feeds, table, profile.repair)
        self.frames = 0
        self._profile = profile
        self._pacer = Pacer(feeds, profile.repair.silence)
        self._neutral = Neutral(profile.neutral)
        self._smoothing = OneEuro(profile.smoothing) if profile.smoothing.enabled else None
        self._tuning = Tuning(profile.shapes, table, FIRST_SLOT.get(profile.avatar.presets))
        away = profile.repair.natural.away_expression
        self._away_slot = table.slot(away) if away else None
        self._encoder = VmcEncoder(table, rest, self._tuning.renames, pascal=settings.shape_case == "pascal")
        self._moment = self.due = math.inf

    def plan(self) -> None:
        """Works out `due` again. Call it when a frame has arrived."""
        self._moment, self.due = self._pacer.next_moment(self.delay, bool(self.cursor.filling))

    def advance(self, now: float) -> tuple[float, list[bytes]]:
        """Moves the cursor to the frame that is due. Returns its time and the messages that go with it."""
        time, messages = self._pacer.advance(self._moment, now - self.delay)
        self.cursor.read(time, self.delay)
        return time, messages

    def emit(self, now: float) -> list[bytes]:
        """The datagrams of the frame that is due."""
        time, messages = self.advance(now)
        values = self._run_stages(self.cursor.values, time)
        if messages and not self.settings.pass_file_messages:
            messages = [message for message in messages if not message.startswith(_FILE_MESSAGES)]
        self.frames += 1
        return self._encoder.encode(values, time, messages)

    def _run_stages(self, values: F32, time: float) -> F32:
        self._neutral.apply(values)
        if self._smoothing:
            self._smoothing.apply(values, time)
        if self._away_slot and (face := self.cursor.owner(Group.FACE)):
            own = 0.0 if math.isnan(values[self._away_slot]) else values[self._away_slot]
            values[self._away_slot] = own + (1 - own) * face.fills[Group.FACE].away
        travel_to_root(values, self._profile.avatar.head_travel)
        if self._profile.mirror:
            values = mirrored(values)
        self._tuning.apply(values)
        return values
