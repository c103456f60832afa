"""Stays connected to OBS on a thread of its own, and reports in plain sentences."""

import asyncio
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

from relay.core.errors import RelayError
from relay.core.settings import Address
from relay.devices.obs import saved
from relay.devices.obs.client import TIMEOUT, Busy, Client, Data, Unreachable, WrongPassword, connected
from relay.devices.obs.delays import Delays, Wanted
from relay.devices.obs.journal import Journal, Place, name_all, say_left
from relay.devices.obs.marks import Holder
from relay.devices.obs.renames import Renames
from relay.devices.obs.restoring import known_passwords, put_back
from relay.devices.obs.sound import say_keyed
from relay.devices.obs.watchdog import Watchdog
from relay.host.system import clock

# General, config, scenes, inputs, transitions and filters; scene items; inputs going on and off air, and out of sight.
_EVENTS = 0b111111 | 1 << 7 | 1 << 17 | 1 << 18
_METERS = 1 << 16
_ROUND_EVERY, _SOON = 1.0, 0.05  # s
_SETTLE = 1.5  # s that a new delay has to stand, since each change blanks the picture and cuts the sound
_TIDY_EVERY = 5.0  # s
_CLOSING_OBS = 3.0  # s that we wait for it. Windows allows a closing console 5 s
_MUCH_VIDEO_MEMORY = 2000  # MB


class Report(NamedTuple):
    problems: Sequence[str] = ()
    notes: Sequence[str] = ()  # which are no fault
    video_memory: int = 0  # MB


class ObsLink:
    def __init__(self, address: Address, password: str, wanted: Wanted | None, only_look: bool = False) -> None:
        """While `wanted` is None, it only puts back what an earlier run left."""
        self.wanted, self.passwords = wanted, [password]  # each replaced whole by the frame loop
        self.levels: deque[tuple[float, str, float]] = deque(maxlen=1000)  # time, input and RMS
        self.connected = False
        self.report = Report()
        self.left: Sequence[str] = ()  # sentences about what could not be put back
        self._address, self._only_look = address, only_look
        self._accepted: list[str] = []  # the password that worked, in case the profile loses it
        self._settled = self._latest = wanted or Wanted()
        self._changed = self._tidy_due = 0.0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()), name="obs", daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str:
        return " ".join(self.report.problems)

    def close(self, wait: bool = True) -> None:
        """The thread puts the user's values back before it ends, and `left` then tells of the rest."""
        self._closing.set()
        if wait:
            self._thread.join(timeout=4 * TIMEOUT)

    async def _run(self) -> None:
        self._holder, self._journal = Holder.this_run(self._address), Journal(self._address)
        self._renames, self._watchdog = Renames(self._address), Watchdog(self._address, self._holder)
        self._wake = asyncio.Event()
        while not self._closing.is_set():
            if self.wanted:
                with self._reporting_errors():
                    await self._stay_connected()
                self.connected = False
            if clock() >= self._tidy_due and not self._closing.is_set():
                with self._reporting_errors():
                    await self._tidy()
            await self._pause(_ROUND_EVERY)
        with self._reporting_errors():
            self.left = say_left(self._leftovers())  # in case OBS hangs
            if self.left:
                await self._put_back(_CLOSING_OBS)
        self._watchdog.dismiss()

    @contextmanager
    def _reporting_errors(self) -> Iterator[None]:
        try:
            yield
        except (Unreachable, WrongPassword) as error:
            self.report = Report([str(error)])
        except RelayError as error:
            self.report = Report([f"OBS is left alone, since its values could not be noted down: {error}"])
        except Exception as error:
            self.report = Report([f"OBS gave an answer that relay cannot use ({error!r}). Please report it."])

    async def _stay_connected(self) -> None:
        async with connected(self._address, [*self.passwords, *self._accepted]) as client:
            self._accepted, self._tidy_due = [client.password], 0.0
            await self._serve(client)
        self.report = Report()

    def _leftovers(self) -> list[Place]:
        self._journal.reload()
        return [] if self._only_look else self._journal.left_for(self._holder)

    async def _tidy(self) -> None:
        """While there is no connection."""
        self._tidy_due = clock() + _TIDY_EVERY
        if self._leftovers() and not self.wanted:
            await self._put_back()
            return
        if self._leftovers() and saved.is_here(self._address):
            if saved.obs_is_running():  # it is closing, or we shall be back in a moment
                self._tidy_due = clock()
            else:
                saved.restore_files(self._journal, self._holder)
        self.left = say_left(self._leftovers())
        if not self.wanted:
            self.report = Report(notes=self.report.notes)

    async def _put_back(self, patience: float = 0.0) -> None:
        passwords = self._accepted or [*self.passwords, *known_passwords(self._address)]
        restored, left, obstacle = await put_back(self._address, passwords, self._holder, patience)
        notes = [f"relay's delay was taken off {name_all(restored)} in OBS."] if restored else []
        self.report, self.left = Report([obstacle] if left and obstacle else [], notes), say_left(left)

    async def _serve(self, client: Client) -> None:
        delays = Delays(client.call, self._journal, self._renames, self._holder)
        client.on_event = lambda kind, data: self._on_event(delays, kind, data)
        files_are_clean, keyed, last_round = False, saved.KeyedInputs(), clock()
        while not self._closing.is_set() and self.wanted:
            wanted = self._wanted_once_settled(self.wanted)
            await client.subscribe(_EVENTS | (_METERS if wanted.meters or any(wanted.audio.values()) else 0))
            self._wake.clear()
            client.begin()
            try:
                if wanted.has_delays and not self._only_look:
                    self._watchdog.arm(self._accepted)
                problems = await (delays.look if self._only_look else delays.apply)(wanted)
            except Busy as error:
                if clock() - last_round > TIMEOUT:  # as while OBS waits for an answer to a dialog
                    self.report, self.connected = Report([str(error)]), False
                await asyncio.sleep(2 * _SOON)
                continue
            assert delays.collection
            if saved.is_here(self._address):
                delayed = (delays.names.get(name) for name, delay in wanted.audio.items() if delay or self._only_look)
                problems += map(say_keyed, sorted(keyed.of(delays.collection.name).intersection(delayed)))
                if not (wanted.has_delays or files_are_clean or self._only_look):
                    saved.restore_files(self._journal, self._holder, open_now=delays.collection.name)
                files_are_clean = not wanted.has_delays
            self.report, self.connected = _report(list(dict.fromkeys(problems)), delays, wanted), True
            self.left = () if wanted.has_delays or self._only_look else say_left(self._journal.left_for(self._holder))
            last_round = clock()
            is_waiting = delays.picture.is_about_to_uncover or self._latest != self._settled
            await self._pause(4 * _SOON if is_waiting else _ROUND_EVERY)

    def _wanted_once_settled(self, wanted: Wanted) -> Wanted:
        if wanted != self._latest:
            self._latest, self._changed = wanted, clock()
        if clock() - self._changed >= _SETTLE or not self._settled.has_delays:
            self._settled = wanted
        return self._settled

    async def _pause(self, seconds: float) -> None:
        deadline, wanted = clock() + seconds, self.wanted
        await asyncio.sleep(_SOON)  # however many events there are
        while clock() < deadline and not (self._closing.is_set() or self._wake.is_set() or self.wanted != wanted):
            with suppress(TimeoutError):
                await asyncio.wait_for(self._wake.wait(), 2 * _SOON)
        self._wake.clear()

    def _on_event(self, delays: Delays, kind: str, data: Data) -> None:
        if kind != "InputVolumeMeters":
            if not self._only_look:
                delays.on_event(kind, data, self._settled)
            self._wake.set()
            return
        now = clock()
        meters = {entry["inputName"]: entry["inputLevelsMul"] for entry in data["inputs"]}  # an input can appear twice
        for name, channels in meters.items():
            delays.sound.mutes.on_meter(name, channels)
        for listed in self._settled.meters:
            if (name := delays.names.get(listed, listed)) in meters:
                # The first value follows OBS's mute, as the gaze should.
                self.levels.append((now, listed, max((channel[0] for channel in meters[name]), default=0.0)))


def _report(problems: list[str], delays: Delays, wanted: Wanted) -> Report:
    notes = [
        f"`{listed}` is now called `{name}` in OBS. relay follows it; put the new name in the profile."
        for listed, name in delays.names.items()
        if name != listed
    ]
    if longest := max(wanted.audio.values(), default=0):
        notes.append(f"Muting in OBS also cuts the last {longest / 1000:g} s that you said. Wait that long, then mute.")
    megabytes = -(-sum(delays.picture.video_memory.values()) // 10**6)
    if megabytes:
        names = ", ".join(f"`{name}`" for name in delays.picture.video_memory)
        sentence = f"Delaying {names} takes about {megabytes} MB of video memory."
        if megabytes > _MUCH_VIDEO_MEMORY:
            problems.append(f"{sentence} If the game stutters, shorten the delay, or lower OBS's frame rate.")
        else:
            notes.append(sentence)
    return Report(problems, notes, megabytes)
