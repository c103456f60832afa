"""The microphones and files of all avatars. One that several ask for is opened once."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from relay.core.voice_settings import VoiceSettings
from relay.gaze.participants import Levels
from relay.lips.voice import Voice
from relay.pipeline.avatar import Avatar

if TYPE_CHECKING:
    from relay.devices.listener import Listener


class Microphones:
    def __init__(self) -> None:
        self._listeners: dict[tuple[VoiceSettings, bool], Listener] = {}
        self._routes: list[tuple[Listener, list[Levels], list[Voice]]] = []

    def connect(self, avatars: Sequence[Avatar]) -> None:
        wanted: dict[VoiceSettings, tuple[list[Levels], list[Voice]]] = {}
        for avatar in avatars:
            profile = avatar.profile
            if profile.voice.is_audio and avatar.voice:
                levels, voices = wanted.setdefault(profile.voice, ([], []))
                levels.append(avatar.levels)
                voices.append(avatar.voice)
            for listed in profile.gaze.participants:
                if listed.voice.is_audio and avatar.participants and (person := avatar.participants.find(listed.name)):
                    wanted.setdefault(listed.voice, ([], []))[0].append(person.levels)
        spare, self._listeners, self._routes = self._listeners, {}, []
        for settings, (levels, voices) in wanted.items():
            from relay.devices.listener import Listener

            key = settings, bool(voices)
            self._listeners[key] = spare.pop(key) if key in spare else Listener(*key)
            self._routes.append((self._listeners[key], levels, voices))
        for listener in spare.values():
            listener.close()

    def drain(self) -> None:
        for listener, all_levels, voices in self._routes:
            while listener.heard:
                time, level, visemes = listener.heard.popleft()
                for levels in all_levels:
                    levels.report(time, level)
                if visemes is not None:
                    for voice in voices:
                        voice.hear(time, visemes)

    def problems(self, avatar: Avatar) -> list[str]:
        own = {avatar.profile.voice, *(listed.voice for listed in avatar.profile.gaze.participants)}
        return [listener.problem for key, listener in self._listeners.items() if key[0] in own and listener.problem]

    def close(self) -> None:
        self.connect([])
