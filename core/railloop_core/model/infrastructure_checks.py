"""The checks on the fixed railway: its stations, sections, platforms, junctions, closures and walks."""

from collections.abc import Iterator, Sequence

from railloop_core.clock import DAY, LATEST_TIME
from railloop_core.errors import unknown
from railloop_core.limits import MOST_RUNNING_TRACKS, MOST_TRAINS
from railloop_core.model.infrastructure import Junction, JunctionRoute, Section, Skylight, routes_of
from railloop_core.model.network import Network
from railloop_core.model.row_faults import Faults, in_range, name_faults, repeats
from railloop_core.model.tables import Tables, network_of
from railloop_core.notices import Notice

_LARGEST = 10**9
_STATION_RANGES = (
    *((column, 0, _LARGEST) for column in ("tracks", "grade", "max_departures", "max_arrivals", "sidings")),
    ("km", -_LARGEST, _LARGEST),
    ("lat", -90, 90),
    ("lon", -180, 180),
)


class InfrastructureChecker:
    """Each public method yields the faults of the table of its name."""

    def __init__(self, case: Tables) -> None:
        self.case = case
        self.known = {station.name: station for station in case.stations}
        self._unknown: dict[str, str] = {}
        # A bad section would make good trains look unroutable.
        sound = case.sections and not any(self.sections())
        self.network = Network(case.stations, case.sections) if sound else None

    def _station(self, row: int, column: str, name: str) -> Faults:
        if name not in self.known:
            if name not in self._unknown:
                self._unknown[name] = unknown("station", name, self.known) if name else "is blank"
            yield row, column, self._unknown[name]

    def _class(self, row: int, name: str) -> Faults:
        declared = self.case.settings.classes
        if not name:
            yield row, "class", "is blank"
        elif declared and name not in declared:
            yield row, "class", f"{unknown('class', name, declared)} (case.toml has {', '.join(declared)})"

    def _link(self, row: int, link: Section | Skylight) -> Faults:
        yield from self._station(row, "from", link.from_station)
        yield from self._station(row, "to", link.to_station)
        if link.from_station == link.to_station:
            yield row, "to", "is the same station as from"

    def _neighbour(self, row: int, column: str, name: str, *, of: str) -> Faults:
        yield from self._station(row, column, name)
        if (network := self.network) and of in self.known and name in self.known:
            around = sorted(network.names[code] for code in network.neighbours[network.index[of]])
            if name not in around:
                yield row, column, f"no section joins {name!r} to {of!r}, whose neighbours are {', '.join(around)}"

    def _is_unserved(self, *names: str) -> bool:
        """Whether no section reaches one of them, as on the days on which a feed's branch has no trains."""
        network = self.network
        return bool(
            network and any(name in self.known and not network.neighbours[network.index[name]] for name in names)
        )

    def stations(self) -> Faults:
        yield from name_faults([station.name for station in self.case.stations], "station")
        for row, station in enumerate(self.case.stations):
            for column, low, high in _STATION_RANGES:
                if (value := getattr(station, column)) is not None and not low <= value <= high:
                    yield from in_range(row, low, high, **{column: value})

    def sections(self) -> Faults:
        sections = self.case.sections
        for row, section in enumerate(sections):
            yield from self._link(row, section)
            yield from in_range(
                row, 0, LATEST_TIME, run=section.run, start_add=section.start_add, stop_add=section.stop_add
            )
            if section.train_class:
                yield from self._class(row, section.train_class)
        yield from running_track_faults(sections)
        yield from _count_faults(sections, "blocks", MOST_TRAINS)
        for row in repeats((section.from_station, section.to_station, section.train_class) for section in sections):
            label = f"{sections[row].from_station} -> {sections[row].to_station}"
            yield row, "from", f"{label} is listed twice for this class"

    def platforms(self) -> Faults:
        platforms = self.case.platforms
        for row, platform in enumerate(platforms):
            station = platform.station
            yield from self._station(row, "station", station)
            yield from in_range(row, 1, _LARGEST, max_units=platform.max_units)
            if not platform.name.strip():
                yield row, "platform", "is blank"
            if station in self.known and self.known[station].is_junction:
                yield row, "station", f"{station!r} is a junction (tracks = 0), which has no platforms"
            for name in platform.neighbours:
                yield from self._neighbour(row, "neighbours", name, of=station)
        for row in repeats((platform.station, platform.name) for platform in platforms):
            yield row, "platform", f"platform {platforms[row].name!r} of {platforms[row].station} is listed twice"

    def junctions(self) -> Faults:
        listed: dict[str, list[str]] = {}
        for platform in self.case.platforms:
            listed.setdefault(platform.station, []).append(platform.name)
        for row, junction in enumerate(self.case.junctions):
            station, (one, other) = junction.station, routes_of(junction)
            yield from self._station(row, "station", station)
            for column, name in zip(("from", "to", "other_from", "other_to"), (*one[:2], *other[:2]), strict=True):
                if name and name == station:
                    yield row, column, "is the junction itself; name the neighbour that the move comes from or goes to"
                elif name and self._is_unserved(name, station):
                    yield from self._station(row, column, name)
                elif name:
                    yield from self._neighbour(row, column, name, of=station)
            for column, name in (("platform", one.platform), ("other_platform", other.platform)):
                if name and name not in listed.get(station, [name]):
                    yield (
                        row,
                        column,
                        f"{station} has no platform {name!r}; platforms.csv has {', '.join(listed[station])}",
                    )
            if one == other:
                yield row, "other_from", "the two moves are the same, and trains that make one move do not cross"
            if not 0 < junction.margin < DAY:
                yield row, "margin", "must be more than 0" if junction.margin <= 0 else "must be less than a day"

    def skylights(self) -> Faults:
        for row, skylight in enumerate(self.case.skylights):
            yield from (faults := list(self._link(row, skylight)))
            yield from in_range(row, 0, LATEST_TIME, start=skylight.start, end=skylight.end)
            if (skylight.end - skylight.start) % DAY == 0:
                yield row, "end", "is the same time of day as start"
            if self.network and not faults:
                here, there = self.network.index[skylight.from_station], self.network.index[skylight.to_station]
                if there not in self.network.neighbours[here]:
                    yield row, "to", f"{self.network.label(here, there)} is not a section; give a row for each section"

    def transfers(self) -> Faults:
        transfers = self.case.transfers
        for row, transfer in enumerate(transfers):
            yield from self._station(row, "from", transfer.from_station)
            yield from self._station(row, "to", transfer.to_station)
            yield from in_range(row, 0, DAY, min_change=transfer.min_change)
        for row in repeats((transfer.from_station, transfer.to_station) for transfer in transfers):
            yield row, "from", f"{transfers[row].from_station} -> {transfers[row].to_station} is listed twice"


def running_track_faults(sections: Sequence[Section]) -> Faults:
    """Each count of running tracks that cannot hold."""
    single = {frozenset((row.from_station, row.to_station)) for row in sections if row.single_track}
    for row, section in enumerate(sections):
        if (section.tracks or 1) > 1 and frozenset((section.from_station, section.to_station)) in single:
            yield row, "tracks", f"is {section.tracks}, but the section is single track"
    yield from _count_faults(sections, "tracks", MOST_RUNNING_TRACKS)


def _count_faults(sections: Sequence[Section], column: str, most: int) -> Faults:
    """Of a count that holds for all classes, so that the rows of one direction must agree."""
    stated: dict[tuple[str, str], int] = {}
    for row, section in enumerate(sections):
        if (count := getattr(section, column)) is not None:
            yield from in_range(row, 1, most, **{column: count})
            if (first := stated.setdefault((section.from_station, section.to_station), count)) != count:
                yield row, column, f"is {count}, but an earlier row gives this section {first}"


def junction_notices(case: Tables) -> Iterator[Notice]:
    """Of a consistent case: the rows of junctions.csv that are sound, but that no train can match."""
    idle = [
        (row, cause) for row in case.junctions for route in routes_of(row) if (cause := _why_idle(case, row, route))
    ]
    if idle:
        (first, cause), count = idle[0], len({row for row, _ in idle})
        rows = (
            f"a row of junctions.csv, at {first.station}"
            if count == 1
            else f"{count} rows of junctions.csv; at {first.station}"
        )
        yield Notice("junction_never_applies", f"no train matches {rows}: {cause}")


def _why_idle(case: Tables, junction: Junction, route: JunctionRoute) -> str:
    network, timetable = network_of(case), case.timetable
    station, ends = network.index[junction.station], [name for name in route[:2] if name]
    if timetable and (strangers := [name for name in ends if network.index[name] not in network.neighbours[station]]):
        return f"none runs straight between it and {strangers[0]}"
    if not route.platform:
        return ""
    if station in network.platforms:
        reached = next(own.neighbours for own in network.platforms[station] if own.name == route.platform) or ends
        missed = [name for name in ends if name not in reached]
        return f"platform {route.platform} does not connect to {missed[0]}" if missed else ""
    if timetable and (timetable.platform[timetable.station == station] == route.platform).any():
        return ""
    return f"platforms.csv does not list the station, and no train states platform {route.platform} there"
