"""The values in a table's cells. Each parser raises ValueError with the cause."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

from railloop_core.clock import parse_time, to_seconds
from railloop_core.formats.cells.units import MINUTES_AND_SECONDS, Measure
from railloop_core.model.names import clean_name

_DASHES = ("-", "--", "---", "----", "-----", "--:--", "--:--:--", "-:-", "–", "—", "——", "－", "ー", "―", "/")
_DASHES_AND_DOTS = frozenset([*_DASHES, ".", "..", "...", "....", "…", "……", "‥", "·", "··", "・・"])
NO_VALUE = frozenset(["", "n/a", "n.a.", "na", "#n/a", "null", "\\n", "none", "nan", "nat", "无", *_DASHES_AND_DOTS])
_YES = frozenset(["true", "yes", "y", "t", "x", "✓", "√", "stop", "是", "停", "停车"])
_NO = frozenset(["false", "no", "n", "f", "pass", "否", "通过"])
_TOTAL = re.compile(r"(grand |sub-?)?totals?:?|sum:?|[合总小共總]\s*[计計][:：]?", re.IGNORECASE)
_NOTE = re.compile(r"[#*]+ |//|```|(notes?|sources?|remarks?|[备備]?注|说明|(数据)?来源)\s*[:：]", re.IGNORECASE)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,.' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_SHOWS_ITS_MARK = {
    "point": re.compile(r"[+-]?(\d+(,\d{3})*\.\d+|\d+(,\d{3}){2,})", re.ASCII),
    "comma": re.compile(r"[+-]?(\d+(\.\d{3})*,\d+|\d+(\.\d{3}){2,})", re.ASCII),
}
_LARGEST = 1e12
_FORMULA_STARTS = frozenset("'=+-@")
_FORMULA = re.compile(r"'*[=+@-]")
_NEGATIVE = re.compile(r"-\d+(\.\d+)?(e[+-]?\d+)?", re.ASCII)


def cleaned(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE).replace("\xa0", " ")
    return clean_name(text).strip()


def guarded(text: str) -> str:
    """A cell of a CSV file, with an apostrophe before what a spreadsheet would take for a formula."""
    is_formula = text[:1] in _FORMULA_STARTS and _FORMULA.match(text) and not _NEGATIVE.fullmatch(text)
    return f"'{text}" if is_formula else text


def unguarded(text: str) -> str:
    """A cell of a CSV file, cleaned and as it was before it was `guarded`."""
    text = cleaned(text)
    return text[1:] if text[:1] == "'" and _FORMULA.match(text) else text


def unquoted(text: str) -> str:
    """Exports keep a time from being converted by writing it as '06:00', '06:00 or ="06:00"."""
    return text.removeprefix('="').strip("'\"`‘’“” ") if text[:1] in "'\"`‘’“=" and text != "=" else text


def without_point(name: str) -> str:
    """A data frame writes 101 as 101.0 in any column where one is missing."""
    return re.sub(r"^(\d+)\.0$", r"\1", name)


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text))


def is_note(text: str) -> bool:
    return bool(_NOTE.match(text))


def number(text: str, decimal: str | None = None) -> float:
    """With a decimal point or a decimal comma. `decimal` says which, and matters only for the likes of 1,234."""
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
    if group := _ONE_GROUP.fullmatch(plain):
        whole_number = plain.replace(group[1], "")
        if decimal is None:
            flags = ("point", "comma") if group[1] == "," else ("comma", "point")
            raise ValueError(
                f"{text!r} could be {whole_number} or a decimal; --decimal {flags[0]} reads it as the first, "
                f"--decimal {flags[1]} as the second"
            )
        if (group[1] == ",") != (decimal == "comma"):
            plain = whole_number
    elif grouped := _GROUPED.fullmatch(plain):
        plain = plain.replace(grouped[1], "")
    plain = plain.replace(",", ".")
    if not _NUMBER.fullmatch(plain):
        raise ValueError(f"{text!r} is not a number")
    if abs(float(plain)) > _LARGEST:
        raise ValueError(f"{text} is too large")
    return float(plain)


def decimal_mark(texts: Sequence[str], separator: str, are_counts: bool) -> tuple[str | None, str]:
    """The decimal mark of a column of numbers, if it can be told; and a cell that this decides, if that is worth saying."""
    doubtful = [found for text in texts if (found := _ONE_GROUP.fullmatch(text))]
    if not doubtful:
        return "point", ""
    others = [text for text in texts if not _ONE_GROUP.fullmatch(text)]
    shown = [mark for mark, pattern in _SHOWS_ITS_MARK.items() if any(map(pattern.fullmatch, others))]
    wholes = [len(text.lstrip("0")) for text in others if text.isdecimal()]
    example, sign = doubtful[0][0], doubtful[0][1]
    if shown:
        mark = shown[0] if len(shown) == 1 else None
    elif sign == "." and not (are_counts and separator == ";"):
        mark = "point"
    elif are_counts:
        # Among whole counts below a thousand, the others are thousands.
        mark = ("point" if sign == "," else "comma") if 0 < max(wholes, default=0) <= 3 else None
    else:
        mark = "comma" if separator == ";" else None
    if (mark, sign) == ("point", "."):
        # That goes without saying, but for a count such as 1.600, whose zeros suggest thousands.
        example = next((found[0] for found in doubtful if are_counts and not shown and found[0].endswith("0")), "")
    return mark, example if mark else ""


def whole(text: str, decimal: str | None = "point") -> int:
    if (value := number(text, decimal)) != int(value):
        raise ValueError(f"{text!r} is not a whole number")
    return int(value)


def count(text: str, least: int = 0, most: int = 10**9) -> int:
    if not least <= (value := whole(text)) <= most:
        raise ValueError(f"{text} is not between {least:,} and {most:,}")
    return value


def minutes(text: str, decimal: str | None, measure: Measure | None = None) -> int:
    """A duration, in minutes or its `measure`, or as 0:MM:SS. A spreadsheet takes 8:30 for hours, so that is refused."""
    if ":" not in text:
        return to_seconds(number(text, decimal) * (measure.size if measure else 1))
    if measure and measure.name == MINUTES_AND_SECONDS and (found := re.fullmatch(r"(\d{1,4}):([0-5]\d)", text)):
        return to_seconds(int(found[1])) + int(found[2])
    if not re.fullmatch(r"0?0:[0-5]\d:[0-5]\d", text):
        raise ValueError(f"{text!r} could be hours or minutes; write minutes, such as 8.5")
    return parse_time(text)


def switch(text: str) -> bool:
    if text.casefold() in _YES | _NO:
        return text.casefold() in _YES
    with suppress(ValueError):
        if (value := number(text, "point")) in (0, 1):
            return bool(value)
    raise ValueError(f"{text!r} should be 1 or 0")


def names(text: str) -> tuple[str, ...]:
    """Names split by semicolons. A semicolon within a name is written \\;."""
    if text in _DASHES_AND_DOTS:
        return ()
    parts = (part.replace("\\;", ";").strip() for part in re.split(r"(?<!\\)[;；]", text))
    return tuple(part for part in parts if part)


def joined(parts: tuple[str, ...]) -> str:
    return ";".join(part.replace(";", "\\;") for part in parts)
