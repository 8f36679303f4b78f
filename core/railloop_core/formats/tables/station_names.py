"""A station may be called by its name or by an alias, and both stations and classes in any letter case."""

from collections import Counter
from collections.abc import Collection, Sequence

import pandas as pd

from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.table import Table
from railloop_core.model.infrastructure import Station
from railloop_core.model.service import DEFAULT_CLASS

_COLUMNS = ("station", "origin", "destination", "from", "to", "other_from", "other_to")
_LISTS = ("stops", "neighbours")


def folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _unambiguous(meanings: set[tuple[str, str]]) -> dict[str, str]:
    """A text that could mean two stations means neither."""
    counts = Counter(text for text, _ in meanings)
    return {text: name for text, name in meanings if counts[text] == 1}


class StationNames:
    """Without stations, the first spelling of each name becomes the proper one."""

    def __init__(self, stations: Sequence[Station]) -> None:
        self._is_open = not stations
        meanings = {(text, station.name) for station in stations for text in (station.name, *station.aliases)}
        self._exact = _unambiguous(meanings) | {station.name: station.name for station in stations}
        self._loose = _unambiguous({(folded(text), name) for text, name in meanings if not self._is_taken(text, name)})

    def _is_taken(self, text: str, name: str) -> bool:
        """Whether this station's alias is another's name."""
        return self._exact.get(text, name) != name

    def __contains__(self, text: object) -> bool:
        return text in self._exact or folded(str(text)) in self._loose

    def proper(self, table: Table) -> Table:
        """The table with each station under its name. What is unknown stays as it is."""
        respelled: dict[str, str] = {}

        def name_of(text: str) -> str:
            if text in self._exact:
                return self._exact[text]
            name = (self._loose.setdefault if self._is_open else self._loose.get)(folded(text), text)
            if name != text:
                respelled[text] = name
            return name

        # In the order of the rows, so that the first spelling is met first.
        for column in _COLUMNS if self._is_open else ():
            for text in dict.fromkeys(table.text(column)):
                name_of(text)
        table = table.renamed(_COLUMNS, name_of)
        if not self._is_open:
            table = table.renamed(_LISTS, lambda text: parsers.joined(tuple(map(name_of, parsers.names(text)))))
        _note_respelled(table, respelled)
        return table


class ClassNames:
    """The settings' spelling is the proper one. Where they name no class, the first is, unless spelling `is_exact`."""

    def __init__(self, declared: Collection[str], is_exact: bool) -> None:
        self.default = next(iter(declared)) if len(declared) == 1 else DEFAULT_CLASS
        self._declared, self._is_open = declared, not declared and not is_exact
        self._proper = _unambiguous({(folded(name), name) for name in declared})

    def proper(self, table: Table) -> Table:
        """The table with each class under its name."""
        if "class" not in table:
            return table
        column, respelled = table.column("class"), {}
        for text in (column.texts[code] for code in pd.unique(column.codes)):
            name = (self._proper.setdefault if self._is_open else self._proper.get)(folded(text), text)
            if name != text and text not in self._declared:
                respelled[text] = name
        _note_respelled(table, respelled)
        return table.renamed(["class"], lambda text: respelled.get(text, text))


def _note_respelled(table: Table, respelled: dict[str, str]) -> None:
    if respelled:
        text, name = next(iter(respelled.items()))
        more = f", and {len(respelled) - 1} more like it" if len(respelled) > 1 else ""
        table.notice("name_respelled", f"read {text!r} as {name!r}{more}")
