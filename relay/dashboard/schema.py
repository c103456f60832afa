"""The profile's schema as JSON, from which the page builds its controls."""

import types
import typing
from dataclasses import MISSING, Field, fields, is_dataclass
from typing import Any, Literal

from relay.profile.save import plain_data

_SCALARS = {bool: "switch", int: "integer", float: "number"}


def describe(kind: Any) -> dict[str, Any]:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        return describe(arguments[0]) | {"optional": True}
    if origin is Literal:
        return {"type": "choice", "choices": arguments}
    if origin is dict:
        return {"type": "table", "entry": describe(arguments[1])}
    if origin is tuple:
        return {"type": "list", "entry": describe(arguments[0])} if arguments[-1] is Ellipsis else {"type": "numbers"}
    if is_dataclass(kind):
        return {"type": "section", "fields": {field.name: _describe_field(field) for field in fields(kind)}}
    return {"type": _SCALARS.get(kind, "text")}


def _describe_field(field: Field[Any]) -> dict[str, Any]:
    described = describe(field.type) | dict(field.metadata) | ({} if field.repr else {"type": "secret"})
    return described | ({} if field.default is MISSING else {"default": plain_data(field.default)})
