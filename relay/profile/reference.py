"""Writes the commented reference profile from the schema."""

import json
import textwrap
import typing
from collections.abc import Iterator
from dataclasses import MISSING, Field, fields, is_dataclass
from typing import Any, Literal

from relay.profile.devices import Binding
from relay.profile.hotkeys import Hotkey
from relay.profile.save import plain_data
from relay.profile.schema import VERSION, Profile

_HEADER = """\
# Every setting, at its default. A profile needs only `version` and what it changes.
# Lines that start with #> show what a list, a table or an optional section holds, also at its defaults.
# NAME, the MIDI note and the hotkey stand for values that you have to give.
# Generated from the schema by `relay init --reference`.
"""
# These are not valid at their defaults.
_EXAMPLES = {(Binding, "note"): 60, (Binding, "target"): "NAME", (Hotkey, "keys"): "f13", (Hotkey, "target"): "NAME"}


def reference_profile() -> str:
    return _HEADER + "\n".join(_section(Profile, top=True)) + "\n"


def _comment(field: Field[Any]) -> list[str]:
    doc, low, high = (field.metadata[key] for key in ("doc", "low", "high"))
    if typing.get_origin(field.type) is Literal:
        doc += f" One of: {', '.join(typing.get_args(field.type))}."
    elif low is not None and low != high:
        doc += f" Range: {low:g} to {high:g}."
    return textwrap.wrap(doc, 104, initial_indent="# ", subsequent_indent="# ")


def _section(section: Any, top: bool = False) -> Iterator[str]:
    for field in fields(section):
        if top:
            yield ""
        yield from _comment(field)
        if is_dataclass(field.type):
            yield f"{field.name}:"
            yield from ("  " + line for line in _section(field.type))
            continue
        default = field.default_factory() if field.default_factory is not MISSING else field.default
        value = plain_data(default) if default is not MISSING else VERSION if top else "NAME"
        value = _EXAMPLES.get((section, field.name), value)
        yield f"{field.name}: {value if value and isinstance(value, str) else json.dumps(value)}"
        entry = next((kind for kind in typing.get_args(field.type) if is_dataclass(kind)), None)
        if entry:
            origin = typing.get_origin(field.type)
            yield from ["#>   -"] if origin is tuple else ["#>   NAME:"] if origin is dict else []
            yield from ("#>     " + line for line in _section(entry))
