"""Loads a profile and checks the settings that depend on each other."""

import ipaddress
from os import PathLike
from pathlib import Path

from relay.core.channels import MAX_NAME_BYTES
from relay.profile.document import Document
from relay.profile.schema import Profile
from relay.protocols import TRACKERS


def load_profile(path: str | PathLike[str]) -> Profile:
    """Raises RelayError, naming the line and the remedy, if anything in the file is wrong."""
    return read_profile(Document(Path(path), "profile"))


def read_profile(document: Document) -> Profile:
    profile = document.read(Profile)
    for index, source in enumerate(profile.inputs):
        tracker = TRACKERS[source.protocol]
        if source.transport == "tcp" and not tracker.tcp_request:
            document.fail(("inputs", index, "transport"), f"{tracker.title} only uses UDP. Remove this line.")
        if source.phone and not tracker.phone_port:
            document.fail(
                ("inputs", index, "phone"),
                f"{tracker.title} takes no requests. Remove this line and type this PC's address into the app.",
            )
        if source.phone and not source.phone.host:
            document.fail(("inputs", index, "phone"), "expected the phone's address, such as 192.168.1.20.")
        for entry, network in enumerate(source.allow):
            try:
                ipaddress.IPv4Network(network, strict=False)
            except ValueError:
                document.fail(
                    ("inputs", index, "allow", entry),
                    f"expected an address or a network such as 192.168.1.0/24, not `{network}`.",
                )
    for name, shape in profile.shapes.items():
        for spelling in (name, shape.rename or ""):
            if len(spelling.encode()) > MAX_NAME_BYTES or "\0" in spelling:
                document.fail(("shapes", name), f"a name can be at most {MAX_NAME_BYTES} bytes of text.")
    return profile
