"""The railway as a graph. Stations are indices into the case's list of them."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.clock import DAY
from railloop_core.model.infrastructure import Platform, Section, Skylight, Station
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import hops_of

Link = tuple[int, int]
# The second of the day at which a closure starts, and its length.
Closure = tuple[int, int]


def closure(start: int, end: int) -> Closure:
    return start % DAY, (end - start) % DAY


class Network:
    def __init__(
        self,
        stations: Sequence[Station],
        sections: Iterable[Section],
        skylights: Iterable[Skylight] = (),
        timetable: Timetable | None = None,
        platforms: Iterable[Platform] = (),
    ) -> None:
        """Without sections, the graph is that of the timetable."""
        self.stations = stations
        self.index = {station.name: code for code, station in enumerate(stations)}
        self._sections = {(*self._link(section), section.train_class): section for section in sections}
        self._single = {frozenset(key[:2]) for key, section in self._sections.items() if section.single_track}
        self._tracks = {key[:2]: section.tracks for key, section in self._sections.items() if section.tracks}
        self._blocks = {key[:2]: section.blocks for key, section in self._sections.items() if section.blocks}
        self.platforms: dict[int, list[Platform]] = {}
        for platform in platforms:
            self.platforms.setdefault(self.index[platform.station], []).append(platform)
        self._closures: dict[Link, list[Closure]] = {}
        for skylight in skylights:
            self._closures.setdefault(self._link(skylight), []).append(closure(skylight.start, skylight.end))
        self.neighbours: list[set[int]] = [set() for _ in stations]
        links = hops_of(timetable)[1] if timetable and not self._sections else [key[:2] for key in self._sections]
        for here, there in links:
            self.neighbours[here].add(there)
            self.neighbours[there].add(here)
        self._predecessors: dict[tuple[int, str | None], Ints] = {}
        self._graphs: dict[str | None, Any] = {}

    def _link(self, row: Section | Skylight) -> Link:
        return self.index[row.from_station], self.index[row.to_station]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(station.name for station in self.stations)

    @property
    def has_single_track(self) -> bool:
        return bool(self._single)

    @property
    def has_parallel_tracks(self) -> bool:
        return any(tracks > 1 for tracks in self._tracks.values())

    def label(self, here: int, there: int) -> str:
        return f"{self.names[here]} -> {self.names[there]}"

    def section(self, here: int, there: int, train_class: str) -> Section | None:
        """The row that gives this class its run time: its own or the one for any class, else the reverse row."""
        for link in ((here, there), (there, here)):
            for name in (train_class, ""):
                if (section := self._sections.get((*link, name))) and section.run is not None:
                    return section
        return None

    def is_single_track(self, here: int, there: int) -> bool:
        return frozenset((here, there)) in self._single

    def running_tracks(self, here: int, there: int) -> int:
        """In this direction. Where no row says, the reverse direction's."""
        return self._tracks.get((here, there)) or self._tracks.get((there, here), 1)

    def blocks(self, here: int, there: int) -> int | None:
        """The most trains on each running track in this direction. Where no row says, the reverse direction's."""
        return self._blocks.get((here, there)) or self._blocks.get((there, here))

    def is_halt(self, station: int) -> bool:
        """Whether single track runs through it with no second track, so that any train there is in the way of all."""
        row = self.stations[station]
        tracks = len(self.platforms.get(station, ())) or row.tracks or 0
        single_tracks = sum(self.is_single_track(station, other) for other in self.neighbours[station])
        return single_tracks > 1 and tracks <= 1 and not row.loop

    @cached_property
    def clears_the_line(self) -> Flags:
        """By station, whether a unit can get out of the way between two trains. At a halt that takes stated sidings."""
        halts = filter(self.is_halt, range(len(self.stations))) if self.has_single_track else ()
        return ~np.isin(np.arange(len(self.stations)), [code for code in halts if not self.stations[code].sidings])

    def platform_count(self, station: int) -> int | None:
        """All of a station's platform tracks together, or None if they are not counted."""
        if station in self.platforms:
            return len(self.platforms[station])
        tracks = self.stations[station].tracks
        has_two_sides = len(self.neighbours[station]) > 1 and not self.stations[station].loop
        return 2 * tracks if tracks and has_two_sides else tracks

    def closures(
        self, here: int, there: int, general: tuple[int, ...] | None, own: tuple[int, ...] | None
    ) -> list[Closure]:
        """A class's `own` skylight comes first, then the section's, then the `general` one."""
        if own is None and (listed := self._closures.get((here, there)) or self._closures.get((there, here))):
            return listed
        times = general if own is None else own
        return [closure(*times)] if times else []

    def leaves_down(self, here: int, there: int) -> bool:
        """Whether going from a station to this neighbour counts as down at that station."""
        around = self.neighbours[here]
        # Both neighbours lie on one side only where a ring closes; the one listed further away is the other side.
        if len(around) == 2 and (min(around) > here or max(around) < here):
            return there == min(around) if min(around) > here else there != max(around)
        return there > here

    def path(self, points: Sequence[int], train_class: str | None = None) -> list[int] | None:
        """The quickest way through the points. With a class, only over sections that give it a run time."""
        path = [points[0]]
        for here, there in pairwise(points):
            predecessors = self._shortest_paths(here, train_class)
            leg = [there]
            while leg[-1] != here:
                if predecessors[leg[-1]] < 0:
                    return None
                leg.append(int(predecessors[leg[-1]]))
            path += leg[-2::-1]
        return path

    def _shortest_paths(self, origin: int, train_class: str | None) -> Ints:
        if (origin, train_class) not in self._predecessors:
            # Imported here: it takes longer to load than most commands take to run.
            from scipy.sparse.csgraph import dijkstra

            graph = self._graph(train_class)
            self._predecessors[origin, train_class] = dijkstra(graph, indices=origin, return_predecessors=True)[1]
        return self._predecessors[origin, train_class]

    def _graph(self, train_class: str | None) -> Any:
        if train_class not in self._graphs:
            from scipy.sparse import csr_array

            lengths = {
                (here, there): 1 if train_class is None else (section.run or 0) + 1e-3  # type: ignore[union-attr]
                for here, around in enumerate(self.neighbours)
                for there in around
                if train_class is None or (section := self.section(here, there, train_class))
            }
            ends = np.array(list(lengths), dtype=np.int32).reshape(-1, 2).T
            shape = (len(self.stations),) * 2
            self._graphs[train_class] = csr_array((list(lengths.values()), tuple(ends)), shape=shape, dtype=float)
        return self._graphs[train_class]
