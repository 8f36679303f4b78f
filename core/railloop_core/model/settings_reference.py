"""The tables and keys of case.toml, with their meanings and defaults, for `help()` and the manual."""

import json
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from railloop_core import docstrings

_WIDTH = 116


@dataclass(frozen=True)
class Key:
    """`default` is as in case.toml, and blank where there is none."""

    name: str
    default: str
    meaning: str


@dataclass(frozen=True)
class Table:
    heading: str
    summary: str
    keys: tuple[Key, ...]


def table_in(annotation: Any) -> type[BaseModel] | None:
    """The table that a key holds, if it holds any."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(table_in, get_args(annotation))), None)


def tables(model: type[BaseModel], path: str = "", is_list: bool = False) -> Iterator[Table]:
    """A table, and then those within it. A key that it inherits is listed where it is defined."""
    own = {name: field for name, field in model.model_fields.items() if name in model.__annotations__}
    keys = tuple(
        Key(name, _written(field.default), (field.description or "") + _choices(field.annotation))
        for name, field in own.items()
        if not table_in(field.annotation)
    )
    yield Table(f"[[{path}]]" if is_list else f"[{path}]" if path else "", docstrings.summary(model.__doc__), keys)
    for name, field in own.items():
        inner, container = table_in(field.annotation), get_origin(field.annotation)
        if inner:
            inner_path = f"{path}.{name}".lstrip(".") + (".NAME" if container is Mapping else "")
            yield from tables(inner, inner_path, is_list=container is tuple)


def _written(default: object) -> str:
    return "" if default in (None, "", ()) else json.dumps(default)


def _choices(annotation: Any) -> str:
    for candidate in (annotation, *get_args(annotation)):
        if get_origin(candidate) is Literal:
            return f" Choose from {', '.join(map(json.dumps, get_args(candidate)))}."
    return ""


def as_text(model: type[BaseModel]) -> str:
    """Every table within `model`, laid out for its docstring."""
    lines: list[str] = []
    for table in list(tables(model))[1:]:
        lines += ["", *textwrap.wrap(f"{table.heading} {table.summary}", _WIDTH)]
        for key in table.keys:
            entry = f"{key.name}{f' = {key.default}' if key.default else ''}: {key.meaning}"
            lines += textwrap.wrap(entry, _WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 8)
    return textwrap.indent("\n".join(lines), " " * 4)
