"""What the set-up offers: trackers, renderers, microphones and OBS's sources."""

from functools import cache
from pathlib import Path

from relay.core.errors import RelayError
from relay.dashboard.replies import Body
from relay.profile.document import Document
from relay.profile.load import read_profile
from relay.profile.save import plain_data
from relay.profile.schema import Profile
from relay.profile.starters import RENDERERS, starter_profile
from relay.protocols import TRACKERS


def trackers() -> Body:
    return {
        name: {
            "title": own.title,
            "ports": [address.port for address in own.listen],
            "on_this_pc": own.listen[0].host.startswith("127."),
            "can_be_asked": bool(own.phone_port),
            "must_be_asked": own.leased,
        }
        for name, own in TRACKERS.items()
    }


@cache
def renderers() -> Body:
    """The settings that `relay init` would write for each."""
    starters = {name: read_profile(Document(Path(), "profile", starter_profile("vmc", name))) for name in RENDERERS}
    return {
        name: {"output": plain_data(own.outputs[0]), "avatar": plain_data(own.avatar)} for name, own in starters.items()
    }


def microphones() -> Body:
    from relay.devices.microphone_list import list_microphones

    try:
        return {"names": list_microphones(), "problem": ""}
    except RelayError as error:
        return {"names": [], "problem": str(error)}


def obs_sources(profile: Profile) -> Body:
    from relay.devices.obs import list_sources

    try:
        return {**list_sources(profile.obs.server(), profile.obs.password)._asdict(), "problem": ""}
    except RelayError as error:
        return {"audio": [], "video": [], "problem": str(error)}
