"""One input's path from packets to the timeline. No sockets: it is told the time."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from relay.core.channels import EXPRESSION_START, POSE_WIDTH, ChannelTable, Group
from relay.core.clock import SenderClocks
from relay.core.errors import PacketError
from relay.core.frame import Frame
from relay.core.mirror import mirrored, mirrored_groups
from relay.core.track import LOST, Track, respace_burst
from relay.profile.schema import InputSettings
from relay.protocols import TRACKERS
from relay.repair.loss import LossDetector
from relay.repair.settings import RepairSettings

HISTORY = 12.0  # s behind the longest delay, from which fills learn the resting face
_MAX_WAITING_BYTES = 32 * 2**20  # of messages to pass through
_SILENT = 0.5  # s, for the status line only
_BURST_FRAMES = 4


class Feed:
    def __init__(self, settings: InputSettings, table: ChannelTable, repair: RepairSettings, delay: float) -> None:
        self.settings = settings
        self.decoder = TRACKERS[settings.protocol].decoder(table)
        self.decoder.subject = settings.subject
        self.track = Track(keep=delay + HISTORY)
        self.detector = LossDetector(self.track, repair, self.decoder.whole_frames, delay)
        self.away = False  # the performer asked for tracking to be ignored
        self.overhear: Callable[[tuple[bytes, ...], float], None] | None = None  # takes messages undelayed
        self.frames = 0
        self.bad_packets = 0
        self.last_bad_packet = b""
        self.last_problem = ""
        self.last_problem_time = self.last_good_time = -math.inf
        # Messages to pass through, in order. `messages_gone` have been dropped from the front.
        self.message_times: list[float] = []
        self.messages: list[tuple[bytes, ...]] = []
        self.messages_gone = 0
        self._message_bytes = 0
        self._clocks = SenderClocks()
        self._had_a_face = False
        self._stall_ended = -math.inf
        self._period = 1 / 60  # before that stall

    def configure(self, settings: InputSettings, repair: RepairSettings, delay: float) -> None:
        """For an edit that keeps the protocol."""
        self.settings, self.track.keep, self.decoder.subject = settings, delay + HISTORY, settings.subject
        self.detector.configure(repair, delay)

    def receive(self, packets: Sequence[bytes], arrival: float) -> None:
        """Takes packets that were found waiting together."""
        if len(packets) > 1 and (joined := self.decoder.join(packets)):
            with suppress(PacketError):  # one of them is bad, and must not take the others with it
                return self._take(joined, arrival)
        for packet in packets:
            try:
                self._take(packet, arrival)
            except PacketError as error:
                self.bad_packets += 1
                self.last_bad_packet, self.last_problem, self.last_problem_time = packet, str(error), arrival
        return None

    def _take(self, packet: bytes, arrival: float) -> None:
        self._add_all(self.decoder.decode(packet, arrival))
        self.last_good_time = arrival

    def flush(self) -> None:
        self._add_all(self.decoder.flush())

    def _add_all(self, frames: Iterable[Frame]) -> None:
        for frame in frames:
            time, is_senders = self._stamp(frame)
            if time is None:
                continue
            if frame.groups:
                self.add(frame, time)
                if not is_senders:
                    self._undo_burst(time)
            if frame.messages:
                self._hold_messages(frame.messages, time)
                if self.overhear:
                    self.overhear(frame.messages, frame.arrival)

    def add(self, frame: Frame, time: float) -> None:
        if self.settings.mirror:
            frame = replace(frame, values=mirrored(frame.values), groups=mirrored_groups(frame.groups))
        self.detector.add(replace(frame, tracked=False) if self.away else frame, time)
        self.track.last_arrival = frame.arrival
        self.frames += 1

    def _stamp(self, frame: Frame) -> tuple[float | None, bool]:
        """The frame's time, or None if it came twice; and whether that time is the sender's own."""
        if frame.sender_time is not None:
            clock = self._clocks.clock_of(frame.sender_time, frame.arrival)
            time = clock.stamp(frame.sender_time, frame.arrival, hash(frame.values.tobytes()))
            if clock.correction:
                self.track.postpone(*clock.correction)
                clock.correction = None
            if clock.trusted:
                return time, True
        return max(frame.arrival, self.track.newest + 1e-6), False

    def _undo_burst(self, time: float) -> None:
        """Without a sender's clock, frames that a stall held up would leave a hole and then a clump."""
        track = self.track
        if track.count < _BURST_FRAMES:
            return
        interval = time - track.times[track.count - 2]
        if interval > 2.5 * self._period or self.frames % 64 == _BURST_FRAMES:
            self._period = max(track.period(track.count - 2), 1e-3)
            if interval > 2.5 * self._period:
                self._stall_ended = time
        elif time - self._stall_ended < 0.2 and interval < 0.5 * self._period:
            respace_burst(track.times, track.count, self._period)

    def _hold_messages(self, messages: tuple[bytes, ...], time: float) -> None:
        times = self.message_times
        times.append(max(time, times[-1]) if times else time)
        self.messages.append(messages)
        self._message_bytes += sum(map(len, messages)) + 200
        if time - times[0] > self.track.keep or self._message_bytes > _MAX_WAITING_BYTES:
            stale = bisect_right(times, time - self.track.keep + HISTORY / 2) or len(times) // 4
            self._message_bytes -= sum(sum(map(len, batch)) + 200 for batch in self.messages[:stale])
            del times[:stale], self.messages[:stale]
            self.messages_gone += stale

    def lost_groups(self) -> list[Group]:
        marks = self.track.marks[self.track.count - 1]
        return [group for group in Group if marks[group] == LOST]

    def has_had_a_face(self) -> bool:
        """A phone that has not seen one yet says so, or sends zeros."""
        if self.frames and not self._had_a_face:
            values = self.track.rows[self.track.count - 1]
            turns = values[:EXPRESSION_START].reshape(-1, POSE_WIDTH)[:, :6]
            is_blank = not (np.nan_to_num(turns).any() or np.nan_to_num(values[EXPRESSION_START:]).any())
            self._had_a_face = not np.isnan(values).all() if not self.decoder.whole_frames else not is_blank
        return self._had_a_face

    def state(self, now: float) -> str:
        if not self.frames:
            return "waiting"
        if now - self.track.last_arrival > _SILENT:
            return "silent"
        if not self.has_had_a_face():
            return "waiting"
        return "lost" if self.lost_groups() else "tracking"

    def frame_rate(self, now: float) -> float:
        track = self.track
        first = track.row_at(track.horizon(now) - 1.0) + 1 if self.frames else 0
        span = track.newest - track.times[first] if first < track.count else 0
        return (track.count - 1 - first) / float(span) if span > 0.2 else 0.0
