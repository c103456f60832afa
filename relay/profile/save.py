"""Changes settings in a profile without disturbing the rest of the file."""

import io
import re
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.error import YAMLError
from ruamel.yaml.util import load_yaml_guess_indent

from relay.core.channels import shape_name
from relay.core.errors import RelayError
from relay.core.files import make_folder, read_bytes, replacing
from relay.core.settings import Address
from relay.profile.document import MAX_BYTES, Document, Key, key_name
from relay.profile.load import read_profile
from relay.profile.schema import VERSION, Profile

_NEW_PROFILE = f"# Made by the set-up. `relay init --reference` prints every setting.\nversion: {VERSION}\n"


def plain_data(value: Any) -> Any:
    """Settings as the lists, mappings and scalars that YAML and JSON hold."""
    if is_dataclass(value):
        return {field.name: plain_data(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Address | Path):
        return str(value)
    if isinstance(value, Mapping):
        return {name: plain_data(item) for name, item in value.items()}
    return [plain_data(item) for item in value] if isinstance(value, tuple | list) else value


def save_settings(
    path: Path, changes: Mapping[Key, Any], check: Callable[[Profile], None] = lambda _: None, create: bool = False
) -> Profile:
    """Keeps comments and order. None removes a key or an entry, and an index past the end adds one.

    The file is replaced only once the result has loaded cleanly and passed `check`.
    """
    is_new = create and not path.exists()
    source = _NEW_PROFILE if is_new else Document(path, "profile").source
    try:
        _, indent, dash_offset = load_yaml_guess_indent(source)
        editor = YAML()
        editor.preserve_quotes, editor.width = True, 4096
        editor.indent(mapping=2, sequence=max(indent or 2, (dash_offset or 0) + 2), offset=dash_offset or 0)
        root = editor.load(source)
    except YAMLError as error:
        raise RelayError(f"{path} cannot be edited: {str(error).splitlines()[0]}") from None
    for key, value in changes.items():
        value = plain_data(value)
        _refuse_empty_name(key, value)
        try:
            if value != {} or not _has(root, key):  # adding what is there already must not reset it
                _assign(root, key, value)
        except (TypeError, AttributeError, LookupError):
            raise RelayError(f"{'.'.join(map(str, key))} is not a setting.") from None
    out = io.StringIO()
    editor.dump(root, out)
    edited = _with_headings_of(source, out.getvalue())
    profile = read_profile(Document(path, "profile", edited))
    check(profile)
    if is_new:
        make_folder(path.parent)
    elif b"\r" in read_bytes(path, MAX_BYTES, "profile"):
        edited = edited.replace("\n", "\r\n")
    with replacing(path) as file:
        file.write(edited.encode())
    return profile


def _with_headings_of(source: str, edited: str) -> str:
    """ruamel hangs the comment above a section on the entry before it, and loses it along with that entry."""
    for heading, key in re.findall(r"^((?:#.*\n)+)(\w+:)", source, flags=re.MULTILINE):
        if heading not in edited:
            edited = edited.replace(f"\n{key}", f"\n{heading}{key}", 1)
    return edited


def _refuse_empty_name(key: Key, value: Any) -> None:
    name = value.get("name") if isinstance(value, dict) else value if key[-1] == "name" else None
    if value is not None and any(isinstance(own, str) and not own.strip() for own in (*key, name)):
        raise RelayError("Type a name first.")


def _has(node: Any, key: Key) -> bool:
    for step in key:
        if not isinstance(node, dict):
            return False
        node = next((node[own] for own in node if _same_key(own, step)), None)
    return node is not None


def _descend(node: Any, name: str | int, key: Key, value: Any) -> None:
    _assign(node[name], key, value)
    if not node[name] and isinstance(name, str):  # an empty [] or {} cannot follow the comment above its first entry
        _assign(node, (name,), None)


def _same_key(a: object, b: object) -> bool:
    return key_name(shape_name(str(a)) or str(a)) == key_name(shape_name(str(b)) or str(b))


def _assign(node: Any, key: Key, value: Any) -> None:
    name = key[0]
    if isinstance(name, int):
        if name >= len(node):
            node.append(None)
            node.fa.set_block_style()
            name = len(node) - 1
        old = node[name]
    else:
        name = next((own for own in node if _same_key(own, name)), name)
        old = node.get(name)
    if len(key) > 1 and isinstance(key[1], int):
        if not isinstance(old, list):  # absent, or a single entry written without its dash
            node[name] = CommentedSeq([old] if old else [])
        return _descend(node, name, key[1:], value)
    if len(key) == 1 and value is None and not (isinstance(name, str) and name in node.ca.items):
        if isinstance(name, int) or name in node:
            del node[name]
        return None
    if len(key) > 1 or isinstance(value, dict):
        if not isinstance(old, dict) or not old:
            node[name] = CommentedMap()
        if len(key) > 1:
            return _descend(node, name, key[1:], value)
        # Entry by entry, since comments hang on entries. One that is gone and has a comment becomes zero.
        for stale in [own for own in node[name] if not any(_same_key(own, new) for new in value)]:
            if stale in node[name].ca.items and isinstance(node[name][stale], int | float):
                node[name][stale] = 0
            else:
                del node[name][stale]
        for entry, item in value.items():
            _assign(node[name], (entry,), item)
        if not node[name] and name in node.ca.items:
            node[name] = None
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        node[name] = CommentedSeq(value)
    elif value == [] and name in node.ca.items:
        node[name] = None
    elif isinstance(value, list) and isinstance(old, list) and len(old) == len(value):
        for index, item in enumerate(value):
            old[index] = item
    elif isinstance(value, list):
        node[name] = CommentedSeq(value)
        node[name].fa.set_flow_style()
    else:
        node[name] = value
    return None
