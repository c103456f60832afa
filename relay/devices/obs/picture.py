"""Delays video sources with a filter, and sees that no footage from before a break is aired after it.

OBS's render delay moves on only while its source is drawn, so it is emptied whenever the source leaves the air.
A camera's delay runs on during a break, or holds its last picture if the camera stops. Either would be aired on the
return, so the camera is covered until fresh footage has come through.
"""

import math
from dataclasses import dataclass

from relay.devices.obs.client import Call, Data
from relay.devices.obs.marks import COVER, DELAY, Filters, Mark
from relay.devices.obs.sources import Collection
from relay.host.system import clock

# Cameras and media deliver frames in main memory, where a long delay is far cheaper than in video memory.
_ASYNC_KINDS = ("v4l2_input", "dshow_input", "av_capture_input", "macos-avcapture", "ffmpeg_source", "decklink")
_IN_MAIN_MEMORY, _IN_VIDEO_MEMORY = "async_delay_filter", "gpu_delay"
_BYTES_PER_PIXEL = 4
_CAMERA_START = 0.3  # s allowed for a camera's first frame
EVENTS = {"InputActiveStateChanged": "videoActive", "InputShowStateChanged": "videoShowing"}


@dataclass
class _Source:
    was_drawn: bool = True
    was_on_air: bool = True
    left_air: bool = False  # since the last round, however briefly
    was_hidden: bool = False  # likewise
    uncover_at: float = 0.0


class Picture:
    def __init__(self, call: Call) -> None:
        self.video_memory: dict[str, int] = {}  # bytes, by source
        self._call = call
        self._sources: dict[str, _Source] = {}
        self._items: dict[str, Data] = {}  # where each source is placed, which is the only way to its size

    @property
    def is_about_to_uncover(self) -> bool:
        return any(0 < own.uncover_at < math.inf for own in self._sources.values())

    def on_event(self, kind: str, data: Data) -> None:
        if (own := self._sources.get(data["inputName"])) and not data[EVENTS[kind]]:
            own.left_air = True
            own.was_hidden |= kind == "InputShowStateChanged"

    async def find_items(self, collection: Collection) -> None:
        items = {}
        for request, scenes in (("GetSceneItemList", collection.scenes), ("GetGroupSceneItemList", collection.groups)):
            for scene in scenes:
                for item in (await self._call(request, sceneName=scene) or {}).get("sceneItems", []):
                    items[item["sourceName"]] = {"sceneName": scene, "sceneItemId": item["sceneItemId"]}
        self._items = items

    async def delay(self, filters: Filters, delay: int, mark: Mark, input_kind: str) -> str | None:
        """Returns what is wrong, if anything."""
        name, settings = filters.source, mark.settings() | {"delay_ms": delay}
        self.video_memory.pop(name, None)
        if DELAY not in filters.settings:
            is_added = input_kind.startswith(_ASYNC_KINDS) and await filters.add(DELAY, _IN_MAIN_MEMORY, settings)
            if not (is_added or await filters.add(DELAY, _IN_VIDEO_MEMORY, settings)):
                return f"OBS refused a delay filter on `{name}`, so it is not delayed. Is it a video source?"
        await filters.update(DELAY, settings)

        own = self._sources.setdefault(name, _Source())
        left_air, was_hidden, own.left_air, own.was_hidden = own.left_air, own.was_hidden, False, False
        state = await self._call("GetSourceActive", sourceName=name) or {}
        if filters.kinds[DELAY] == _IN_MAIN_MEMORY:
            await self._cover(filters, own, mark, was_hidden, bool(state.get("videoShowing")), delay)
        else:
            pixels, video = await self._pixels(name), await self._call("GetVideoSettings")
            # A game capture that has lost its game has no size, and is not drawn either.
            is_drawn, is_on_air = bool(state.get("videoShowing")) and pixels != 0, bool(state.get("videoActive"))
            if left_air or own.was_drawn > is_drawn or own.was_on_air > is_on_air:
                await filters.update(DELAY, settings, even_if_same=True)  # any update empties it
            own.was_drawn, own.was_on_air = is_drawn, is_on_air
            if video:
                frames = delay * video["fpsNumerator"] // (1000 * video["fpsDenominator"])
                pixels = pixels or video["baseWidth"] * video["baseHeight"]
                self.video_memory[name] = int(frames * pixels * _BYTES_PER_PIXEL)
        if not filters.enabled.get(DELAY, True):
            own.left_air = True  # what it holds is growing old
            return f"The filter `{DELAY}` on `{name}` is switched off in OBS, so that picture is ahead of the avatar."
        return None

    async def restore(self, filters: Filters) -> bool:
        self._sources.pop(filters.source, None)
        return await filters.remove(DELAY, COVER)

    async def _cover(
        self, filters: Filters, own: _Source, mark: Mark, was_hidden: bool, is_showing: bool, delay: int
    ) -> None:
        if was_hidden or not is_showing:
            own.uncover_at = math.inf
            if COVER not in filters.settings:
                await filters.add(COVER, "color_filter_v2", mark.settings() | {"opacity": 0.0})
        if is_showing and own.uncover_at == math.inf:
            own.uncover_at = clock() + delay / 1000 + _CAMERA_START
        elif own.uncover_at <= clock():
            own.uncover_at = 0.0
            await filters.remove(COVER)

    async def _pixels(self, name: str) -> float | None:
        answer = name in self._items and await self._call("GetSceneItemTransform", **self._items[name])
        if not answer:
            return None
        return float(answer["sceneItemTransform"]["sourceWidth"] * answer["sceneItemTransform"]["sourceHeight"])
