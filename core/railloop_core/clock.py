"""Times of day and durations, between text and whole seconds."""

import datetime
import re
import unicodedata
from contextlib import suppress

MINUTE = 60
HOUR = 3600
DAY = 86400
LATEST_TIME = 1000 * HOUR
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d)(?:[.,]0+)?)?(?:\s*([ap])\.?m?\.?)?", re.IGNORECASE | re.ASCII)


def parse_time(text: str) -> int:
    match = _TIME.fullmatch(text) or _TIME.fullmatch(unicodedata.normalize("NFKC", text).strip())
    if not match or (match[4] and int(match[1]) > 12):
        raise ValueError(f"{text!r} is not a time; write HH:MM or HH:MM:SS")
    hours = int(match[1])
    if match[4]:
        hours = hours % 12 + (12 if match[4].lower() == "p" else 0)
    return hours * HOUR + int(match[2]) * MINUTE + int(match[3] or 0)


def parse_date(text: str) -> datetime.date:
    if found := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text) or re.fullmatch(r"(\d{4})[-/](\d\d?)[-/](\d\d?)", text):
        with suppress(ValueError):
            return datetime.date(*map(int, found.groups()))
    raise ValueError(f"{text!r} is not a date; write YYYY-MM-DD")


def format_time(seconds: int) -> str:
    """HH:MM, or HH:MM:SS where there are seconds. Hours go on past 24."""
    minutes, rest = divmod(int(seconds), MINUTE)
    text = f"{minutes // 60:02d}:{minutes % 60:02d}"
    return f"{text}:{rest:02d}" if rest else text


def to_seconds(minutes: float) -> int:
    return round(minutes * MINUTE)


def to_minutes(seconds: float) -> float:
    """Minutes, with just enough decimals to give the second back."""
    return round(float(seconds) / MINUTE, 3)


def format_duration(seconds: float) -> str:
    return f"{round(float(seconds) / MINUTE, 2):.10g} min"
