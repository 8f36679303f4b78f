"""Times of day as people type them and as spreadsheets store them."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Iterable

from railloop_core.clock import DAY, HOUR, LATEST_TIME, MINUTE, format_time, parse_time
from railloop_core.formats.cells.parsers import NO_VALUE, unquoted
from railloop_core.formats.cells.reading import TIME_FORMATS, Reading

PASS_MARKS = frozenset(
    ["|", "‖", "｜", "↓", "↑", "→", "←", "⇓", "レ", "ﾚ", "v", "pass", "passes", "passing", "通过", "通過", "通"]
)
NO_TIME_MARKS = (
    NO_VALUE | PASS_MARKS | frozenset(["x", "=", "＝", "始发", "终到", "始发站", "终到站", "起点站", "终点站"])
)
_CLOCK = re.compile(
    r"""(?P<before>[上下]午|午[前後]|凌晨|晚上)?\s*
    (?P<hours>\d{1,3})
    (?: \s*[:h时時点]\s* (?P<minutes>[0-5]\d|\d(?=分)) (?:[:m分]\s*(?:(?P<seconds>[0-5]\d(?:[.,]\d+)?)[s秒]?)?)?
      | \.(?P<dotted>[0-5]\d)(?:\.(?P<dotted_seconds>[0-5]\d)|(?=\s*[aph]))
      | (?=\s*[ap]\.?m) | [时時点] )
    (?P<half>1⁄2)?\s*(?:h|uhr|(?P<after>[ap])\.?\s?m?\.?|(?P<after_cjk>[上下]午))?""",
    re.VERBOSE | re.ASCII,
)
_DAYS_BEFORE = re.compile(r"(?:(\d) days?,? |(\d)\.(?=\d\d:)|次日\s*|翌日?\s*)(.+)", re.ASCII)
_DAYS_AFTER = re.compile(r"(.+?)\s*\(?\+(\d)\s*(?:d|days?|天)?\)?", re.ASCII)
_DATED = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)[ t](.+)", re.ASCII)
# How an OpenDocument sheet stores a time past 24:00.
_DURATION = re.compile(r"pt(\d{1,3})h(\d\d)m(\d\d(?:\.\d+)?)s", re.ASCII)
_BARE = re.compile(r"\d{1,7}(?:[.,]\d+)?", re.ASCII)
_DOTTED = re.compile(r"\d\d?[.,][0-5]\d")
_COMPACT = re.compile(r"[0-4]?\d?[0-5]?\d|[0-2]\d[0-5]\d[0-5]\d")
_AFTERNOON = ("p", "下午", "午後", "晚上")
_SECONDS_IN = {"hours": HOUR, "minutes": MINUTE, "seconds": 1, "days": DAY}
# A spreadsheet counts days from here, one too few before March 1900.
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 31).toordinal()
# So many numbers that all end in 00 to 59 are no accident.
_LEAST_COMPACT = 12
_LONGEST_SPELLING = 48


def spelled_time(text: str) -> int | None:
    """The seconds of a text that can only be a time, such as 6:05, 6h05, 6:05 pm, 6时05分 or 0:05+1."""
    if len(text) > _LONGEST_SPELLING:
        return None
    plain, days = unicodedata.normalize("NFKC", unquoted(text).replace("½", "1⁄2")).casefold().strip(), 0
    if found := _DURATION.fullmatch(plain):
        plain = ":".join(found.groups())
    elif found := _DAYS_BEFORE.fullmatch(plain):
        plain, days = found[3], int(found[1] or found[2] or 1)
    elif found := _DAYS_AFTER.fullmatch(plain):
        plain, days = found[1], int(found[2])
    if not (clock := _CLOCK.fullmatch(plain)):
        return None
    hours = int(clock["hours"])
    if half_day := clock["before"] or clock["after"] or clock["after_cjk"]:
        if hours > 12:
            return None
        # Twelve in the evening is the day's end.
        hours = 24 if (half_day, hours) == ("晚上", 12) else hours % 12 + (12 if half_day in _AFTERNOON else 0)
    seconds = float((clock["seconds"] or clock["dotted_seconds"] or "0").replace(",", "."))
    if clock["half"]:
        seconds += MINUTE / 2
    return days * DAY + hours * HOUR + int(clock["minutes"] or clock["dotted"] or 0) * MINUTE + round(seconds)


def is_marked(text: str, marks: Iterable[str]) -> bool:
    """Whether a cell is one of the user's marks for no call. 00:00 is also 0:00:00."""
    return any(
        text.casefold() == mark.casefold() or ((time := spelled_time(mark)) is not None and time == spelled_time(text))
        for mark in marks
    )


def is_bare_number(text: str) -> bool:
    return bool(_BARE.fullmatch(text))


def dated_time(text: str) -> tuple[int, int] | None:
    """The day, as an ordinal, and the time of the likes of 2026-01-05 06:10."""
    if not (found := _DATED.fullmatch(text.casefold())) or (time := spelled_time(found[4])) is None:
        return None
    try:
        return datetime.date(*map(int, found.groups()[:3])).toordinal(), time
    except ValueError:
        return None


def time_parser(
    texts: Iterable[str], source: str, reading: Reading, whole_hours: bool = False, stated: str = ""
) -> Callable[[str], int]:
    """A parser for a table's times. Bare numbers and dates can only be told from all of its `texts` together.

    With `whole_hours`, as in periods of demand, small whole numbers are hours. `stated` is the unit that a title gives.
    """
    unspelled = [text for text in dict.fromkeys(texts) if text.count(":") == 0 or len(text) > 8]
    numbers = [text for text in unspelled if is_bare_number(text)]
    # A title says (h) over 6.30 as well as over 6.5.
    unit = reading.time_format or (stated if stated in ("minutes", "seconds") else _unit_of(numbers, whole_hours))
    unit = unit or (stated if stated == "hours" else None)
    if numbers and unit and not reading.time_format:
        example = max(numbers[:_LEAST_COMPACT], key=len)
        meaning = format_time(_bare_time(example, unit))
        words = f"read times such as {example} as {meaning} (--time-format changes this)"
        reading.notice("time_format_assumed", source, words)
    days = [dated[0] for dated in map(dated_time, unspelled) if dated]
    first_day = max(min(days, default=0), _SPREADSHEET_EPOCH)
    if first_day > _SPREADSHEET_EPOCH + LATEST_TIME // DAY:
        words = f"counted the times from midnight of {datetime.date.fromordinal(first_day)}"
        reading.notice("midnight_assumed", source, words)
    else:
        first_day = _SPREADSHEET_EPOCH

    def parse(text: str) -> int:
        if (time := spelled_time(text)) is not None:
            return time
        # Among dated times, a workbook gives that of midnight as its date alone.
        if dated := dated_time(text) or (dated_time(f"{text} 00:00") if days else None):
            return max(dated[0] - first_day, 0) * DAY + dated[1]
        if not is_bare_number(text):
            try:
                return parse_time(text)
            except ValueError as error:
                # A word or a sign without a figure may be a mark.
                hint = "" if any(map(str.isdigit, text)) else ", or give it to --no-time if it means no call"
                raise ValueError(f"{error}{hint}") from None
        if unit is None:
            raise ValueError(f"{text!r} is not a time; write HH:MM, or give --time-format {'|'.join(TIME_FORMATS)}")
        return _bare_time(text, unit)

    return parse


def _unit_of(numbers: list[str], whole_hours: bool) -> str | None:
    values = [float(text.replace(",", ".")) for text in numbers]
    if all(text.isdecimal() for text in numbers):
        if whole_hours and max(values, default=0) <= 48 and all(len(text) <= 2 for text in numbers):
            return "hours"
        is_padded = any(len(text) in (4, 6) and text[0] == "0" for text in numbers)
        is_plain = len(numbers) >= _LEAST_COMPACT and max(values) - min(values) >= 100
        is_compact = all(_COMPACT.fullmatch(text) and int(text[-2:]) < 60 for text in numbers)
        return "hhmm" if is_compact and (is_padded or is_plain) else None
    if max(values) < 2:
        return "days" if any(len(text) > 5 for text in numbers) else None
    return "hhmm" if all(map(_DOTTED.fullmatch, numbers)) else None


def _bare_time(text: str, unit: str) -> int:
    text = text.replace(",", ".")
    if unit != "hhmm":
        return round(float(text) * _SECONDS_IN[unit])
    hours, dot, rest = text.partition(".")
    if dot:
        # A spreadsheet keeps 6.30 as 6.3.
        clock = f"{hours}:{rest:0<2}"
    else:
        clock = f"{text[:-4]}:{text[-4:-2]}:{text[-2:]}" if len(text) > 4 else f"{text[:-2] or 0}:{text[-2:]:0>2}"
    if (time := spelled_time(clock)) is None:
        raise ValueError(f"{text!r} is not a time of the form HHMM or H.MM")
    return time
