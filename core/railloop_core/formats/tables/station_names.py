"""A station may be called by its name, by an alias, or by either in other letter case."""

from collections import Counter
from collections.abc import Sequence

from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.table import Table
from railloop_core.model.infrastructure import Station

_COLUMNS = ("station", "origin", "destination", "from", "to")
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
        if respelled:
            text, name = next(iter(respelled.items()))
            more = f", and {len(respelled) - 1} more like it" if len(respelled) > 1 else ""
            table.notice(f"read {text!r} as {name!r}{more}")
        return table
