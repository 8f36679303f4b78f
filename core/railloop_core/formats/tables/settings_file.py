"""case.toml."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import tomli_w

from railloop_core.errors import InputError, Problem
from railloop_core.formats.cells.reading import Reading
from railloop_core.model.settings import Settings, merged

FORMAT_VERSION = 1
# Tells a folder that railloop may write over from one that somebody typed.
WRITTEN_BY_RAILLOOP = "# Written by railloop.\n"


class SettingsFile:
    def __init__(self, text: str, source: str, reading: Reading) -> None:
        self._source, self._reading = source, reading
        self._text = unicodedata.normalize("NFC", text).replace("\xa0", " ")
        self.values = self._parse()

    def _parse(self) -> dict[str, Any]:
        try:
            values = tomllib.loads(self._text)
        except (ValueError, RecursionError) as error:
            cause, _, where = str(error).partition(" (at ")
            line = int(found[1]) if (found := re.match(r"line (\d+)", where)) else self._text.rstrip().count("\n") + 1
            self._reading.fault(self._source, line, "", f"is not valid TOML: {cause.lower()}")
            return {}
        if (version := values.pop("format", FORMAT_VERSION)) != FORMAT_VERSION:
            cause = f"this railloop reads format {FORMAT_VERSION}, not {version!r}; upgrade railloop"
            self._reading.problems += self.located([Problem(cause, "settings", column="format")])
        return values

    def settings(self, defaults: dict[str, Any]) -> Settings:
        """The file's settings, or after reporting its problems just the defaults."""
        try:
            return Settings.from_dict(merged(defaults, self.values))
        except InputError as error:
            self._reading.problems += self.located(error.problems)
            return Settings.from_dict(defaults)

    def located(self, problems: Iterable[Problem]) -> list[Problem]:
        return [
            replace(problem, source=self._source, line=self._line_of(problem.column))
            if problem.source == "settings"
            else problem
            for problem in problems
        ]

    def _line_of(self, key: str) -> int:
        """The first line that sets the key, or else the most of its path. tomllib keeps no positions."""
        wanted, table = key.split("."), []
        best, best_depth = 1, 0
        for number, line in enumerate(self._text.split("\n"), 1):
            if header := re.match(r"\s*\[+([^\]]+)\]", line):
                path = table = _dotted(header[1])
            elif assignment := re.match(r"([^=#]+)=", line):
                path = table + _dotted(assignment[1])
            else:
                continue
            depth = min(len(path), len(wanted))
            if path[:depth] == wanted[:depth] and depth > best_depth:
                best, best_depth = number, depth
        return best


def _dotted(key: str) -> list[str]:
    return [part.strip().strip("\"'") for part in key.split(".")]


def stated_settings(settings: Settings) -> dict[str, Any]:
    always = {"format": FORMAT_VERSION, "name": settings.name, "infrastructure": settings.infrastructure}
    return always | _tidy(settings.to_dict())


def settings_text(settings: Settings) -> str:
    return WRITTEN_BY_RAILLOOP + tomli_w.dumps(stated_settings(settings))


def _tidy(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _tidy(entry) for key, entry in value.items()}
    return int(value) if isinstance(value, float) and value.is_integer() else value
