"""Delays OBS's audio and video along with the avatar, and puts the user's own values back.

Every change is written to a journal first, so that it can be undone after a crash too.
"""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from relay.desk import folders

Call = Callable[..., Awaitable[dict[str, Any] | None]]  # None when OBS refuses, as for an unknown name

FILTER = "relay delay"
_MOST_OFFSET = 20_000  # ms
_NUDGE, _NUDGE_WAIT = 1, 0.3  # ms and s
# Cameras and media deliver frames in main memory, where a long delay is far cheaper than in video memory.
_ASYNC_KINDS = ("v4l2_input", "dshow_input", "av_capture_input", "macos-avcapture", "ffmpeg_source", "decklink")


class ObsDelays:
    def __init__(self, journal_name: str) -> None:
        self._name = journal_name
        stored = folders.load_state(journal_name)
        self._audio: dict[str, dict[str, Any]] = stored.get("audio", {})  # by input: its `own` offset, and `ours`
        self._video: list[str] = stored.get("video", [])

    @property
    def changed(self) -> bool:
        return bool(self._audio or self._video)

    async def apply(self, call: Call, audio: Mapping[str, int], video: Mapping[str, int]) -> list[str]:
        """Delays these by so many milliseconds, and restores all others. Returns the names that OBS lacks."""
        missing = [name for name in {*audio, *self._audio} if not await self._offset(call, name, audio.get(name))]
        missing += [name for name in {*video, *self._video} if not await self._filter(call, name, video.get(name))]
        return sorted(name for name in missing if name in audio or name in video)

    async def _offset(self, call: Call, name: str, delay: int | None) -> bool:
        answer = await call("GetInputAudioSyncOffset", inputName=name)
        if answer is None:
            return False  # it may be in another scene collection, so the journal keeps it
        current, entry = answer["inputAudioSyncOffset"], self._audio.get(name)
        # A value that we did not set is the user's new choice.
        own = entry["own"] if entry and current in entry["ours"] else current
        wanted = min(own + (delay or 0), _MOST_OFFSET)
        if current != wanted:
            self._audio[name] = {"own": own, "ours": [current, _NUDGE, wanted]}
            self._save()
            if current == 0:  # straight from 0, OBS reads the new offset back but delays nothing
                await call("SetInputAudioSyncOffset", inputName=name, inputAudioSyncOffset=_NUDGE)
                await asyncio.sleep(_NUDGE_WAIT)
            await call("SetInputAudioSyncOffset", inputName=name, inputAudioSyncOffset=wanted)
            self._audio[name]["ours"] = [wanted]
            self._save()
        if delay is None and name in self._audio:
            del self._audio[name]
            self._save()
        return True

    async def _filter(self, call: Call, name: str, delay: int | None) -> bool:
        listed = await call("GetSourceFilterList", sourceName=name)
        if listed is None:
            return False
        own = next((entry for entry in listed["filters"] if entry["filterName"] == FILTER), None)
        which, settings = {"sourceName": name, "filterName": FILTER}, {"delay_ms": delay}
        if delay and name not in self._video:
            self._video.append(name)
            self._save()
        if not delay:
            if own:
                await call("RemoveSourceFilter", **which)
            if name in self._video:
                self._video.remove(name)
                self._save()
        elif own is None:
            kind = (await call("GetInputSettings", inputName=name) or {}).get("inputKind", "")
            filter_kind = "async_delay_filter" if kind.startswith(_ASYNC_KINDS) else "gpu_delay"
            await call("CreateSourceFilter", **which, filterKind=filter_kind, filterSettings=settings)
        elif own["filterSettings"].get("delay_ms") != delay:
            await call("SetSourceFilterSettings", **which, filterSettings=settings)
        return True

    def _save(self) -> None:
        folders.save_state(self._name, {"audio": self._audio, "video": self._video})
