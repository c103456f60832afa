"""Keeps what each avatar has learned of its performer's mouth from one run to the next."""

import math
import re
import zlib
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from relay.core.errors import RelayError
from relay.formats.mouth_file import NewerMouthError, load_mouth, save_mouth
from relay.host.folders import mouths_folder
from relay.lips.knowledge import Knowledge
from relay.lips.mouth_model import MouthModel
from relay.pipeline.avatar import Avatar
from relay.profile.schema import Profile

_SAVE_EVERY = 60.0  # s: a stream often ends with the PC being switched off


def mouth_path(profile: Profile) -> Path:
    """A file for each name, tracker and kind of voice, since each of those gives other numbers."""
    voice = "sound" if profile.voice.is_audio else "osc"
    readable = re.sub(r"\W+", "_", profile.name)[:40]
    return (
        mouths_folder() / f"{profile.inputs[0].protocol}-{voice}-{readable}-{zlib.crc32(profile.name.encode()):08x}.npz"
    )


@dataclass
class _Kept:
    path: Path
    loading: Future[Knowledge | None] | None
    saved_revision: int = 0
    saved_at: float = -math.inf
    may_save: bool = True
    problem: str = ""


class KeptMouths:
    """Files are read and written on a thread of its own."""

    def __init__(self) -> None:
        self._worker = ThreadPoolExecutor(1, "mouths")
        self._kept: dict[MouthModel, _Kept] = {}

    def tend(self, avatars: Sequence[Avatar], now: float) -> None:
        profiles = {model: own.profile for own in avatars if own.profile.inputs and (model := own.mouth_model)}
        for model in self._kept.keys() - profiles.keys():
            self._save(model, self._kept.pop(model))
        for model, profile in profiles.items():
            if model not in self._kept:
                path = mouth_path(profile)
                self._kept[model] = _Kept(path, self._worker.submit(_load, path), saved_at=now)
            kept = self._kept[model]
            if kept.loading and kept.loading.done():
                self._recall(model, kept)
            if now - kept.saved_at > _SAVE_EVERY:
                kept.saved_at = now
                self._save(model, kept)

    def problems(self, avatar: Avatar) -> list[str]:
        kept = self._kept.get(model) if (model := avatar.mouth_model) else None
        return [kept.problem] if kept and kept.problem else []

    def close(self) -> None:
        for model, kept in self._kept.items():
            self._recall(model, kept)
            self._save(model, kept)
        self._worker.shutdown()

    def _recall(self, model: MouthModel, kept: _Kept) -> None:
        loading, kept.loading = kept.loading, None
        try:
            if loading and (knowledge := loading.result()):
                model.recall(knowledge)
        except RelayError as error:
            kept.problem = f"{error} Your mouth is learned afresh, which takes half a minute of speech."
            kept.may_save = not isinstance(error, NewerMouthError)

    def _save(self, model: MouthModel, kept: _Kept) -> None:
        if kept.may_save and not kept.loading and model.revision != kept.saved_revision:
            kept.saved_revision = model.revision
            self._worker.submit(_store, kept, model.knowledge())


def _load(path: Path) -> Knowledge | None:
    return load_mouth(path) if path.is_file() else None


def _store(kept: _Kept, knowledge: Knowledge) -> None:
    try:
        save_mouth(kept.path, knowledge)
        kept.problem = ""
    except RelayError as error:
        kept.problem = f"what was learned of your mouth cannot be kept. {error}"
