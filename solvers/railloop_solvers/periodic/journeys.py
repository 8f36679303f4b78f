"""What passengers can do in each period of the day: ride, change and wait. Routing chooses among it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise, product
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Floats, offsets_of
from railloop_core.clock import to_seconds
from railloop_core.model.case import Case
from railloop_core.model.tables import network_of
from railloop_core.track.tables import NONE, new_table
from railloop_solvers.periodic.network import EventActivity, EventNetwork, groups_of
from railloop_solvers.periodic.routing import ARC, FLOW, VERTEX, Passengers
from railloop_solvers.periodic.runs import ServiceRun, up_to_step

# Where the intervals repeat only after more trains of one run than this, passengers are routed as if they did sooner.
_MOST_OCCURRENCES = 12
# Without any demand, each train is taken to carry so many, evenly between its stops.
_ASSUMED_RIDERS = 100
# In a period without demand, of a case that has some.
_TOKEN_RIDERS = 1


class _Stop(NamedTuple):
    """An arrival or a departure that passengers may use, with the stops of its train `before` and `after` that station."""

    event: int
    every: int
    before: int
    after: int


@dataclass(frozen=True, eq=False)
class PatternJourneys:
    """`passengers` still has events in place of nodes. `worth` is what they lose with one train of each run."""

    passengers: Passengers
    worth: Floats

    def on(self, network: EventNetwork) -> Passengers:
        vertices = self.passengers.vertices.copy()
        vertices.offset += network.offset[vertices.node]
        vertices.node = network.node[vertices.node]
        return self.passengers._replace(vertices=vertices)


def passengers_of(
    case: Case, runs: Sequence[ServiceRun], step: int, activities: list[EventActivity]
) -> PatternJourneys:
    """`activities` begins with the one that leads to each event. Those of changes and of spacing are added to it."""
    builder = _Builder(case, step, activities)
    riders = np.zeros(len(runs))
    for start, end in pairwise(sorted({time for run in runs for time in (run.start, run.end)})):
        numbers = [number for number, run in enumerate(runs) if run.start <= start < run.end]
        if running := [runs[number] for number in numbers]:
            flows = _flows(case, running, start, end)
            builder.add_period(running, flows)
            trains = np.array([(end - start) / run.every for run in running])
            riders[numbers] += flows.sum() * trains / trains.sum()
    # Without a train, its riders wait for one more interval.
    waiting = max(case.settings.simulation.cost.waiting, 0.01)
    worth = [waiting * run.every**2 * riders[number] / (run.end - run.start) for number, run in enumerate(runs)]
    return PatternJourneys(builder.passengers(waiting), np.array(worth))


def _flows(case: Case, runs: Sequence[ServiceRun], start: int, end: int) -> Floats:
    """The passengers of a period, by origin and destination."""
    flows, demand = np.zeros((len(case.stations),) * 2), case.demand
    if demand:
        overlap = np.clip(demand.end, start, end) - np.clip(demand.start, start, end)
        is_at_once = demand.end == demand.start
        share = np.where(is_at_once, (start <= demand.start) & (demand.start < end), overlap)
        share = share / np.maximum(demand.end - demand.start, 1)
        np.add.at(flows, (demand.origin, demand.destination), demand.passengers * share)
    if not flows.any():
        for run in runs:
            stops = np.array(run.way.stations)[list(run.way.served)]
            origins, destinations = np.triu_indices(len(stops), 1)
            riders = (_TOKEN_RIDERS if demand else _ASSUMED_RIDERS) * (end - start) / run.every
            np.add.at(flows, (stops[origins], stops[destinations]), riders / len(origins))
        np.fill_diagonal(flows, 0)
    return flows


class _Builder:
    def __init__(self, case: Case, step: int, activities: list[EventActivity]) -> None:
        self._case, self._step, self._activities = case, step, activities
        self._numbers: dict[EventActivity, int] = {}
        self._vertices: list[tuple[int, int, int, int, int]] = []
        self._arcs: list[tuple[int, int, int, int, int, float]] = []
        self._flows: list[Floats] = []
        self._departures: list[list[int]] = []
        self._arrivals: list[list[int]] = []
        self._spacing: list[list[int]] = []
        self._occurrences: dict[int, range] = {}

    def add_period(self, runs: Sequence[ServiceRun], flows: Floats) -> None:
        arrivals: dict[int, list[_Stop]] = defaultdict(list)
        departures: dict[int, list[_Stop]] = defaultdict(list)
        for run in runs:
            for station, stop in _stops(run):
                (departures if stop.event % 2 else arrivals)[station].append(stop)
        lines = {stop.event: line for stops in departures.values() for line, stop in enumerate(stops)}
        cycle = _cycle([run.every for run in runs])
        for run in runs:
            self._add_run(run, cycle, lines)
        for station, other, seconds in self._ways_to_change():
            for arrival, departure in product(arrivals[station], departures[other]):
                if station != other or _is_worth_changing(arrival, departure):
                    self._add_change(arrival, departure, seconds)

        first_place = len(self._departures)
        for station in range(len(flows)):
            for places, stops in ((self._departures, departures), (self._arrivals, arrivals)):
                places.append([vertex for stop in stops[station] for vertex in self._occurrences[stop.event]])
            self._spacing.append(self._spacing_table(departures[station]))
        destinations, origins = np.nonzero(flows.T)
        self._flows.append(np.array([destinations + first_place, origins + first_place, flows[origins, destinations]]))

    def _add_run(self, run: ServiceRun, cycle: int, lines: dict[int, int]) -> None:
        events, count = range(run.first_event, run.last_event + 1), math.ceil(cycle / run.every)
        for event in events:
            self._occurrences[event] = range(len(self._vertices), len(self._vertices) + count)
            self._vertices += [(event, at * run.every, run.every, cycle, lines.get(event, NONE)) for at in range(count)]
        for event in events if run.service.is_ring else events[1:]:
            self._add_arcs(event, penalty=0, factor=self._case.settings.simulation.cost.riding)

    def _add_arcs(self, number: int, penalty: int, factor: float) -> None:
        activity = self._activities[number]
        pair = zip if activity.is_on_board and not activity.span else product
        for tail, head in pair(self._occurrences[activity.tail], self._occurrences[activity.head]):
            self._arcs.append((head, tail, number, activity.lower, penalty, factor))

    def _ways_to_change(self) -> Iterator[tuple[int, int, int]]:
        """The station of arrival, that of departure, and the least time between the two."""
        index, usual = network_of(self._case).index, to_seconds(self._case.settings.simulation.min_change)
        least = {(station, station): usual for station in index.values()}
        for transfer in self._case.transfers:
            seconds = usual if transfer.min_change is None else transfer.min_change
            least[index[transfer.from_station], index[transfer.to_station]] = seconds
        return ((*stations, up_to_step(seconds, self._step)) for stations, seconds in least.items())

    def _activity(self, one: _Stop, other: _Stop, lower: int) -> int:
        """Over a cycle, two runs meet at every distance that differs by a multiple of their intervals' common divisor."""
        activity = EventActivity(one.event, other.event, lower=lower, period=math.gcd(one.every, other.every))
        if activity not in self._numbers:
            self._numbers[activity] = len(self._activities)
            self._activities.append(activity)
        return self._numbers[activity]

    def _add_change(self, arrival: _Stop, departure: _Stop, seconds: int) -> None:
        settings = self._case.settings.simulation
        number = self._activity(arrival, departure, seconds)
        self._add_arcs(number, penalty=to_seconds(settings.change_penalty), factor=settings.cost.waiting)

    def _spacing_table(self, departures: Sequence[_Stop]) -> list[int]:
        table = np.full((len(departures),) * 2, NONE)
        for one, other in combinations(range(len(departures)), 2):
            table[one, other] = self._activity(departures[one], departures[other], 0)
        return table.ravel().tolist()

    def passengers(self, waiting: float) -> Passengers:
        arcs = sorted(self._arcs)
        destination, origin, riders = np.hstack(self._flows)
        heads = np.array([arc[0] for arc in arcs], dtype=np.int64)
        return Passengers(
            vertices=np.array(self._vertices, dtype=VERTEX).view(np.recarray),
            arcs=np.array([arc[1:] for arc in arcs], dtype=ARC).view(np.recarray),
            first_arc=offsets_of(np.bincount(heads, minlength=len(self._vertices))),
            flows=new_table(FLOW, len(origin), origin=origin, passengers=riders),
            first_flow=offsets_of(np.bincount(destination.astype(np.int64), minlength=len(self._arrivals))),
            departures=groups_of(self._departures),
            arrivals=groups_of(self._arrivals),
            spacing=groups_of(self._spacing),
            waiting=float(waiting),
        )


def _cycle(intervals: Sequence[int]) -> int:
    cycle, longest = math.lcm(*intervals), max(intervals)
    return cycle if cycle <= _MOST_OCCURRENCES * min(intervals) else longest


def _stops(run: ServiceRun) -> Iterator[tuple[int, _Stop]]:
    calls = [call for call, is_served in enumerate(run.way.served) if is_served]
    stations = [run.way.stations[call] for call in calls]
    around = [stations[-2], *stations, stations[1]] if run.service.is_ring else [NONE, *stations, NONE]
    for place, call in enumerate(calls):
        arrival = _Stop(run.first_event + 2 * call, run.every, before=around[place], after=around[place + 2])
        if place > 0:
            yield stations[place], arrival
        if place < len(calls) - 1:
            yield stations[place], arrival._replace(event=arrival.event + 1)


def _is_worth_changing(arrival: _Stop, departure: _Stop) -> bool:
    """Not to go straight back, nor where both trains make the same next stop, where the change can be made as well."""
    return departure.after not in (arrival.before, arrival.after)
