"""case.toml as a workbook's sheet: a row for each key, such as rules.min_turn, with its value beside it."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

from railloop_core.formats.cells.sheets import Sheet
from railloop_core.formats.tables.settings_file import stated_settings
from railloop_core.model.settings import Settings

_HEADINGS = ("key", "setting", "parameter", "参数", "设置")
_TEXT_KEYS = ("name", "gtfs.agency")


def as_toml(sheet: Sheet) -> str:
    """A line for each row, so that problems keep their place. A row may also be a line of TOML itself."""
    lines = []
    for row in sheet.rows():
        key, value, *_ = *row.cells, "", ""
        if key.casefold() in _HEADINGS or not key:
            lines.append("")
        elif not value:
            lines.append(key if "=" in key or key.startswith("[") else "")
        else:
            path = key if '"' in key else ".".join(_key(part.strip()) for part in key.split("."))
            lines.append(f"{path} = {value if _is_literal(key, value) else _literal(value)}")
    return "\n".join(lines)


def settings_rows(settings: Settings) -> list[list[str]]:
    return [["key", "value"], *_flattened(stated_settings(settings), "")]


def _flattened(values: Mapping[str, Any], prefix: str) -> Iterator[list[str]]:
    for name, value in values.items():
        key = prefix + _key(name)
        if isinstance(value, dict) and value:
            yield from _flattened(value, key + ".")
        else:
            is_plain = isinstance(value, str) and value.isprintable() and value == value.strip() != ""
            yield [key, value if is_plain and not _is_literal(key, value) else _literal(value)]


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else _literal(name)


def _is_literal(key: str, text: str) -> bool:
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return False
    return key not in _TEXT_KEYS or isinstance(value, str)


def _literal(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_key(name)} = {_literal(entry)}" for name, entry in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_literal, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
