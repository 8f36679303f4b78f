"""What the cells of a grid say: times with their marks, and the words for arrival and departure."""

import re
from dataclasses import dataclass
from functools import lru_cache

from railloop_core.formats.cells.times import dated_time, spelled_time
from railloop_core.formats.cells.titles import title_key, titles_of

ARRIVAL, DEPARTURE = "arr", "dep"
# For pickup and drop-off, as in British timetables: up only, set down only, and an operational stop.
ACCESS_MARKS = {(True, False): "u", (False, True): "s", (False, False): "op"}
ESTIMATED = "e"

_EVENTS = {
    **dict.fromkeys((*titles_of("arrival"), "a"), ARRIVAL),
    **dict.fromkeys((*titles_of("departure"), "d"), DEPARTURE),
}
# A lone letter counts only if it is small: "Terminal A" is a name.
_EVENT_AFTER_NAME = re.compile(
    r"(.+?)(?:\s*[(（\[](\w+)\.?[)）\]]|[\s_,:-]+(\w\w+|[^\x00-\x7f]|(?<= )[ad])\.?|([到发开發着発]))"
)
_MARKED = re.compile(
    r"(?:(a|d|arr|dep)\.?\s*)?(.*(?:[\d)）½]|[ap]m))\s*(u|s|op|d|arr|dep|)\s*(e?)\s*([*†‡#]*)", re.DOTALL
)
_PAIR = re.compile(r"(.*\d:\d\d(?:\s*[ap]m)?)(?:\s*[-/–~]\s*|\s+)(\d+:\d\d.*)")
_MISTYPED = re.compile(r"[\dOol]{1,3}[:;：][\dOol]{1,3}")
_LONGEST_CELL = 48
_LONGEST_LABEL = 200


@dataclass(frozen=True)
class Entry:
    """A cell's one or two times, still as text. Brackets mark a passing time."""

    times: tuple[str, ...]
    passes: bool = False
    pickup: bool = True
    drop_off: bool = True
    estimated: bool = False
    has_footnote: bool = False


def _is_time(text: str) -> bool:
    return spelled_time(text) is not None or dated_time(text) is not None


@lru_cache(maxsize=2**16)
def entry_of(text: str) -> Entry:
    if len(text) > _LONGEST_CELL or _is_time(text) or not (marked := _MARKED.fullmatch(text.casefold())):
        return Entry((text,))
    _, core, access, estimated, footnote = marked.groups()
    if passes := core[0] + core[-1] in ("()", "（）"):
        core = core[1:-1].strip()
    pair = _PAIR.fullmatch(core)
    times = pair.groups() if pair else (core,)
    if not all(map(_is_time, times)):
        return Entry((text,))
    return Entry(times, passes, access not in ("s", "op"), access not in ("u", "op"), bool(estimated), bool(footnote))


@lru_cache(maxsize=2**16)
def shows_a_time(text: str) -> bool:
    """Also where it is mistyped, so that this is reported and not passed over."""
    if not 2 <= len(text) <= _LONGEST_CELL:
        return False
    return _is_time(entry_of(text).times[0]) or bool(_MISTYPED.fullmatch(text))


def event_of(text: str) -> str:
    """ARRIVAL or DEPARTURE for a word that means one, else nothing."""
    return _EVENTS.get(title_key(text), "") if text else ""


def split_event(label: str) -> tuple[str, str]:
    """A station's name, and the event that may follow it, as in "Birch arr"."""
    found = _EVENT_AFTER_NAME.fullmatch(label) if len(label) <= _LONGEST_LABEL else None
    if found and (event := event_of(found[2] or found[3] or found[4])):
        return found[1], event
    return label, ""
