"""The values in a table's cells. Each parser raises ValueError with the cause."""

import re
import unicodedata
from contextlib import suppress

from railloop_core.clock import to_seconds

_DASHES_AND_DOTS = ("-", "--", "---", "--:--", "--:--:--", "–", "—", "..", "...", "…")
NO_VALUE = frozenset(["", "n/a", "na", "#n/a", "null", "none", "nan", *_DASHES_AND_DOTS])
_YES = frozenset(["true", "yes", "y", "x", "是"])
_NO = frozenset(["false", "no", "n", "否"])
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,.' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_LARGEST = 1e12


def number(text: str) -> float:
    """With a decimal point or a decimal comma. 1.234 is a decimal; 1,234 could be either and is refused."""
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
    if _ONE_GROUP.fullmatch(plain):
        if "," in plain:
            raise ValueError(_ambiguous(text))
    elif grouped := _GROUPED.fullmatch(plain):
        plain = plain.replace(grouped[1], "")
    plain = plain.replace(",", ".")
    if not _NUMBER.fullmatch(plain):
        raise ValueError(f"{text!r} is not a number")
    if abs(float(plain)) > _LARGEST:
        raise ValueError(f"{text} is too large")
    return float(plain)


def number_beside_decimal_commas(text: str) -> float:
    """For counts in a file of a region that writes a thousand as 1.000."""
    if _ONE_GROUP.fullmatch(text):
        raise ValueError(_ambiguous(text))
    return number(text)


def _ambiguous(text: str) -> str:
    whole, decimal = re.sub("[.,]", "", text), text.replace(",", ".")
    return f"{text!r} could be {whole} or a decimal; write {whole} or {decimal}0"


def whole(text: str) -> int:
    if (value := number(text)) != int(value):
        raise ValueError(f"{text!r} is not a whole number")
    return int(value)


def minutes(text: str) -> int:
    return to_seconds(number(text))


def switch(text: str) -> bool:
    if text.casefold() in _YES | _NO:
        return text.casefold() in _YES
    with suppress(ValueError):
        if number(text) in (0, 1):
            return bool(number(text))
    raise ValueError(f"{text!r} should be 1 or 0")


def names(text: str) -> tuple[str, ...]:
    """Names split by semicolons. A semicolon within a name is written \\;."""
    if text in _DASHES_AND_DOTS:
        return ()
    parts = (part.replace("\\;", ";").strip() for part in re.split(r"(?<!\\)[;；]", text))
    return tuple(part for part in parts if part)


def joined(parts: tuple[str, ...]) -> str:
    return ";".join(part.replace(";", "\\;") for part in parts)
