"""A diagram's line, as the rows of stations.csv, platforms.csv, sections.csv and skylights.csv."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from railloop_core.clock import DAY, format_time, to_minutes
from railloop_core.formats.cells.reading import Reading, refusal
from railloop_core.formats.pyetrc.document import DOWN, UP, Entry
from railloop_core.notices import some_of

Rows = list[Sequence[object]]
_Link = tuple[str, str]


class _RunTime(NamedTuple):
    """In seconds."""

    run: float
    start_add: float
    stop_add: float


class DiagramLine:
    def __init__(self, line: Entry, reading: Reading) -> None:
        self._line, self._reading = line, reading
        self._stations: dict[str, Entry] = {}
        for station in line.entries("stations"):
            name = station.text("zhanming")
            if not name or name in self._stations:
                raise station.fault("zhanming", f"{name!r} is listed twice" if name else "is blank")
            self._stations[name] = station
        if not self._stations:
            raise refusal(line.source, "is a pyETRC or qETRC diagram whose line has no stations")
        down, up = ([name for name in self._stations if self._is_passed(name, way)] for way in (DOWN, UP))
        self._links = [*pairwise(down), *pairwise(up[::-1])]
        self._single = {frozenset(link) for link in pairwise(down) if self._stations[link[1]].switch("prevSingle")}

    def _is_passed(self, name: str, way: int) -> bool:
        direction = self._stations[name].number("direction")
        return direction is None or bool(int(direction) & way)

    def station_called(self, name: str) -> str:
        """Blank for one off the line. A yard, written as STATION::YARD, is its station unless the line lists it."""
        return next((meant for meant in (name, name.partition("::")[0]) if meant in self._stations), "")

    def stations(self) -> Rows:
        kms = {name: station.number("licheng", least=-(10**9)) for name, station in self._stations.items()}
        return [["station", "km"], *([name, km] for name, km in kms.items())]

    def platforms(self) -> Rows:
        tracks = {name: dict.fromkeys(station.texts("tracks")) for name, station in self._stations.items()}
        return [["station", "platform"], *([name, track] for name in tracks for track in tracks[name] if track)]

    def sections(self, classes: Mapping[str, str], chosen: str) -> Rows:
        """`classes` has the class of each train, by each of its numbers. `chosen` is the ruler that the diagram is drawn by."""
        general, by_class = self._run_times(classes, self._line.text("ordinate") or chosen)
        rows: Rows = [["from", "to", "class", "run", "start_add", "stop_add", "single_track"]]
        for link in self._links:
            own = {
                name: times[link]
                for name, times in by_class.items()
                if times.get(link) not in (None, general.get(link))
            }
            for name, time in ({"": general.get(link)} | own).items():
                minutes = map(to_minutes, time) if time else ("", "", "")
                rows.append([*link, name, *minutes, int(frozenset(link) in self._single)])
        return rows

    def _run_times(
        self, classes: Mapping[str, str], chosen: str
    ) -> tuple[dict[_Link, _RunTime], dict[str, dict[_Link, _RunTime]]]:
        """For any class, and for each class that has a ruler: a table of run times, named for a class or for a train."""
        named = {**classes, **{name: name for name in classes.values()}}
        rulers = {ruler.text("name"): self._ruler(ruler) for ruler in self._line.entries("rulers")}
        class_of = {
            name: next((named[part] for part in (name, *name.split("*")) if part in named), "") for name in rulers
        }
        by_class = {
            train_class: _quickest([rulers[name] for name in rulers if class_of[name] == train_class])
            for train_class in dict.fromkeys(filter(None, class_of.values()))
        }
        is_general = chosen in rulers and not class_of[chosen]
        if len(rulers) > 1:
            uses = [f"{name} for {train_class}" for name, train_class in class_of.items() if train_class]
            others = chosen if is_general else "the quickest ruler of each section"
            words = f"took run times from {', '.join([*uses, others])} for any other class"
            self._reading.notice("rulers_chosen", self._line.source, words)
        return rulers[chosen] if is_general else _quickest(list(rulers.values())), by_class

    def _ruler(self, ruler: Entry) -> dict[_Link, _RunTime]:
        times = {}
        for link, node in self._nodes(ruler):
            # A ruler that leaves a section out has 0 there.
            if run := node.number("interval"):
                times[link] = _RunTime(run, node.number("start") or 0, node.number("stop") or 0)
        return times

    def _nodes(self, table: Entry) -> Iterator[tuple[_Link, Entry]]:
        """Each entry with its section; and with the reverse, unless the two directions are `different`."""
        links, strays = set(self._links), []
        is_both_ways = "different" in table.values and not table.switch("different")
        for node in table.entries("nodes"):
            link = self.station_called(node.text("fazhan")), self.station_called(node.text("daozhan"))
            ways = [way for way in (link, link[::-1])[: 1 + is_both_ways] if way in links]
            yield from ((way, node) for way in ways)
            if not ways:
                strays.append(f"{node.text('fazhan')} -> {node.text('daozhan')}")
        if strays:
            words = f"{table.place}: ignored what is no section of the line: {some_of(strays)}"
            self._reading.notice("off_line_left_out", table.source, words)

    def skylights(self) -> Rows:
        """A line has two tables of them: for maintenance, and for works."""
        closures = dict.fromkeys(
            (*link, format_time(node.time("begin")), format_time(node.time("end")))
            for key in ("forbid", "forbid2")
            for link, node in self._nodes(self._line.entry(key))
            if (node.time("end") - node.time("begin")) % DAY
        )
        closed = {closure[:2] for closure in closures}
        if one_way := [" -> ".join(link) for link in self._links if link not in closed and link[::-1] in closed]:
            words = f"a skylight holds both ways, so also for {some_of(one_way)}"
            self._reading.notice("skylight_both_ways", self._line.source, words)
        return [["from", "to", "start", "end"], *closures]


def _quickest(rulers: list[dict[_Link, _RunTime]]) -> dict[_Link, _RunTime]:
    return {link: min(times[link] for times in rulers if link in times) for ruler in rulers for link in ruler}
