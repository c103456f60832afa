"""Reads a YAML file into dataclasses, so that every mistake is reported with its line and a remedy."""

import re
import types
import typing
from collections.abc import Collection, Iterator
from dataclasses import MISSING, Field, fields, is_dataclass
from pathlib import Path
from typing import Any, Literal, NoReturn, TypeVar

import yaml

from relay.core import text
from relay.core.channels import SHAPES, shape_name
from relay.core.errors import RelayError
from relay.core.files import read_text
from relay.core.settings import Address, ipv6_address

MAX_BYTES = 2**20
_MAX_VALUES = 100_000  # bounds what aliases can multiply a small file into
_TRUE, _FALSE = ("true", "yes", "on", "1"), ("false", "no", "off", "0")
_ODD_SPACES = "\u00a0\u3000"
# YAML would take the brackets of an unquoted [::1]:39539 for a list.
_BARE_IPV6 = re.compile(r"(?:(?<=[:,-] )|(?<=\[))(\[[\da-fA-F]*:[\w:.%]+\]:\d+)(?=[ \t]*(?:$|[,}\]#]))", re.MULTILINE)
_Section = TypeVar("_Section")
Key = tuple[str | int, ...]


def key_name(spelling: str) -> str:
    return re.sub(r"[- ]", "_", text.plain(spelling).lower())


def unquoted(spelling: str) -> str:
    """Without the quotes that Explorer's "Copy as path" adds."""
    quoted = re.fullmatch(r"""\s*["'\u201c\u2018](.+)["'\u201d\u2019]\s*""", spelling)
    return quoted[1] if quoted else spelling


def parse_address(spelling: str) -> Address:
    """HOST:PORT, HOST or PORT. Raises ValueError."""
    match = re.fullmatch(r"(\d+)|([A-Za-z0-9._-]*)(?:\s*:\s*(\d+))?", text.plain(spelling))
    if not match or not match.group():
        return ipv6_address(text.plain(spelling))
    port = match[1] or match[3]
    if port and not 0 < int(port) < 65536:
        raise ValueError(spelling)
    return Address(match[2] or "", int(port or 0))


class Document:
    def __init__(self, path: Path, kind: str, source: str | None = None) -> None:
        self.path, self._kind = path, kind
        self.source = read_text(path, MAX_BYTES, kind) if source is None else source
        # Indentation pasted from a web page, or typed with a Japanese keyboard.
        self.source = re.sub(
            rf"^[ {_ODD_SPACES}-]+|(?<=:)[{_ODD_SPACES}]",
            lambda run: run.group().replace("\u3000", "  ").replace("\u00a0", " "),
            self.source,
            flags=re.MULTILINE,
        )
        self.source = re.sub(r"[ \t]+$", "", self.source, flags=re.MULTILINE)
        self.source = _BARE_IPV6.sub(r"'\1'", self.source)
        self._lines: dict[Key, int] = {}
        self._values = 0
        self.root = self._compose()

    def read(self, section: type[_Section]) -> _Section:
        self._top = section
        return typing.cast(_Section, self._convert(self.root, section, (), None))

    def fail(self, key: Key, problem: str) -> NoReturn:
        known = next((key[:length] for length in range(len(key), 0, -1) if key[:length] in self._lines), None)
        line = f", line {self._lines[known]}" if known else ""
        name = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")
        raise RelayError(f"{self.path}{line}: " + text.printable(f"{name}: {problem}" if name else problem))

    def _compose(self) -> yaml.Node:
        try:
            root = yaml.compose(self.source, Loader=yaml.SafeLoader)
        except yaml.MarkedYAMLError as error:
            mark = error.problem_mark or error.context_mark
            line = mark.line + 1 if mark else 1
            if "\\t" in str(error.problem):
                remedy = "Use spaces instead of tabs."
            elif "double-quoted" in str(error.context):
                remedy = "Put Windows paths in 'single quotes', and close every quote."
            else:
                remedy = "Check the indentation here and on the line before, and that each colon has a space after it."
            raise RelayError(f"{self.path}, line {line}: not valid YAML ({error.problem}). {remedy}") from None
        except (yaml.YAMLError, RecursionError):
            raise RelayError(f"{self.path} is not a {self._kind}: it should be a YAML text file.") from None
        if root is None:
            raise RelayError(f"{self.path} is empty, so it is not a {self._kind}.")
        return root

    def _convert(self, node: yaml.Node, kind: Any, key: Key, field: Field[Any] | None) -> Any:
        self._values += 1
        if self._values > _MAX_VALUES:
            self.fail((), f"its aliases expand to more than {_MAX_VALUES} values.")
        self._lines.setdefault(key, node.start_mark.line + 1)
        origin, arguments = typing.get_origin(kind), typing.get_args(kind)
        if origin in (types.UnionType, typing.Union):
            return None if _is_null(node) else self._convert(node, arguments[0], key, field)
        if is_dataclass(kind):
            return self._section(node, kind, key)
        if origin is dict:
            return self._named(node, arguments[1], key, field)
        if origin is tuple:
            return self._sequence(node, arguments, key, field)
        if not isinstance(node, yaml.ScalarNode):
            self.fail(key, "expected a single value here.")
        return self._scalar(node.value, kind, key, field)

    def _entries(self, node: yaml.Node, key: Key) -> list[tuple[yaml.Node, yaml.Node]]:
        if _is_null(node):
            return []
        if not isinstance(node, yaml.MappingNode) or any(not isinstance(k.value, str) for k, _ in node.value):
            self.fail(key, "expected `key: value` lines here, with a space after each colon.")
        own = [(name, value) for name, value in node.value if name.value != "<<"]
        for name, merged in node.value:
            if name.value == "<<" and isinstance(merged, yaml.MappingNode):
                taken = {"<<", *(k.value for k, _ in own)}
                own += [(k, v) for k, v in merged.value if isinstance(k.value, str) and k.value not in taken]
        return own

    def _claim(self, key: Key, node: yaml.Node) -> None:
        first, self._lines[key] = self._lines.get(key), node.start_mark.line + 1
        if first:
            self.fail(key, f"this key is already set on line {first}. Keep one of them.")

    def _section(self, node: yaml.Node, section: Any, key: Key) -> Any:
        declared = {field.name: field for field in fields(section)}
        values = {}
        entries = self._entries(node, key)
        # The version goes first, since a newer file's other keys would only confuse.
        for name_node, value in sorted(entries, key=lambda entry: key_name(entry[0].value) != "version"):
            name = key_name(name_node.value)
            self._claim((*key, name), name_node)
            if name not in declared:
                self.fail((*key, name), f"unknown key. {_advice(name, declared, self._top)}")
            if not _is_null(value):
                values[name] = self._convert(value, declared[name].type, (*key, name), declared[name])
        for name, field in declared.items():
            if name not in values and field.default is MISSING and field.default_factory is MISSING:
                remedy = " Add the line `version: 1`." if name == "version" else ""
                self.fail(key, f"`{name}` is missing.{remedy}")
        return section(**values)

    def _named(self, node: yaml.Node, kind: Any, key: Key, field: Field[Any] | None) -> dict[str, Any]:
        """A mapping whose keys are the user's own. Those that name an ARKit shape get Apple's spelling."""
        values = {}
        for name_node, value in self._entries(node, key):
            name = shape_name(name_node.value) or name_node.value
            self._claim((*key, name), name_node)
            similar = text.nearest(name, (shape for shape in SHAPES if abs(len(shape) - len(name)) < 2), 0.85)
            if similar and similar != name:
                self.fail((*key, name), f"unknown shape. Did you mean `{similar}`?")
            values[name] = self._convert(value, kind, (*key, name), field)
        return values

    def _sequence(self, node: yaml.Node, kinds: tuple[Any, ...], key: Key, field: Field[Any] | None) -> Any:
        items = node.value if isinstance(node, yaml.SequenceNode) else [node]  # one entry without its dash
        if kinds[-1] is Ellipsis:
            kinds = (kinds[0],) * len(items)
        if len(items) != len(kinds):
            self.fail(key, f"expected a list of {len(kinds)} numbers in [brackets], with decimal points.")
        return tuple(self._convert(item, kinds[index], (*key, index), field) for index, item in enumerate(items))

    def _scalar(self, value: str, kind: Any, key: Key, field: Field[Any] | None) -> Any:
        if kind is str:
            return value
        if kind is Path:
            return self.path.parent / Path(unquoted(value)).expanduser()
        word = text.plain(value).strip("\u201c\u201d\u2018\u2019").lower()
        if typing.get_origin(kind) is Literal:
            choices = typing.get_args(kind)
            if key_name(word) not in choices:
                guess = text.nearest(word, choices)
                self.fail(key, f"`{value}` is not one of {', '.join(choices)}. Did you mean `{guess}`?")
            return key_name(word)
        if kind is bool:
            if word not in _TRUE + _FALSE:
                self.fail(key, f"expected true or false, not `{value}`.")
            return word in _TRUE
        try:
            if kind is Address:
                return parse_address(word)
            number = text.number(word)
        except ValueError:
            wanted = "HOST:PORT, such as 127.0.0.1:39539" if kind is Address else "a number, without a unit"
            self.fail(key, f"expected {wanted}, not `{value}`.")
        low, high = (field.metadata["low"], field.metadata["high"]) if field else (None, None)
        if key == ("version",) and high is not None and number > high:
            self.fail(key, f"this {self._kind} was written for a newer relay. Upgrade relay to open it.")
        if low is not None and high is not None and not low <= number <= high:
            self.fail(key, f"{value} is outside the range {low:g} to {high:g}.")
        if kind is int and number != int(number):
            self.fail(key, f"expected a whole number, not `{value}`.")
        return kind(number)


def _advice(name: str, declared: Collection[str], top: Any) -> str:
    """For a key that its section lacks. It is either misspelt or in the wrong place."""
    homes = list(_homes(name, top, ""))
    if guess := text.nearest(name, declared, 0.8 if homes else 0.6):
        return f"Did you mean `{guess}`?"
    if homes:
        return f"It belongs {' or '.join(f'under `{home}`' if home else 'at the top, unindented' for home in homes)}."
    return f"The keys here are {', '.join(declared)}."


def _homes(name: str, section: Any, place: str) -> Iterator[str]:
    for field in fields(section):
        if field.name == name:
            yield place
        for kind in filter(is_dataclass, (field.type, *typing.get_args(field.type))):
            yield from _homes(name, kind, f"{place}.{field.name}".lstrip("."))


def _is_null(node: yaml.Node) -> bool:
    return bool(node.tag == "tag:yaml.org,2002:null")
