"""The unit that a title states, as in "run (s)" or "distance_miles"."""

import re
import unicodedata
from typing import NamedTuple

from railloop_core.formats.cells.titles import title_key


class Measure(NamedTuple):
    """`size` is in minutes for a time, in km for a distance, and in passengers for a count."""

    name: str
    size: float


def _by_word(*measures: tuple[str, float, str]) -> dict[str, Measure]:
    return {title_key(word): Measure(name, size) for name, size, words in measures for word in (name, *words.split())}


MINUTES_AND_SECONDS = "mm:ss"
_OF_TIME = _by_word(
    ("seconds", 1 / 60, "s sec secs second sek sekunden secondes seconden segundos secondi с сек 秒 초"),
    ("minutes", 1, "m min mins minute minuten minutos minuti мин 分 分钟 分鐘 분"),
    ("hours", 60, "h hr hrs hour std stunden heures horas ч 小时"),
    (MINUTES_AND_SECONDS, 1, "m:ss"),
)
_OF_DISTANCE = _by_word(
    ("metres", 0.001, "m meters metre meter м 米"),
    ("km", 1, "км 公里 千米"),
    ("miles", 1.609344, "mi mile mileage milepost"),
)
_OF_PEOPLE = _by_word(
    ("thousands", 1000, "000 000s 1000 1000s tsd 千人 천명"), ("tens of thousands", 10_000, "万人 万人次")
)
_MEASURES = {
    **dict.fromkeys(("run", "start_add", "stop_add", "min_change", "every", "margin", "min", "max"), _OF_TIME),
    **dict.fromkeys(("arrival", "departure", "time", "start", "end", "earliest", "latest", "preferred"), _OF_TIME),
    "km": _OF_DISTANCE,
    "passengers": _OF_PEOPLE,
}
# These say nothing that the cells do not.
_IDLE = re.compile(r"h+mm(ss)?|24h|min|mins|minutes|km|pax|persons|people|no|number|01|分|分钟|公里|千米|人|人次|条|")
_BRACKETED = re.compile(r"(.+?)\s*(?:[(\[](?:in )?(.*)[)\]]|[/\n](.+))", re.DOTALL)
_SUFFIXED = re.compile(r"(.+?)[\s_,-]+(?:(?:in|en)[\s_]+)?([^\W_]+)\.?")
_LONGEST_TITLE = 80


class Title(NamedTuple):
    """The keys of a title: of all of it, and of its two parts where it ends in a unit, a translation or a remark."""

    whole: str
    main: str = ""
    aside: str = ""
    is_bracketed: bool = False

    @classmethod
    def of(cls, text: str) -> "Title":
        plain = unicodedata.normalize("NFKC", text) if len(text) < _LONGEST_TITLE else ""
        if parts := _BRACKETED.fullmatch(plain):
            return cls(title_key(text), title_key(parts[1]), title_key(parts[2] or parts[3] or ""), True)
        if parts := _SUFFIXED.fullmatch(plain):
            return cls(title_key(text), title_key(parts[1]), title_key(parts[2]))
        return cls(title_key(text))

    def measure(self, column: str) -> Measure | None:
        """The unit in which this title gives that column, if it states one."""
        measures = _MEASURES.get(column, {})
        # A lone letter is more likely a name than a unit.
        return measures.get(self.aside) or (measures.get(self.whole) if len(self.whole) > 3 else None)

    def has_unit_of(self, column: str) -> bool:
        return self.aside in _MEASURES.get(column, ()) or (self.is_bracketed and bool(_IDLE.fullmatch(self.aside)))
