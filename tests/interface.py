"""The public interface as plain data. At a release, `python tests/interface.py` prints what to keep in stored/."""

import dataclasses
import enum
import inspect
import json
import runpy
from pathlib import Path

import pydantic
import typer

import railloop
import railloop.figures
import railloop_client
from railloop_cli.main import app

NOTICES = runpy.run_path(Path(__file__).parents[1] / "docs/notice_codes.py")


def public_objects():
    for module in (railloop, railloop.figures, railloop_client):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def members(kind):
    """The methods and properties that railloop gave a class."""
    for base in reversed(kind.__mro__):
        if base.__module__.startswith("railloop"):
            yield from ((name, getattr(kind, name)) for name, member in vars(base).items() if is_code(name, member))


def is_code(name, member):
    return not name.startswith("_") and (inspect.isroutine(member) or isinstance(member, property))


def arguments(function):
    """As in the source, with the place of those that may be given by position, and "?" for those that have a default."""
    return [
        f"{'*' if one.kind is one.KEYWORD_ONLY else place} {one.name}{'' if one.default is one.empty else '?'}"
        for place, one in enumerate(inspect.signature(function).parameters.values())
        if one.kind is not one.VAR_KEYWORD
    ]


def interface():
    """For each function, class, command and table of settings, and for the notices, the words that a program may rely on."""
    found = {}
    for path, thing in public_objects():
        found[path] = []
        if isinstance(thing, enum.EnumType):
            found[path] = [str(member) for member in thing]
        elif inspect.isclass(thing):
            if dataclasses.is_dataclass(thing) or not issubclass(thing, Exception | pydantic.BaseModel):
                found[path] = arguments(thing)
            for name, member in members(thing):
                found[f"{path}.{name}"] = arguments(member) if callable(member) else []
        elif callable(thing):
            found[path] = arguments(thing)
    for name, command in typer.main.get_command(app).commands.items():
        found[f"railloop {name}"] = [flag for one in command.params for flag in one.opts if flag.startswith("-")]
    for name, table in railloop.Settings.model_json_schema()["$defs"].items():
        found[f"[{name}]"] = list(table["properties"])
    return found | {"notice codes": list(NOTICES["wordings"]())}


if __name__ == "__main__":
    print(
        "{\n" + ",\n".join(f" {json.dumps(name)}: {json.dumps(words)}" for name, words in interface().items()) + "\n}"
    )
