"""What the dashboard can do to one avatar. This runs on the server's threads, and reaches the avatar by `call`."""

import queue
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

from relay.core.errors import RelayError
from relay.core.files import make_folder
from relay.daemon.calibrating import Changes, Steps, calibrate_neutral, calibrate_vowels
from relay.daemon.loop import Daemon
from relay.daemon.operator import Operator
from relay.daemon.reloading import Reloader
from relay.daemon.system import clock
from relay.desk.folders import recordings_folder
from relay.desk.midi import Touch
from relay.profile.save import plain_data
from relay.takes.recording import Recorder

Body = dict[str, Any]
_Result = TypeVar("_Result")
_LEARN_FOR = 20.0  # s


def _field(body: Body, name: str, kind: type[_Result], default: _Result) -> _Result:
    value = body.get(name, default)
    if not isinstance(value, kind):
        raise RelayError(f"`{name}` must be of type {kind.__name__}.")
    return value


class AvatarApi:
    def __init__(self, daemon: Daemon, operator: Operator, reloader: Reloader) -> None:
        self.operator = operator
        self.task: dict[str, str] = {"state": "idle", "text": ""}  # a calibration, or waiting for a MIDI control
        self.posts: dict[str, Callable[[Body], Body | None]] = {
            "action": self._act,
            "setting": self._set,
            "record": self._record,
            "calibrate": self._calibrate,
            "learn": self._learn,
            "cancel": lambda body: self._cancelled.set(),
        }
        self._daemon, self._reloader = daemon, reloader
        self._cancelled, self._busy = threading.Event(), threading.Lock()

    def profile(self) -> Body:
        own = self.operator.profiles[self.operator.chosen]
        data = plain_data(own.profile)
        data["obs"]["password"] = bool(own.profile.obs.password)
        return {"path": str(own.path), "settings": data}

    def _on_loop(self, function: Callable[[], _Result]) -> _Result:
        return self._daemon.call(function).result(5)

    def _act(self, body: Body) -> None:
        action, target, value = _field(body, "action", str, ""), _field(body, "target", str, ""), body.get("value")
        if not isinstance(value, int | float | None) or (isinstance(value, int) and abs(value) > 1e9):
            raise RelayError("`value` must be a number.")
        now = clock()
        self._on_loop(lambda: self.operator.act(action, target, None if value is None else float(value), now))

    def _set(self, body: Body) -> Body:
        key = _field(body, "key", list, [])
        steps_are_plain = all(isinstance(step, str) or (isinstance(step, int) and step >= 0) for step in key)
        if not key or not isinstance(key[0], str) or not steps_are_plain:
            raise RelayError('`key` must be a path such as ["outputs", 0, "delay"].')
        self._reloader.save(self.operator, {tuple(key): body.get("value")})
        return self._on_loop(self.profile)

    def _record(self, body: Body) -> Body:
        live = self.operator.live
        recorder, wanted = live.recorder, _field(body, "on", bool, live.recorder is None)
        if wanted and recorder is None:
            make_folder(recordings_folder())
            path = recordings_folder() / time.strftime(
                f"%Y-%m-%d %H-%M-%S ({self._daemon.operators.index(self.operator) + 1}).relay"
            )
            recorder = live.recorder = Recorder(path, live.avatar.profile.inputs)
        elif recorder and not wanted:
            live.recorder = None
            recorder.close()
        return {"path": str(recorder.path) if recorder else None}

    def _calibrate(self, body: Body) -> None:
        what, live = _field(body, "what", str, ""), self.operator.live
        if what not in ("neutral", "vowels"):
            raise RelayError("`what` must be neutral or vowels.")
        emphasised = live.avatar.profile.lips.matrix == "emphasised"
        self._start(
            lambda: self._follow(calibrate_neutral(live) if what == "neutral" else calibrate_vowels(live, emphasised))
        )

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
        binding = {"action": _field(body, "action", str, ""), "target": _field(body, "target", str, "")}
        self._start(lambda: self._await_touch(binding))

    def _await_touch(self, binding: Body) -> Changes | None:
        equipment = self._daemon.equipment
        touches: queue.SimpleQueue[Touch] = queue.SimpleQueue()
        self.task = {"state": "running", "text": "Press or turn the control to use."}
        equipment.learner = touches.put
        self._on_loop(equipment.connect_midi)
        deadline = clock() + _LEARN_FOR
        while touches.empty() and clock() < deadline and not self._cancelled.wait(0.05):
            pass
        equipment.learner = None
        if self._cancelled.is_set():
            return None
        if touches.empty():
            raise RelayError("No MIDI control was touched.")
        touch = touches.get()
        bindings = self.operator.profiles[self.operator.chosen].profile.midi.bindings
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
                    self._reloader.save(self.operator, changes)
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
