"""One link to each OBS that a profile names, or that an earlier run left changed."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from relay.core.settings import Address
from relay.daemon.operator import Operator
from relay.gaze.participants import Levels
from relay.host import folders
from relay.pipeline.avatar import Avatar
from relay.profile.schema import Profile

if TYPE_CHECKING:
    from relay.devices.obs import ObsLink

_NOTICEABLE = 0.2  # s by which a voice can lead the mouth before viewers mind


class ObsLinks:
    def __init__(self) -> None:
        self._links: dict[Address, ObsLink] = {}
        self._meters: dict[tuple[Address, str], list[Levels]] = {}
        self._has_leftovers = bool(folders.state_names("obs-"))

    def connect(self, operators: Sequence[Operator]) -> None:
        users: dict[Address, list[Operator]] = {}
        self._meters = {}
        for operator in operators:
            address = operator.profile.obs.server()
            for name, levels in _metered(operator.avatar):
                self._meters.setdefault((address, name), []).append(levels)
            if _uses_obs(operator.profile):
                users.setdefault(address, []).append(operator)
        if self._has_leftovers:
            from relay.devices.obs.journal import journalled_addresses

            users, self._has_leftovers = {address: [] for address in journalled_addresses()} | users, False
        for address in {*users, *self._links}:
            self._ask(address, users.get(address, []))

    def close(self) -> list[str]:
        """Returns sentences about what could not be put back."""
        for wait in (False, True):
            for link in self._links.values():
                link.close(wait)
        return self._left()

    def drain(self) -> None:
        for address, link in self._links.items():
            while link.levels:
                time, name, level = link.levels.popleft()
                for levels in self._meters.get((address, name), ()):
                    levels.report(time, level)

    def problems(self, profile: Profile) -> list[str]:
        found = [problem for link in self._concerning(profile) for problem in (*link.report.problems, *link.left)]
        return found + (self._voice_ahead(profile) if _uses_obs(profile) else [])

    def notes(self, profile: Profile) -> list[str]:
        found = [note for link in self._concerning(profile) for note in link.report.notes]
        # With no `obs:` at all, the user may have delayed the voice by hand, or use another program.
        return found + ([] if _uses_obs(profile) else self._voice_ahead(profile))

    def status(self) -> dict[str, Any]:
        in_use = [link for link in self._links.values() if link.wanted]
        return {
            "obs_connected": all(link.connected for link in in_use) if in_use else None,
            "obs_video_memory_mb": sum(link.report.video_memory for link in in_use),
            "obs_left_changed": self._left(),
        }

    def _ask(self, address: Address, users: Sequence[Operator]) -> None:
        from relay.devices.obs import ObsLink, Wanted

        audio: dict[str, int] = {}
        video: dict[str, int] = {}
        for profile in (user.profile for user in users):
            milliseconds = round(1000 * profile.longest_delay)
            audio |= dict.fromkeys(profile.obs.audio, milliseconds)
            video |= dict.fromkeys(profile.obs.video, milliseconds)
        meters = frozenset(name for own, name in self._meters if own == address)
        paths = tuple(path.absolute() for user in users if (path := user.live.prepared.path))
        wanted = Wanted(audio, video, meters, paths) if users else None
        passwords = sorted((user.profile.obs.password for user in users), reverse=True) or [""]
        if address not in self._links:
            self._links[address] = ObsLink(address, passwords[0], wanted)
        self._links[address].passwords, self._links[address].wanted = passwords, wanted

    def _concerning(self, profile: Profile) -> list["ObsLink"]:
        own = profile.obs.server() if _uses_obs(profile) else None
        return [link for address, link in self._links.items() if address == own or not link.wanted]

    def _voice_ahead(self, profile: Profile) -> list[str]:
        link = self._links.get(profile.obs.server())
        if profile.longest_delay < _NOTICEABLE or (link and link.wanted and link.wanted.audio):
            return []
        return [
            f"The avatar is {profile.longest_delay:g} s late, but relay delays no sound, so your voice will be ahead "
            "of it. Name your microphone under `obs.audio`."
        ]

    def _left(self) -> list[str]:
        return [sentence for link in self._links.values() for sentence in link.left]


def _uses_obs(profile: Profile) -> bool:
    voices = (profile.voice, *(person.voice for person in profile.gaze.participants))
    return bool(profile.obs.audio or profile.obs.video or profile.obs.password or any(own.obs for own in voices))


def _metered(avatar: Avatar) -> list[tuple[str, Levels]]:
    profile, participants = avatar.profile, avatar.participants
    metered = [(profile.voice.obs, avatar.levels)]
    for listed in profile.gaze.participants:
        if participants and (person := participants.find(listed.name)):
            metered.append((listed.voice.obs, person.levels))
    return [(name, levels) for name, levels in metered if name]
