"""A diagram's JSON, in which each value is checked as it is asked for. The keys are Chinese words in pinyin."""

import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from railloop_core.clock import parse_time
from railloop_core.errors import InputError, Problem
from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.archive import first_bytes, gunzipped, read_bytes
from railloop_core.formats.cells.reading import Reading, refusal
from railloop_core.formats.cells.text import decode

_SUFFIX = ".pyetgr"
# A station's `direction` has a bit for each direction whose trains pass it.
DOWN, UP = 1, 2
_LARGEST = 10**9


@dataclass(frozen=True)
class Entry:
    """An object of the file. `place` is its path there, such as trains[3]."""

    values: dict[str, Any]
    source: str
    place: str = ""

    def fault(self, key: str, cause: str) -> InputError:
        return InputError([Problem(cause, self.source, column=self._path(key))])

    def _path(self, key: str) -> str:
        return ".".join(filter(None, (self.place, key)))

    def _value(self, key: str, kind: Any, what: str, absent: Any) -> Any:
        if (value := self.values.get(key)) is None:
            return absent
        if not isinstance(value, kind):
            raise self.fault(key, f"should be {what}")
        return value

    def text(self, key: str) -> str:
        return parsers.cleaned(self._value(key, str, "text", ""))

    def texts(self, key: str) -> list[str]:
        texts = self._value(key, list, "a list", [])
        if not all(isinstance(text, str) for text in texts):
            raise self.fault(key, "should be a list of texts")
        return list(map(parsers.cleaned, texts))

    def number(self, key: str, least: float = 0) -> float | None:
        value = self._value(key, int | float, "a number", None)
        if value is not None and not (least <= value <= _LARGEST and math.isfinite(value)):
            raise self.fault(key, f"must be between {least:,} and {_LARGEST:,}")
        return None if value is None else float(value)

    def switch(self, key: str) -> bool:
        return bool(self._value(key, int, "true or false", False))

    def time(self, key: str) -> int:
        try:
            return parse_time(self.text(key))
        except ValueError as error:
            raise self.fault(key, str(error)) from None

    def entry(self, key: str) -> "Entry":
        return Entry(self._value(key, dict, "an object", {}), self.source, self._path(key))

    def entries(self, key: str) -> list["Entry"]:
        listed = self._value(key, list, "a list", [])
        if not all(isinstance(values, dict) for values in listed):
            raise self.fault(key, "should be a list of objects")
        return [Entry(values, self.source, f"{self._path(key)}[{at}]") for at, values in enumerate(listed)]


def diagram_at(path: Path, reading: Reading) -> Entry | None:
    """None for a file of any other kind."""
    if not path.is_file():
        return None
    is_named_so = _SUFFIX in (suffix.lower() for suffix in path.suffixes)
    start = first_bytes(path).replace(b"\0", b"")
    if (
        not is_named_so
        and not re.match(rb'(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*\{\s*"', start)
        and ".json." not in path.name
    ):
        return None
    source = str(path)
    text = decode(gunzipped(read_bytes(path), source), source, reading)
    reading.raise_problems()
    assert text is not None
    if not is_named_so and not ('"line"' in text and ('"trains"' in text or '"zhanming"' in text)):
        return None
    try:
        values = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError([Problem(f"is not valid JSON: {error.msg.lower()}", source, error.lineno)]) from None
    except (ValueError, RecursionError):
        raise refusal(source, "is not a diagram: its JSON is nested too deeply, or has too long a number") from None
    if isinstance(values, dict) and isinstance(values.get("line"), dict):
        return Entry(values, source)
    if is_named_so:
        raise refusal(source, "is not a pyETRC or qETRC diagram: it has no line")
    return None
