"""Reads a Netzgrafik as services, and as the day's timetable that keeps its minutes."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from railloop_core.clock import DAY, format_time, to_minutes, to_seconds
from railloop_core.errors import InputError, Problem
from railloop_core.formats.cells.archive import read_bytes
from railloop_core.formats.netzgrafik.document import Document, Trainrun, parse_document
from railloop_core.formats.netzgrafik.patterns import Call, Leg, calls_along, one_departure, way_back, ways_of_trainruns
from railloop_core.model.case import Case
from railloop_core.model.infrastructure import Section, Station, Transfer
from railloop_core.model.service import DEFAULT_CLASS, USUAL_HOURS, Service
from railloop_core.model.settings import Settings
from railloop_core.model.timetable import Timetable
from railloop_core.notices import Notice


@dataclass(frozen=True)
class _Direction:
    """`leaves` is one of its departures, which repeat at its periods' interval."""

    periods: tuple[Service, ...]
    calls: list[Call]
    leaves: int
    is_outward: bool


def read_netzgrafik(path: Path) -> Case:
    """Raises InputError with every fault found."""
    document = parse_document(read_bytes(path), str(path))
    try:
        return _Reader(document).case(path.stem)
    except InputError as error:
        raise InputError(
            Problem(problem.message, str(path), column=problem.source) for problem in error.problems
        ) from None


def _distinct(names: Iterable[str]) -> Iterator[str]:
    """The second of a name becomes "name (2)"."""
    seen: Counter[str] = Counter()
    for name in names:
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name} ({seen[name]})"


class _Reader:
    def __init__(self, document: Document) -> None:
        self._document, metadata = document, document.metadata
        names = _distinct(node.betriebspunkt_name.strip() or f"node {node.id}" for node in document.nodes)
        self._station = {node.id: name for node, name in zip(document.nodes, names, strict=True)}
        classes = _distinct(row.short_name.strip() or DEFAULT_CLASS for row in metadata.trainrun_categories)
        self._class = {row.id: name for row, name in zip(metadata.trainrun_categories, classes, strict=True)}
        self._frequency = {row.id: row for row in metadata.trainrun_frequencies}
        self._hours = {row.id: row.day_time_interval for row in metadata.trainrun_time_categories}
        ways = ways_of_trainruns(document)
        self._drawn = [(trainrun, way) for trainrun in document.trainruns for way in ways.get(trainrun.id, ())]
        titles = (f"{self._class[trainrun.category_id]} {trainrun.name.strip()}".strip() for trainrun, _ in self._drawn)
        self._directions = [
            direction
            for (trainrun, way), name in zip(self._drawn, _distinct(titles), strict=True)
            for direction in self._directions_of(trainrun, way, name)
        ]

    def case(self, name: str) -> Case:
        nodes = self._document.nodes
        stations = [Station(self._station[node.id], aliases=((node.full_name or "").strip(),)) for node in nodes]
        services = dict.fromkeys(period for direction in self._directions for period in direction.periods)
        # The services come first, since their check refuses a day of too many trains.
        case = Case(
            settings=Settings.from_dict({"name": name, "infrastructure": "inferred", "classes": self._classes()}),
            stations=tuple(one if one.aliases[0] not in ("", one.name) else Station(one.name) for one in stations),
            sections=self._sections(),
            transfers=tuple(
                Transfer(self._station[node.id], self._station[node.id], to_seconds(node.connection_time))
                for node in nodes
                if node.connection_time is not None
            ),
            services=tuple(services),
            notices=tuple(self._notices()),
        )
        return replace(case, timetable=self._timetable())

    def _spans(self, trainrun: Trainrun) -> list[tuple[int, int]]:
        stated = self._hours.get(trainrun.trainrun_time_category_id or 0, ())
        spans = sorted((to_seconds(span.start), to_seconds(span.end)) for span in stated)
        return [(start, end if end > start else end + DAY) for start, end in spans] or [USUAL_HOURS]

    def _directions_of(self, trainrun: Trainrun, way: list[Leg], name: str) -> list[_Direction]:
        frequency, one_way = self._frequency[trainrun.frequency_id], trainrun.direction == "one_way"
        every, leaves = to_seconds(frequency.frequency), one_departure(way, frequency.offset)
        periods = tuple(
            Service(
                name=name,
                stops=tuple(self._station[call.node] for call in calls_along(way) if call.stops),
                start=start,
                end=end,
                every=every,
                train_class=self._class[trainrun.category_id],
                one_way=one_way,
                at=start + (leaves - start) % every,
            )
            for start, end in self._spans(trainrun)
        )
        ways = [way] if one_way else [way, way_back(way)]
        return [
            _Direction(periods, calls_along(legs), one_departure(legs, frequency.offset), legs is way) for legs in ways
        ]

    def _classes(self) -> dict[str, dict[str, Any]]:
        classes = {}
        for category in self._document.metadata.trainrun_categories:
            name, headway = self._class[category.id], category.section_headway
            own = [direction for direction in self._directions if direction.periods[0].train_class == name]
            dwells = [call.departure - call.arrival for one in own for call in one.calls[1:-1] if call.stops]
            if own:
                classes[name] = {
                    "min_turn": category.minimal_turnaround_time,
                    "min_dwell": to_minutes(min(dwells)) if dwells else None,
                    "headway": {"departure": headway, "arrival": headway},
                }
        return classes

    def _sections(self) -> tuple[Section, ...]:
        """A class's run time is that of its quickest train."""
        runs: dict[tuple[str, str, str], int] = {}
        for direction in self._directions:
            for here, there in pairwise(direction.calls):
                key = self._station[here.node], self._station[there.node], direction.periods[0].train_class
                runs[key] = min(runs.get(key, DAY), there.arrival - here.departure)
        return tuple(Section(here, there, run, train_class=name) for (here, there, name), run in runs.items())

    def _timetable(self) -> Timetable:
        rows, services, is_public = [], [], []
        for direction in self._directions:
            service = direction.periods[0]
            for leaves in _departures(direction):
                train = f"{service.name} {'out' if direction.is_outward else 'back'} {format_time(leaves)}"
                services.append(service.name)
                for call in direction.calls:
                    # A train that stands where it does not stop for passengers is waiting for another.
                    stands = call.stops or call.departure > call.arrival
                    times = leaves + call.arrival, leaves + call.departure
                    rows.append((train, service.train_class, self._station[call.node], *times, stands))
                    is_public.append(call.stops)
        public = np.array(is_public)
        return replace(Timetable.from_rows(rows), services=tuple(services), pickup=public, drop_off=public)

    def _notices(self) -> Iterator[Notice]:
        document, legs = self._document, [leg for _, way in self._drawn for leg in (*way, *way_back(way))]
        if any(not self._hours.get(trainrun.trainrun_time_category_id or 0) for trainrun, _ in self._drawn):
            words = f"services that state no hours run from {' to '.join(map(format_time, USUAL_HOURS))}"
            yield Notice("hours_assumed", words)
        if differing := [leg for leg in legs if leg.seconds != leg.stated_seconds]:
            here, there = (self._station[node] for node in differing[0].nodes)
            yield Notice(
                "minutes_kept",
                f"kept the minutes of {len(differing)} runs whose travel time says otherwise, such as {here} -> {there}",
            )
        left_out = ["the nodes' positions and platforms", "the days of the week"]
        if stops := sum(section.number_of_stops or 0 for section in document.trainrun_sections):
            left_out.append(f"{stops} stops that have no node")
        if connections := sum(len(node.connections) for node in document.nodes):
            left_out.append(f"{connections} marked connections (connections.csv can ask for them)")
        yield Notice("drawing_details_left_out", f"left out {'; '.join(left_out)}")


def _departures(direction: _Direction) -> Sequence[int]:
    """The day's last is the first at or after its end."""
    times: list[int] = []
    for period in direction.periods:
        first = period.start + (direction.leaves - period.start) % period.every
        times += range(first, period.end + period.every * (period is direction.periods[-1]), period.every)
    return times
