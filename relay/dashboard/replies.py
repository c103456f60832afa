"""What a route takes and gives, besides a JSON object."""

from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from relay.core.errors import RelayError

Body = dict[str, Any]  # of a POST, or the query of a GET
Events = Generator[Body, None, None]
_Kind = TypeVar("_Kind")


class Download(NamedTuple):
    path: Path
    kind: str
    to_save: bool = False


Reply = Body | Download | Events | None
Routes = dict[str, Callable[[Body], Reply]]


class NotFound(RelayError):
    pass


class NotReady(RelayError):
    pass


def field(body: Body, name: str, kind: type[_Kind], default: _Kind) -> _Kind:
    value = body.get(name, default)
    if not isinstance(value, kind):
        raise RelayError(f"`{name}` must be of type {kind.__name__}.")
    return value
