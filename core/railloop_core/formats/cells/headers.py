"""Which column of a table is which."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from railloop_core.errors import InputError
from railloop_core.formats.cells.titles import title_key, titles_of
from railloop_core.formats.cells.units import Title

_SAME_COLUMN = {"from": "origin", "to": "destination", "origin": "from", "destination": "to"}
_PLACE = re.compile(r"#([1-9]\d{0,4})", re.ASCII)
_FIGURES = re.compile(r"[\d\W]*")


def named_columns(columns: str | Mapping[str, str] | None) -> dict[str, tuple[str, ...]]:
    """The titles that `--columns` gives for each column. A blank one means that the column is not to be read."""
    if not isinstance(columns, str):
        return {name.strip().casefold(): (title.strip(),) for name, title in (columns or {}).items()}
    named: dict[str, tuple[str, ...]] = {}
    # A title may hold a comma.
    for entry in filter(str.strip, re.split(r"[,;](?=\s*\w+\s*=)", columns)):
        name, equals, title = (part.strip() for part in entry.partition("="))
        if not equals or not name:
            raise InputError(f'--columns takes the likes of "train=Zugnummer,station=Bahnhof", not {entry!r}')
        named[name.casefold()] = (*named.get(name.casefold(), ()), title)
    return named


@dataclass(frozen=True)
class TableLayout:
    """The columns of a kind of table. An `open` one takes no synonyms, and keeps other columns under their titles.

    `lenient` columns are optional too. Files have long had columns of those names that mean something else, so they
    are never a reason to refuse one. Those `of_each_row` may have a namesake that holds one value for a whole train.
    """

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    open: bool = False
    # A column that may stand in for a required one.
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    lenient: tuple[str, ...] = ()
    of_each_row: tuple[str, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.required, *self.optional, *self.lenient)

    def places(self, header: Sequence[str], named: Mapping[str, Sequence[str]]) -> dict[str, int]:
        """Where each column is that the header has: as the user `named` it, or else under its likeliest title.

        The required columns choose first.
        """
        places = self.stated_places(header, named)
        # Most lines that are tried as a header hold no title at all.
        known = _keys_of(self.columns)
        titles = {at: title for at, title in enumerate(map(Title.of, header)) if {title.whole, title.main} & known}
        for column in self.columns if titles else ():
            if column not in places and (self.open or "" not in named.get(column, ())):
                free = (place for place in self.candidates(column, titles) if place not in places.values())
                if (found := next(free, None)) is not None:
                    places[column] = found
        return places

    def stated_places(self, header: Sequence[str], named: Mapping[str, Sequence[str]]) -> dict[str, int]:
        places: dict[str, int] = {}
        for name, titles in () if self.open else named.items():
            column = name if name in self.columns else _SAME_COLUMN.get(name, "")
            for title in titles if column in self.columns else ():
                if (place := place_of(title, header)) is not None and place not in places.values():
                    places.setdefault(column, place)
        return places

    def candidates(self, column: str, titles: Mapping[int, Title]) -> list[int]:
        """The places whose titles may mean this column, the likeliest first. A title may carry its unit or translation."""
        if self.open:
            return [place for place, title in titles.items() if title.whole == title_key(column)]
        known, ranked = titles_of(column), []
        for place, title in titles.items():
            if title.whole in known:
                ranked.append((known[title.whole], place))
            elif title.main in known and (title.has_unit_of(column) or (title.is_bracketed and title.aside in known)):
                ranked.append((known[title.main], place))
        return [place for _, place in sorted(ranked)]

    def missing(self, places: Mapping[str, int]) -> list[str]:
        return [name for name in self.required if name not in places and self.stand_ins.get(name) not in places]


@cache
def _keys_of(columns: tuple[str, ...]) -> frozenset[str]:
    return frozenset(key for column in columns for key in titles_of(column) if key)


def place_of(title: str, header: Sequence[str]) -> int | None:
    """Of a title that the user gave. #3 is the third column, if that has a title and not a figure."""
    if not title:
        return None
    if title in header:
        return header.index(title)
    if numbered := _PLACE.fullmatch(title):
        place = int(numbered[1]) - 1
        return place if place < len(header) and not _FIGURES.fullmatch(header[place]) else None
    keys = list(map(title_key, header))
    return keys.index(key) if (key := title_key(title)) and key in keys else None
