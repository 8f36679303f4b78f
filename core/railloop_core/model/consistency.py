"""The checks that every case passes, whether it comes from files, a message or a program.

Problems are located by table and row; a reader turns those into file and line.
"""

from collections.abc import Iterator
from itertools import chain, islice, pairwise, repeat

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.clock import DAY, LATEST_TIME, format_time
from railloop_core.errors import Problem, unknown
from railloop_core.limits import (
    MOST_CALLS,
    MOST_CALLS_OF_A_TRAIN,
    MOST_PASSENGERS,
    MOST_PROBLEMS,
    MOST_ROWS,
    MOST_RUNNING_TRACKS,
    MOST_TRAINS,
    MOST_UNITS_IN_A_TRAIN,
)
from railloop_core.model.circulation import LINK_KINDS, Part
from railloop_core.model.class_rules import class_rules
from railloop_core.model.demand import Demand
from railloop_core.model.infrastructure_checks import InfrastructureChecker
from railloop_core.model.links import calls_of_part
from railloop_core.model.row_faults import Faults, in_range, name_faults
from railloop_core.model.service import DIRECTIONS, Line, Request
from railloop_core.model.tables import Tables
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import hops_of, train_index

# Among more, finding the nearest name takes too long.
_MOST_NAMES_SEARCHED = 2000


def find_problems(case: Tables) -> list[Problem]:
    if excess := list(_excess(case)):
        return excess
    check = _TrafficChecker(case)
    tables = {
        "stations": check.stations(),
        "sections": check.sections(),
        "platforms": check.platforms(),
        "junctions": check.junctions(),
        "skylights": check.skylights(),
        "transfers": check.transfers(),
        "demand": check.demand(case.demand) if case.demand else (),
        "frequency": check.frequency(),
        "lines": check.lines(),
        "requests": check.requests(),
        "timetable": check.timetable(case.timetable) if case.timetable else (),
        "links": check.links(),
        "circulation": check.circulation(),
    }
    problems = list(_dwell_limits(case))
    for table, faults in tables.items():
        first = sorted(islice(faults, MOST_PROBLEMS))
        problems += [Problem(cause, table, row=row, column=column) for row, column, cause in first]
    return problems


def _excess(case: Tables) -> Iterator[Problem]:
    timetable, demand = case.timetable, case.demand
    for table, size, what, most in (
        ("timetable", len(timetable or ()), "trains", MOST_TRAINS),
        ("timetable", len(timetable.station) if timetable else 0, "calls", MOST_CALLS),
        (
            "timetable",
            np.diff(timetable.offsets).max() if timetable else 0,
            "calls of one train",
            MOST_CALLS_OF_A_TRAIN,
        ),
        ("requests", len(case.requests), "trains", MOST_TRAINS),
        ("demand", len(demand or ()), "rows", MOST_ROWS),
        # A row that is absurd by itself is reported with its line.
        (
            "demand",
            demand.passengers[demand.passengers <= MOST_PASSENGERS].sum() if demand else 0,
            "passengers",
            MOST_PASSENGERS,
        ),
    ):
        if size > most:
            yield Problem(f"has {size:,.0f} {what}; the limit is {most:,}", table)


def _dwell_limits(case: Tables) -> Iterator[Problem]:
    for name in ("", *case.settings.classes):
        rules = class_rules(case.settings, name)
        if rules.max_dwell is not None and rules.max_dwell < (rules.min_dwell or 0):
            yield Problem("max_dwell is less than min_dwell", "settings", column=f"classes.{name}" if name else "rules")
            return


def _rows(flags: Flags) -> list[int]:
    return np.flatnonzero(flags).tolist()


def _outside_the_day(**columns: Ints) -> Faults:
    for column, times in columns.items():
        for row in _rows((times < 0) | (times > LATEST_TIME)):
            yield from in_range(row, 0, LATEST_TIME, **{column: int(times[row])})


class _TrafficChecker(InfrastructureChecker):
    """The tables of demand, trains and units, against the railway."""

    def __init__(self, case: Tables) -> None:
        super().__init__(case)
        self._joined: set[tuple[str, str]] = set()

    def _way(self, row: int, column: str, here: str, there: str) -> Faults:
        network = self.network
        if network and here in self.known and there in self.known and (here, there) not in self._joined:
            ends = network.index[here], network.index[there]
            if ends[1] not in network.neighbours[ends[0]] and network.path(ends) is None:
                yield row, column, f"no sections lead from {here!r} to {there!r}"
            else:
                self._joined.add((here, there))

    def _station_codes(self, column: str, codes: Ints, names: tuple[str, ...]) -> Faults:
        for row in _rows(np.array([name not in self.known for name in names])[codes]):
            yield from self._station(row, column, names[codes[row]])

    def links(self) -> Faults:
        """Trains come and go while a case is planned, so the validator judges whether a link fits its trains."""
        for row, link in enumerate(self.case.links):
            if link.kind not in LINK_KINDS:
                yield row, "kind", f"must be one of {', '.join(LINK_KINDS)}, not {link.kind!r}"
            if link.train == link.other:
                yield row, "other", "is the same as train"
            if link.kind in ("through", "next") and (link.from_station or link.to_station):
                yield row, "from", f"from and to say where two trains are coupled; a {link.kind} link has none"

    def demand(self, demand: Demand) -> Faults:
        yield from self._station_codes("origin", demand.origin, demand.stations)
        yield from self._station_codes("destination", demand.destination, demand.stations)
        yield from _outside_the_day(start=demand.start, end=demand.end)
        for row in _rows(demand.end <= demand.start):
            yield (
                row,
                "end",
                f"{format_time(demand.end[row])} is not later than start, {format_time(demand.start[row])}",
            )
        for row in _rows(~((demand.passengers >= 0) & (demand.passengers <= MOST_PASSENGERS))):
            yield from in_range(row, 0, MOST_PASSENGERS, passengers=float(demand.passengers[row]))

    def frequency(self) -> Faults:
        for row, period in enumerate(self.case.frequency):
            yield from self._class(row, period.train_class)
            yield from in_range(row, 0, LATEST_TIME, start=period.start, end=period.end, trains=period.trains)
            if period.direction not in DIRECTIONS:
                yield row, "direction", f"must be down or up, not {period.direction!r}"
            if period.end <= period.start:
                yield row, "end", "is not later than start"

    def _service(self, row: int, service: Request | Line) -> Faults:
        yield from self._class(row, service.train_class)
        yield from self._station(row, "origin", service.origin)
        yield from self._station(row, "destination", service.destination)
        for name in service.stops:
            yield from self._station(row, "stops", name)
            if name in self.known and self.known[name].is_junction:
                yield row, "stops", f"{name!r} is a junction (tracks = 0), where no train stops"
        for here, there in pairwise(service.calling_points):
            yield from self._way(row, "destination", here, there)
            if here == there:
                yield row, "stops", f"the train goes from {here!r} to {there!r}; stops lists only the intermediate ones"

    def lines(self) -> Faults:
        for row, line in enumerate(self.case.lines):
            yield from self._service(row, line)
            yield from in_range(row, 0, DAY, trains=line.trains)

    def requests(self) -> Faults:
        yield from name_faults([request.train for request in self.case.requests], "train")
        for row, request in enumerate(self.case.requests):
            yield from self._service(row, request)
            yield from in_range(row, 0, LATEST_TIME, earliest=request.earliest, latest=request.latest)
            if request.latest < request.earliest:
                yield (
                    row,
                    "latest",
                    f"{format_time(request.latest)} is before earliest, {format_time(request.earliest)}",
                )
            elif request.preferred is not None and not request.earliest <= request.preferred <= request.latest:
                yield row, "preferred", "is not between earliest and latest"

    def timetable(self, timetable: Timetable) -> Faults:
        first = timetable.first.tolist()
        yield from ((first[train], *fault) for train, *fault in name_faults(timetable.trains, "train"))  # type: ignore[misc]
        for train, name in enumerate(timetable.classes):
            yield from self._class(first[train], name)
        yield from self._station_codes("station", timetable.station, timetable.stations)
        yield from _outside_the_day(arrival=timetable.arrival, departure=timetable.departure)
        yield from _running_order(timetable)
        for column, most in (("track", MOST_RUNNING_TRACKS), ("units", MOST_UNITS_IN_A_TRAIN)):
            numbers = getattr(timetable, column)
            for row in _rows((numbers < 0) | (numbers > most)):
                yield from in_range(row, 1, most, **{column: int(numbers[row])})
        if self.network:
            hops, _, link = hops_of(timetable)
            for hop in hops[np.unique(link, return_index=True)[1]].tolist():
                here, there = (timetable.stations[code] for code in timetable.station[hop : hop + 2])
                yield from self._way(hop + 1, "station", here, there)

    def circulation(self) -> Faults:
        """Rows count the units' trains, one after another."""
        timetable = self.case.timetable
        known = train_index(timetable) if timetable else {}
        row, seen = 0, set()
        for unit in self.case.circulation:
            if not unit.name or not unit.trains or unit.name in seen:
                yield row, "unit", "a unit needs a name of its own and at least one train"
            if not known:
                yield row, "train", "there is no timetable for these trains"
                return
            seen.add(unit.name)
            if unit.parts and len(unit.parts) != len(unit.trains):
                yield row, "from", "a unit with parts needs one for each of its trains"
            for name, part in zip(unit.trains, chain(unit.parts, repeat(Part())), strict=False):
                if timetable and name in known and calls_of_part(timetable, known[name], part) is None:
                    stretch = f"from {part.from_station or 'its origin'} to {part.to_station or 'its destination'}"
                    yield row, "from", f"train {name} does not run {stretch}"
                if name not in known:
                    yield row, "train", unknown("train", name, known if len(known) < _MOST_NAMES_SEARCHED else ())
                row += 1


def _running_order(timetable: Timetable) -> Faults:
    arrival, departure, follows = timetable.arrival, timetable.departure, ~timetable.is_first

    def train(row: int) -> str:
        return f"train {timetable.trains[timetable.train[row]]}"

    for row in _rows(timetable.is_first & timetable.is_last):
        yield row, "train", f"{train(row)} has only one station"
    # By name, since a timetable may list one twice.
    place = np.unique(np.array(timetable.stations, dtype=object), return_inverse=True)[1][timetable.station]
    for row in _rows(follows & (place == np.roll(place, 1))):
        yield row, "station", f"{train(row)} is at this station twice in a row"
    for row in _rows(departure < arrival):
        times = f"leaves at {format_time(departure[row])}, before it arrives at {format_time(arrival[row])}"
        yield row, "departure", f"time runs backwards: {train(row)} {times}"
    for row in _rows(follows & (arrival < np.roll(departure, 1))):
        before = timetable.stations[timetable.station[row - 1]]
        times = (
            f"arrives at {format_time(arrival[row])}, before it leaves {before} at {format_time(departure[row - 1])}"
        )
        yield row, "arrival", f"time runs backwards: {train(row)} {times}"
