"""The days on which a train runs, from the likes of "Mo-Fr", "금토일", "1111100" or a list of dates."""

import datetime
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from railloop_core.formats.cells.parsers import NO_VALUE
from railloop_core.formats.cells.titles import title_key
from railloop_core.formats.tables.day_words import EXCEPT, IDLE, LANGUAGES, PHRASES, SIGNS, UP_TO, WEEK

_DATE = r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[./]\d\d?[./]\d{4}|20\d{6}|\d{4}年\d\d?月\d\d?日)(?:[ t]00:00(?::00)?)?"
_SPAN = re.compile(rf"(?<!\d)({_DATE})(?:\s*(?:\.\.|[-–~〜至]|to|bis)\s*({_DATE}))?(?!\d)")
_TOKEN = re.compile(r"[^\W\d_]+|\d|[-–~〜]")
_MASK = re.compile(
    r"[01]{7}|[yn]{7}|[m._-][t._-][w._-][t._-][f._-][s._-][s._-]|[1._-][2._-][3._-][4._-][5._-][6._-][7._-]"
)
# As in British timetables: SX is Saturdays excepted, and FSO Fridays and Saturdays only.
_BRITISH = re.compile(r"((?:M|Th|TH|T|W|F|Su|SU|S)+)([OX])")
_BRITISH_DAYS = {"m": 0, "t": 1, "w": 2, "th": 3, "f": 4, "s": 5, "su": 6}
# Initials in the order of the week, such as MWF or TuThSa.
_INITIALS = re.compile(r"(Mo?)?(Tu?(?!h))?(We?)?(Th)?(Fr?)?(Sa)?(Su)?")
_EAST_ASIAN_FILLERS = re.compile(r"星期|礼拜|每?[周週](?!末)|曜日?|요일|运行|开行|運転|운행|のみ|[仅逢]")
_LONGEST_WORDING = 120


@dataclass(frozen=True)
class Days:
    """Days of the week, from 0 for Monday; within `spans` of dates if there are any, and never within `gaps`."""

    weekdays: frozenset[int] = WEEK
    spans: tuple[range, ...] = ()
    gaps: tuple[range, ...] = ()

    def include(self, weekday: int, date: int | None = None) -> bool:
        """`date` is an ordinal. Without one, only the day of the week counts."""
        if date is None or weekday not in self.weekdays:
            return weekday in self.weekdays
        is_in_season = not self.spans or any(date in span for span in self.spans)
        return is_in_season and not any(date in gap for gap in self.gaps)


EVERY_DAY = Days()


def dates_meant(text: str) -> set[datetime.date]:
    """The dates that a text may stand for: 08/01/2025 has two."""
    if not re.fullmatch(_DATE, text.casefold()):
        return set()
    parts = re.findall(r"\d+", text)[:3]
    if len(parts[0]) == 8:
        orders = [(text[:4], text[4:6], text[6:8])]
    elif len(parts[0]) == 4:
        orders = [(parts[0], parts[1], parts[2])]
    else:
        orders = [(parts[2], parts[1], parts[0]), *([(parts[2], parts[0], parts[1])] if "/" in text else [])]
    dates = set()
    for year, month, day in orders:
        try:
            dates.add(datetime.date(int(year), int(month), int(day)))
        except ValueError:
            continue
    return dates


def read_days(texts: Iterable[str]) -> dict[str, Days]:
    """Those of a column's texts that can be read. "Di" is Tuesday or Sunday, so all are taken in one language."""
    distinct = list(dict.fromkeys(texts))
    best: dict[str, Days] = {}
    for language in LANGUAGES:
        read = {text: days for text in distinct if (days := _days(text, language)) is not None}
        best = max(best, read, key=len)
        if len(best) == len(distinct):
            break
    return best


def days_in_title(title: str) -> str:
    """The part of a title such as "Southbound - Saturdays" that names days, or nothing."""
    words = title.split()[:12]
    parts = (" ".join(words[start : start + size]) for size in range(len(words), 0, -1) for start in range(len(words)))
    # A short word or a figure is a day by chance.
    telling = (part for part in parts if (len(part) > 4 or not part.isascii()) and not re.search(r"\d", part))
    return next((part for part in telling if read_days([part]).get(part, EVERY_DAY) != EVERY_DAY), "")


def _days(text: str, language: Mapping[str, int]) -> Days | None:
    if text.casefold() in NO_VALUE:
        return EVERY_DAY
    if british := _BRITISH.fullmatch(text) if text != "MO" else None:
        named = frozenset(_BRITISH_DAYS[day] for day in re.findall("th|su|.", british[1].casefold()))
        return Days(named if british[2] == "O" else WEEK - {6} - named)
    initials = _INITIALS.fullmatch(text)
    if initials and sum(map(bool, initials.groups())) > 1 and text != "MF":
        return Days(frozenset(day for day, initial in enumerate(initials.groups()) if initial))
    plain = unicodedata.normalize("NFKC", text).casefold()
    if _MASK.fullmatch(plain):
        return Days(frozenset(day for day, mark in enumerate(plain) if mark not in "0n._-"))
    spans: list[range] = []
    gaps: list[range] = []
    wording, end, is_exception = "", 0, False
    for found in _SPAN.finditer(plain):
        before, end = plain[end : found.start()], found.end()
        wording += before + " "
        is_exception = is_exception or not EXCEPT.isdisjoint(map(title_key, _TOKEN.findall(before)[-1:]))
        first, last = dates_meant(found[1]), dates_meant(found[2] or found[1])
        if len(first) != 1 or len(last) != 1:
            return None
        (gaps if is_exception else spans).append(range(first.pop().toordinal(), last.pop().toordinal() + 1))
    weekdays = _weekdays(wording + plain[end:], language, has_dates=end > 0)
    return None if weekdays is None else Days(weekdays, tuple(spans), tuple(gaps))


def _weekdays(wording: str, language: Mapping[str, int], has_dates: bool) -> frozenset[int] | None:
    if title_key(wording) in PHRASES:
        return PHRASES[title_key(wording)]
    wording = re.sub("[至到]|から", "-", _EAST_ASIAN_FILLERS.sub(" ", wording)).replace("t/m", "-")
    if len(tokens := _TOKEN.findall(wording)) > _LONGEST_WORDING:
        return None
    named: set[int] = set()
    excepted: set[int] = set()
    into, last, is_range = named, None, False
    for token in tokens:
        key = title_key(token)
        if days := _single_days(token, language):
            if is_range and last is not None:
                into.update((last + step) % 7 for step in range((days[0] - last) % 7))
            into.update(days)
            last, is_range = days[-1], False
        elif not key or key in UP_TO:
            is_range = True
        elif key in PHRASES:
            into.update(PHRASES[key])
            is_range = False
        elif key == "excepted":
            named, excepted = set(), named
        elif key in EXCEPT:
            into, last = excepted, None
        elif key not in IDLE:
            return None
    if not has_dates and (is_range or not (named or excepted)):
        return None
    return frozenset((named or WEEK) - excepted)


def _single_days(token: str, language: Mapping[str, int]) -> list[int]:
    key = title_key(token)
    if key in PHRASES:
        return []
    if key in language:
        return [language[key]]
    if token in "1234567":
        return [int(token) - 1]
    return [SIGNS[sign] for sign in token] if all(sign in SIGNS for sign in token) else []
