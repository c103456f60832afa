"""Checks that a set of profiles can run together, before any socket opens."""

from collections import Counter
from collections.abc import Sequence

from relay.core.errors import RelayError
from relay.daemon.network import reaches
from relay.profile.schema import Profile


def check_wiring(profiles: Sequence[Profile]) -> None:
    names = [profile.name for profile in profiles]
    listeners = [
        (profile, source, address)
        for profile in profiles
        for source in profile.inputs
        for address in source.addresses()
    ]
    for name in names:
        if names.count(name) > 1:
            raise RelayError(f"Two profiles are named `{name}`. Give each its own `name:`.")
    for index, (profile, source, address) in enumerate(listeners):
        for other_profile, other, taken in listeners[:index]:
            if source.transport == other.transport and (reaches(address, taken) or reaches(taken, address)):
                raise RelayError(
                    f"Two inputs listen on port {address.port} ({other.protocol} in `{other_profile.name}`, "
                    f"{source.protocol} in `{profile.name}`). Give each its own `listen:` port."
                )
    for profile in profiles:
        own_phones = [own for output in profile.outputs if (own := output.request_address())]
        for source in profile.inputs:
            asked = source.phone_address()
            if asked and any(reaches(asked, own) for own in own_phones):
                raise RelayError(f"`{profile.name}` asks its own output at {asked}. Set `phone:` to the real phone.")
    # One avatar may feed another, as long as nothing comes back round.
    feeds = {
        profile.name: [
            (output.address(), target.name)
            for output in profile.outputs
            for target, source, address in listeners
            if source.transport == "udp" and reaches(output.address(), address)
        ]
        for profile in profiles
    }
    for name in names:
        for destination, first in feeds[name]:
            reached = [first]
            for passed in reached:
                reached += {target for _, target in feeds[passed]} - set(reached)
            if name in reached:
                raise RelayError(
                    f"`{name}` sends to {destination}, which is relay's own input, so frames would loop forever. "
                    "Set the output's `to:` to the renderer's port (usually 39539)."
                )


def check_new_outputs(before: Profile, after: Profile) -> None:
    """Two streams into one renderer make it flicker. An edit may not cause that; a file that has it still opens."""
    old, new = (Counter(output.address() for output in own.outputs) for own in (before, after))
    for address, count in new.items():
        if count > max(old[address], 1):
            raise RelayError(f"Another output already sends to {address}. Give each renderer its own port.")
