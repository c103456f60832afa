"""The names that programs and users' files can depend on, as this checkout has them.

`python -m tests.release.surface` prints them, for tests/stored when a release is made.
"""

import argparse
import inspect
import json
import typing
from dataclasses import fields, is_dataclass
from importlib import import_module

import relay
from relay.cli.main import _COMMANDS
from relay.profile.schema import Profile


def flags():
    for command in _COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        import_module(f"relay.cli.{command}").configure(parser)
        place = 0
        for action in parser._actions:
            place += not action.option_strings
            for name in action.option_strings or [f"argument {place}"]:
                yield f"{command} {name}"
                yield from (f"{command} {name}={choice}" for choice in action.choices or ())


def profile_keys(kind=Profile, key=""):
    if is_dataclass(kind):
        for field in fields(kind):
            own = f"{key}.{field.name}".lstrip(".")
            yield own
            yield from profile_keys(field.type, own)
    elif typing.get_origin(kind) is typing.Literal:
        yield from (f"{key}={choice}" for choice in typing.get_args(kind))
    else:
        for inner in typing.get_args(kind):
            yield from profile_keys(inner, key)


def python_api():
    for name in relay.__all__:
        yield name
        exported = getattr(relay, name)
        if inspect.isfunction(exported) or is_dataclass(exported):
            for place, parameter in enumerate(inspect.signature(exported).parameters.values()):
                where = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else place
                default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
                yield f"{name}({where}: {parameter.name}{default})"
        if is_dataclass(exported):
            yield from (f"{name}.{member}" for member in vars(exported) if not member.startswith("_"))


def surface():
    return {"flags": list(flags()), "profile keys": list(profile_keys()), "python": list(python_api())}


if __name__ == "__main__":
    print(json.dumps(surface(), indent=0))
