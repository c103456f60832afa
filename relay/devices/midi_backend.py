"""A mido backend over supriya-midi, for the Pythons that python-rtmidi has no wheels for. It only listens."""

from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from typing import Any

import mido
from supriya_midi import MidiIn, RtMidiAPI


class Input:
    def __init__(
        self, name: str | None, api: str | None = None, callback: Callable[[Any], None] | None = None, **_: object
    ) -> None:
        self._callback = callback
        self._port = MidiIn(RtMidiAPI[api or "UNSPECIFIED"], "relay")
        if name is not None:
            try:
                self._port.open_port(self.names().index(name))
                self._port.set_callback(self._receive)
            except Exception:
                self.close()
                raise

    def names(self) -> list[str]:
        return list(self._port.get_ports())

    def close(self) -> None:
        self._port.close_port()
        self._port.delete()

    def _receive(self, data: Iterable[int], *_: object) -> None:
        with suppress(ValueError):  # not a message
            if self._callback:
                self._callback(mido.Message.from_bytes(list(data)))


def get_devices(api: str | None = None, **_: object) -> list[dict[str, object]]:
    with closing(Input(None, api)) as unopened:
        return [{"name": name, "is_input": True, "is_output": False} for name in unopened.names()]
