"""What the dashboard can do to one running avatar. This is on the server's threads, and reaches it by `call`."""

import queue
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TypeVar

from relay.core.errors import RelayError
from relay.core.files import make_folder
from relay.daemon.calibrating import Changes, Steps, calibrate_neutral, calibrate_vowels
from relay.daemon.checks import check_links
from relay.daemon.loop import Daemon
from relay.daemon.operator import Operator
from relay.daemon.ranging import calibrate_ranges
from relay.daemon.stand_in import greeting, replay
from relay.dashboard import avatars
from relay.dashboard.editor import ProfileEditor
from relay.dashboard.recordings import Recordings
from relay.dashboard.replies import Body, Events, Routes, field
from relay.dashboard.view import View
from relay.devices.midi import Touch
from relay.formats.recording import Recorder, Recording
from relay.host.folders import recordings_folder
from relay.host.system import clock

_Result = TypeVar("_Result")
_LEARN_FOR, _GOING_ON_AIR, _LONGEST_RECORDING = 20.0, 5.0, 1e7  # s


class AvatarApi:
    def __init__(self, daemon: Daemon, operator: Operator, editor: ProfileEditor, recordings: Recordings) -> None:
        self.operator = operator
        self.task: dict[str, str] = {"state": "idle", "text": ""}  # a calibration, or waiting for a MIDI control
        self.gets: Routes = {"stream": self._stream, "health": self._health}
        self.posts: Routes = {
            "action": self._act,
            "record": self._record,
            "calibrate": self._calibrate,
            "learn": self._learn,
            "cancel": lambda body: self._cancelled.set(),
            "greet": self._greet,
            "replay": self._replay,
            "repair": lambda body: recordings.repair(recordings.find(body), editor.saved.path),
        }
        self._daemon, self._editor, self._recordings = daemon, editor, recordings
        self._cancelled, self._busy, self._standing_in = threading.Event(), threading.Lock(), threading.Lock()

    def _on_loop(self, function: Callable[[], _Result]) -> _Result:
        return self._daemon.call(function).result(5)

    def _stream(self, query: Body) -> Events:
        view = View(self.operator.avatar, self.operator.live, undelayed="undelayed" in query)
        while not self._daemon.stopping:
            picture = view.describe(self._on_loop(lambda: view.capture(clock())))
            vrm = avatars.describe(self.operator.profile.avatar.vrm)
            yield {**picture, "task": self.task, "vrm": vrm and vrm["stamp"]}
            time.sleep(1 / 60 if "smooth" in query else 1 / 30)

    def _health(self, query: Body) -> Body:
        live = self.operator.live
        losses, names = self._on_loop(
            lambda: (
                [own.summary(live.profile.repair) for own in live.loss_lengths.values()],
                avatars.expressions_among(live.avatar.table.expressions),
            )
        )
        links, others, notes = check_links(self._daemon, self.operator)
        return {
            "links": [finding._asdict() for finding in links],
            "others": others,
            "notes": notes,
            "losses": losses,
            "expressions": names,
        }

    def _greet(self, body: Body) -> None:
        saved, deadline = self._editor.saved.profile, clock() + _GOING_ON_AIR
        if not saved.outputs:
            raise RelayError("Choose a renderer first.")
        while (self.operator.profile.outputs, self.operator.profile.avatar) != (saved.outputs, saved.avatar):
            if self._editor.preparing():
                deadline = clock() + _GOING_ON_AIR
            if clock() > deadline:  # or the test would be of the settings from before
                raise RelayError("Your last change is not on air yet. Try again in a moment.")
            time.sleep(0.05)
        with self._in_place_of_the_avatar():
            for _ in greeting(self.operator.live.prepared).play(self._daemon, self.operator.live):
                pass

    def _replay(self, body: Body) -> Events:
        """It ends when the browser stops reading."""
        recording, on_air = Recording(self._recordings.find(body)), field(body, "on_air", bool, False)
        if not 0 <= (start := field(body, "from", int, 0)) < _LONGEST_RECORDING:
            raise RelayError("`from` must be a time in the recording, in whole seconds.")
        stand_in = replay(self.operator.live.prepared, recording, start)
        view = View(stand_in.avatar)
        with self._in_place_of_the_avatar() if on_air else nullcontext():
            for beat, _ in enumerate(stand_in.play(self._daemon, self.operator.live if on_air else None)):
                if beat % 2 == 0:
                    yield view.describe(view.capture(stand_in.now))

    @contextmanager
    def _in_place_of_the_avatar(self) -> Iterator[None]:
        if not self._standing_in.acquire(timeout=1.0):  # one that has just been stopped takes a moment to notice
            raise RelayError("Finish or cancel what is under way first.")
        try:
            yield
        finally:
            self._standing_in.release()

    def _act(self, body: Body) -> None:
        action, target, value = field(body, "action", str, ""), field(body, "target", str, ""), body.get("value")
        if not isinstance(value, int | float | None) or (isinstance(value, int) and abs(value) > 1e9):
            raise RelayError("`value` must be a number.")
        now = clock()
        self._on_loop(lambda: self.operator.act(action, target, None if value is None else float(value), now))

    def _record(self, body: Body) -> Body:
        live = self.operator.live
        recorder, wanted = live.recorder, field(body, "on", bool, live.recorder is None)
        if wanted and recorder is None:
            make_folder(recordings_folder())
            path = recordings_folder() / time.strftime(
                f"%Y-%m-%d %H-%M-%S ({self._daemon.operators.index(self.operator) + 1}).relay"
            )
            recorder = live.recorder = Recorder(path, live.profile.inputs)
        elif recorder and not wanted:
            live.recorder = None
            recorder.close()
        return {"path": str(recorder.path) if recorder else None}

    def _calibrate(self, body: Body) -> None:
        what, live = field(body, "what", str, ""), self.operator.live
        procedures: dict[str, Callable[[], Steps[Changes]]] = {
            "neutral": lambda: calibrate_neutral(live),
            "vowels": lambda: calibrate_vowels(live, live.profile.lips.matrix == "emphasised"),
            "ranges": lambda: calibrate_ranges(live),
        }
        if what not in procedures:
            raise RelayError(f"`what` must be one of {', '.join(procedures)}.")
        self._start(lambda: self._follow(procedures[what]()))

    def _follow(self, steps: Steps[Changes]) -> Changes | None:
        next(steps)
        try:
            while not self._cancelled.wait(0.05):
                if prompt := self._on_loop(lambda: steps.send(clock())):
                    self.task = {"state": "running", "text": prompt}
        except StopIteration as finished:
            changes: Changes = finished.value
            return changes
        return None

    def _learn(self, body: Body) -> None:
        binding = {"action": field(body, "action", str, ""), "target": field(body, "target", str, "")}
        self._start(lambda: self._await_touch(binding))

    def _await_touch(self, binding: Body) -> Changes | None:
        devices = self._daemon.devices
        touches: queue.SimpleQueue[Touch] = queue.SimpleQueue()
        self.task = {"state": "running", "text": "Press or turn the control to use."}
        devices.learner = touches.put
        self._on_loop(devices.connect_midi)
        deadline = clock() + _LEARN_FOR
        while touches.empty() and clock() < deadline and not self._cancelled.wait(0.05):
            pass
        devices.learner = None
        if self._cancelled.is_set():
            return None
        if touches.empty():
            raise RelayError("No MIDI control was touched.")
        touch = touches.get()
        bindings = self._editor.saved.profile.midi.bindings
        same = (
            at
            for at, own in enumerate(bindings)
            if getattr(own, touch.kind) == touch.number and own.channel in (None, touch.channel)
        )
        return {
            ("midi", "bindings", next(same, len(bindings))): {
                touch.kind: touch.number,
                "channel": touch.channel,
                **binding,
            }
        }

    def _start(self, work: Callable[[], Changes | None]) -> None:
        def run() -> None:
            try:
                if changes := work():
                    self._editor.save(changes)
                self.task = {"state": "done", "text": "Saved."} if changes else {"state": "idle", "text": ""}
            except (RelayError, TimeoutError) as error:
                self.task = {"state": "failed", "text": str(error)}
            finally:
                self._busy.release()

        if not self._busy.acquire(blocking=False):
            raise RelayError("Finish or cancel what is under way first.")
        self._cancelled.clear()
        self.task = {"state": "running", "text": ""}
        threading.Thread(target=run, name="dashboard task", daemon=True).start()
