"""The repair stage: reads one track for one output, with its gaps filled."""

import math
from collections.abc import Callable

from relay.core.channels import ChannelTable, Group
from relay.core.kernel import F32
from relay.repair.authored import Authored
from relay.repair.fill import Fill, Voiced
from relay.repair.gaps import NO_ROW, GapFinder
from relay.repair.ledger import KINDS
from relay.repair.loss import LossDetector
from relay.repair.natural import NaturalFill
from relay.repair.published import ConventionalFill, HermiteFill
from relay.repair.settings import RepairSettings

_METHODS: dict[str, type[Fill]] = {
    "natural": NaturalFill,
    "hermite": HermiteFill,
    "conventional": ConventionalFill,
    "none": Fill,
}
_HURRIED = 0.9  # s of look-ahead, below which an output has little or no lead
_SAME_LOSS = 0.15  # s: different groups that fail this close together are counted as one loss


Meanwhile = Callable[[], None]  # called between pieces of long work, for whatever cannot wait until it is done


def nothing_meanwhile() -> None:
    pass


class Repairer:
    def __init__(
        self,
        detector: LossDetector,
        table: ChannelTable,
        settings: RepairSettings,
        voiced: Voiced,
        meanwhile: Meanwhile = nothing_meanwhile,
    ) -> None:
        self.view = GapFinder(detector.track, settings.silence)
        self.fills = [_METHODS[settings.method](group, self.view, table, settings) for group in Group]
        self.fills[Group.EYES].leader = self.fills[Group.FACE]
        for fill in self.fills:
            fill.voice_moves_mouth = voiced
        self.filling = 0  # bit per group
        self.mended = 0  # likewise, for those with a glitch taken out of this frame
        self.kind: str | None = None  # of the loss that this frame is in
        self.losses: dict[str, int] = dict.fromkeys(KINDS, 0)
        self._ledger, self._meanwhile = detector.ledger, meanwhile
        self._authored = [Authored(detector, group) for group in Group]
        self.fills[Group.FACE].shares = self._authored[Group.FACE].expression_shares
        self._notice = self.fills[0].notice
        self._last_loss = -math.inf
        self._counted = 0  # bit per group of that loss

    def read(self, time: float, delay: float, values: F32) -> bool:
        """Puts the frame for `time` in `values`. False while the input has not started."""
        view = self.view
        track = view.track
        wanted = view.move_to(time, track.horizon(time + delay), self._notice) | self.filling
        if view.row == NO_ROW:
            return False
        values[:] = track.rows[view.row]
        if wanted:
            self._fill(wanted, time, delay, values)
        if self.mended or self._ledger.glitches_end > time:
            self._note_glitches(time)
        return True

    def carry_on_from(self, old: "Repairer") -> None:
        """After an edit of the profile. A loss that is under way has been counted."""
        self.losses = dict(old.losses)
        self._last_loss = old.view.time if old.filling or old.mended else old._last_loss
        self._counted = old._counted & ~(old.filling | old.mended)

    def _fill(self, wanted: int, time: float, delay: float, values: F32) -> None:
        filling, self.kind, self.view.is_hurried = 0, None, delay < _HURRIED
        for fill, authored in zip(self.fills[::-1], self._authored[::-1], strict=True):  # the eyes follow the face
            if wanted >> fill.group & 1 and fill.apply(values, delay):
                authored.apply(values, self.view.track.rows[self.view.row], time, fill.start, fill.end)
                filling, self.kind = filling | 1 << fill.group, self.kind or authored.kind
                self._meanwhile()  # planning a whole body takes longer than a frame lasts
        if self.kind and filling & ~self.filling:
            self._count(self.kind, filling & ~self.filling, time)
        self.filling = filling

    def _note_glitches(self, time: float) -> None:
        shown = self.view.time_of(self.view.row)
        glitches = [loss for loss in self._ledger.during(shown, shown) if loss.kind == "glitch"]
        mended = sum(1 << group for group in {group for loss in glitches for group in loss.groups})
        if not self.filling:
            self.kind = "glitch" if mended else None
            if mended and not self.mended:
                self._count("glitch", mended, time)
        self.mended = mended

    def _count(self, kind: str, groups: int, time: float) -> None:
        """`groups` have just failed. One that was back in between, however briefly, starts a new loss."""
        if groups & self._counted or time - self._last_loss > _SAME_LOSS:
            self.losses[kind] += 1
            self._counted = 0
        self._counted |= groups
        self._last_loss = time
