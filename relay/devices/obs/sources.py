"""What OBS's present scene collection holds."""

import asyncio
from dataclasses import dataclass
from typing import NamedTuple

from relay.core.settings import Address
from relay.devices.obs.client import Busy, Call, Data, connected

_HAS_VIDEO = 1  # a bit of `inputKindCaps`, which older versions of OBS do not give
_ONLY_SOUND = ("_input_capture", "_output_capture", "jack_output", "audio_capture", "audio-capture", "audio_line")


class Sources(NamedTuple):
    audio: list[str]
    video: list[str]  # a camera or a film with sound is in both


@dataclass(frozen=True)
class Collection:
    name: str
    all_names: list[str]  # of every collection
    inputs: dict[str, Data]
    scenes: list[str]
    groups: list[str]

    @property
    def sources(self) -> list[str]:
        return [*self.inputs, *self.scenes, *self.groups]


async def read_collection(call: Call) -> Collection:
    collections, inputs = await call("GetSceneCollectionList"), await call("GetInputList")
    scenes, groups = await call("GetSceneList"), await call("GetGroupList")
    if not (collections and inputs and groups and scenes and scenes["scenes"]):  # OBS 29 answers before it has loaded
        raise Busy
    return Collection(
        collections["currentSceneCollectionName"],
        collections["sceneCollections"],
        {entry["inputName"]: entry for entry in inputs["inputs"]},
        [entry["sceneName"] for entry in scenes["scenes"]],
        groups["groups"],
    )


def list_sources(address: Address, password: str = "") -> Sources:
    """The names that `obs.audio` and `obs.video` can take. It changes nothing, and may wait for a few seconds.

    Raises a RelayError that says what to do if OBS is closed or refuses the password.
    """

    async def ask() -> Sources:
        async with connected(address, [password]) as client:
            inputs = (await read_collection(client.call)).inputs
            audio = [name for name in inputs if await client.call("GetInputMute", inputName=name)]
            return Sources(audio, [name for name, entry in inputs.items() if _has_picture(entry)])

    return asyncio.run(ask())


def _has_picture(entry: Data) -> bool:
    if "inputKindCaps" in entry:
        return bool(entry["inputKindCaps"] & _HAS_VIDEO)
    return not any(part in entry["inputKind"] for part in _ONLY_SOUND)
