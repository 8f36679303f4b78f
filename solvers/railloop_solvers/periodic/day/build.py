"""From the track model of one train of each run to the tables of the whole day."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Ints, expand_ranges, offsets_of
from railloop_core.clock import HOUR, to_seconds
from railloop_core.model.case import Case
from railloop_core.model.settings import FrequencySettings
from railloop_core.track.tables import NONE, UNLIMITED, Records, event_times, new_table
from railloop_solvers.periodic.day import records
from railloop_solvers.periodic.day.records import PatternDay, Scratch
from railloop_solvers.periodic.day.template import PoolUse, Template
from railloop_solvers.periodic.network import CLOCK, groups_of
from railloop_solvers.periodic.pattern import Pattern
from railloop_solvers.periodic.runs import ServiceRun, up_to_step


class DueTrain(NamedTuple):
    """The train of a run that is due this long after its first. That may lie before or after the run's own hours."""

    run: int
    due: int


@dataclass(frozen=True)
class Exceptions:
    """Where a day departs from its pattern.

    `added` has the units of each empty run, and `moved` the seconds by which a train is late, or None if it finds no
    path. A train is `idle` if a closure has taken the one that would have brought its unit.
    """

    added: Mapping[DueTrain, int] = field(default_factory=dict)
    moved: Mapping[DueTrain, int | None] = field(default_factory=dict)
    idle: frozenset[DueTrain] = frozenset()


def day_of(case: Case, pattern: Pattern, template: Template, exceptions: Exceptions) -> PatternDay:
    return _Builder(case, pattern, template, exceptions).day()


def _slots(runs: Sequence[ServiceRun], exceptions: Exceptions) -> Records:
    """By run. All given trains share a last slot, which belongs to none."""
    regular = {
        DueTrain(number, due): run.units_at(run.start + due)
        for number, run in enumerate(runs)
        for due in range(0, run.until - run.start, run.every)
    }
    trains, units = zip(*sorted((regular | dict(exceptions.added)).items()), (DueTrain(NONE, 0), 1), strict=True)
    return new_table(
        records.SLOT,
        len(trains),
        run=[train.run for train in trains],
        due=[train.due for train in trains],
        shift=[train.due + (exceptions.moved.get(train) or 0) for train in trains],
        units=units,
        is_added=[train in exceptions.added for train in trains],
        is_cancelled=[exceptions.moved.get(train, 0) is None or train in exceptions.idle for train in trains],
        runs=True,
    )


class _Builder:
    def __init__(self, case: Case, pattern: Pattern, template: Template, exceptions: Exceptions) -> None:
        self._case, self._pattern, self._template, self._runs = case, pattern, template, pattern.runs
        self._classes = sorted({run.service.train_class for run in self._runs})
        self._slots = _slots(self._runs, exceptions)
        self._first_slot = offsets_of([*np.bincount(self._slots.run[:-1]), 1])
        self._holds: list[Records] = []
        self._pools: list[tuple[int, int, int, bool]] = []
        self._visits: list[Records] = []
        self._stocks: list[int] = []
        self._connecting: list[Records] = []
        self._checks: list[dict[str, int]] = []
        self._checks_of: list[set[int]] = [set() for _ in self._runs]

    def _slots_of(self, run: int) -> Ints:
        return np.arange(self._first_slot[run], self._first_slot[run + 1]) if run != NONE else self._first_slot[-2:-1]

    def _add_check(self, runs: set[int], **fields: int) -> None:
        for run in runs - {NONE}:
            self._checks_of[run].add(len(self._checks))
        self._checks.append(fields)

    def _add_pool(self, use: PoolUse) -> None:
        counts = np.array([len(self._slots_of(run)) for run in use.runs])
        holds = np.repeat(use.holds, counts).view(np.recarray)
        holds.slot = expand_ranges(np.array([self._slots_of(run)[0] for run in use.runs]), counts)
        holds.train = np.where(np.repeat(use.runs, counts) == NONE, holds.train, -1 - holds.slot)
        first = self._pools[-1][1] if self._pools else 0
        self._pools.append((first, first + len(holds), use.lanes, use.limits_overtaking))
        self._holds.append(holds)

    def _add_visits(self, run: int, **columns: int) -> None:
        slots = self._slots_of(run)
        self._visits.append(new_table(records.VISIT, len(slots), slot=slots, **columns))

    def _add_terminus(self, station: int) -> None:
        template, first_visit, first_stock = self._template, sum(map(len, self._visits)), len(self._stocks)
        stocks: dict[tuple[str, str, bool], int] = {}
        involved = set()
        for number, run in enumerate(self._runs):
            for kind, call, event in ((records.DEPARTS, 0, run.first_event), (records.ARRIVES, -1, run.last_event)):
                if run.way.stations[call] != station:
                    continue
                if stock_of(run) not in stocks:
                    stocks[stock_of(run)] = len(self._stocks)
                    self._stocks.append(self._classes.index(run.service.train_class))
                involved.add(number)
                self._add_visits(
                    number,
                    kind=kind,
                    event=event,
                    stock=stocks[stock_of(run)],
                    choices=template.platforms.get(event // 2, -1),
                    ready=run.least_layover,
                    prompt=longest_prompt_turn(run),
                    least_turn=run.rules.min_turn or 0,
                    min_couple=run.rules.min_couple,
                    stable_after=run.rules.stable_after,
                )
        room = template.rooms.get(station)
        for run_number, hold in zip(room.runs.tolist(), room.holds, strict=True) if room else ():
            involved.add(run_number)
            self._add_visits(run_number, kind=records.STANDS, event=hold.start_event)
            self._add_visits(run_number, kind=records.GOES_ON, event=hold.end_event)
        first_pool = len(self._pools)
        for use in template.uses:
            if use.terminus == station:
                self._add_pool(use)
                involved.update(use.runs.tolist())
        self._add_check(
            involved,
            kind=records.TERMINUS,
            subject=station,
            first_pool=first_pool,
            end_pool=len(self._pools),
            first_call=first_visit,
            end_call=sum(map(len, self._visits)),
            first_stock=first_stock,
            end_stock=len(self._stocks),
            room=room.lanes if room else UNLIMITED,
        )

    def _add_connection(self, number: int) -> None:
        connection, first = self._case.connections[number], sum(map(len, self._connecting))
        involved = set()
        for run_number, run in enumerate(self._runs):
            is_feeder = run.service.name == connection.from_service
            if not is_feeder and run.service.name != connection.to_service:
                continue
            for call in range(1, len(run.way.stations)) if is_feeder else range(len(run.way.stations) - 1):
                if run.way.served[call] and self._case.stations[run.way.stations[call]].name == connection.station:
                    slots, event = self._slots_of(run_number), run.first_event + 2 * call + (not is_feeder)
                    calls = new_table(records.CONNECTING, len(slots), slot=slots, event=event, is_arrival=is_feeder)
                    self._connecting.append(calls)
                    involved.add(run_number)
        end = sum(map(len, self._connecting))
        self._add_check(involved, kind=records.CHANGE, subject=number, first_call=first, end_call=end)

    def _run_table(self) -> Records:
        runs, step = self._runs, self._pattern.network.step
        first_closure = offsets_of([len(own) for own in self._template.closures])
        stated = self._case.settings.frequency
        longest = to_seconds((stated or FrequencySettings()).max_interval)
        begins = {run.service.name: run.start for run in reversed(runs)}
        opens, demand = min(begins.values()), self._case.demand
        if demand:
            opens = max(opens, int(demand.start.min()))
        return new_table(
            records.RUN,
            len(runs),
            **{
                name: [getattr(run, name) for run in runs] for name in ("first_event", "last_event", "every", "follows")
            },
            start=[up_to_step(run.start, step) for run in runs],
            until=[run.until for run in runs],
            steady_from=[run.start + run.every * (run.start > begins[run.service.name]) for run in runs],
            steady_until=[run.end - run.every * (not run.is_last_of_day) for run in runs],
            first_slot=self._first_slot[:-2],
            end_slot=self._first_slot[1:-1],
            first_closure=first_closure[:-1],
            end_closure=first_closure[1:],
            longest_gap=[max(longest, run.every, runs[run.follows].every) for run in runs],
            awaited_from=[opens if run.start <= opens and run.follows == NONE else NONE for run in runs],
            worth=self._pattern.worth,
        )

    def _fleets(self) -> Ints:
        settings, given = self._case.settings, self._template.given_units
        fleets = [(settings.classes[name].fleet if name in settings.classes else None) for name in self._classes]
        taken = [given[name] for name in self._classes]
        whole = zip([*fleets, settings.circulation.fleet], [*taken, given.total()], strict=True)
        return np.array([UNLIMITED if fleet is None else fleet - used for fleet, used in whole], dtype=np.int64)

    def _most_seconds(self) -> float:
        hours, given = self._case.settings.services.train_hours, self._case.timetable
        return float((hours or np.inf) * HOUR - (given.travel_times.sum() if given else 0))

    def day(self) -> PatternDay:
        runs, network, template = self._runs, self._pattern.network, self._template
        for station in sorted({run.way.stations[end] for run in runs for end in (0, -1)}):
            self._add_terminus(station)
        for number, run in enumerate(runs):
            self._add_check({number, run.follows}, kind=records.PASSAGE, subject=number)
        for number in range(len(self._case.connections)):
            self._add_connection(number)
        # The busiest track is the likeliest to refuse a move.
        for use in sorted(template.uses, key=lambda use: -len(use.runs) / use.lanes):
            if use.terminus == NONE:
                self._add_check(set(use.runs.tolist()), kind=records.TRACK, first_pool=len(self._pools))
                self._add_pool(use)

        runs_of: list[set[int]] = [set() for _ in network.period]
        for number, run in enumerate(runs):
            for node in network.node[run.first_event : run.last_event + 1].tolist():
                runs_of[node].add(number)
        runs_of[CLOCK].clear()
        lower = [seconds for run in runs for seconds in run.way.lower]
        holds, visits = _joined(self._holds, records.HOLD), _joined(self._visits, records.VISIT)
        connecting = _joined(self._connecting, records.CONNECTING)
        fields = {name: [check.get(name, 0) for check in self._checks] for name in records.CHECK.names or ()}
        verdicts = np.zeros((len(self._checks), records.UNITS + len(self._classes)))
        pools = np.array(self._pools, dtype=records.POOL).view(np.recarray)
        changes = [(connection.min_change, connection.max_change) for connection in self._case.connections]
        return PatternDay(
            runs=self._run_table(),
            events=new_table(
                records.EVENT, len(lower), node=network.node[:-1], offset=network.offset[:-1], lower=lower
            ),
            slots=self._slots,
            closures=np.array([row for own in template.closures for row in own], dtype=records.CLOSURE).view(
                np.recarray
            ),
            holds=holds,
            pools=pools,
            gaps=template.model.track.gaps,
            visits=visits,
            stocks=new_table(records.STOCK, len(self._stocks), train_class=self._stocks),
            connections=np.array(changes, dtype=records.CONNECTION).view(np.recarray),
            connecting=connecting,
            checks=new_table(records.CHECK, len(self._checks), **fields),
            runs_of=groups_of([sorted(own) for own in runs_of]),
            checks_of=groups_of([sorted(own) for own in self._checks_of]),
            fleets=self._fleets(),
            most_seconds=self._most_seconds(),
            unit_cost=float(self._pattern.unit_cost),
            time=event_times(template.moves.arrival, template.moves.departure),
            came_from=np.full((len(self._slots), self._slots.units.max()), NONE),
            verdicts=verdicts,
            trials=verdicts.copy(),
            hold_order=np.arange(len(holds)),
            visit_order=np.arange(len(visits)),
            connecting_order=np.arange(len(connecting)),
            scratch=Scratch(
                keys=np.zeros(max(len(holds), len(visits), len(connecting)), dtype=np.int64),
                lanes=np.zeros(pools.lanes.max(initial=0), dtype=np.int64),
                waiting=np.zeros(len(visits), dtype=np.int64),
                run_is_moved=np.zeros(len(runs), dtype=np.int64),
                check_is_due=np.zeros(len(self._checks), dtype=np.int64),
                units=np.zeros(len(self._classes)),
            ),
        )


def stock_of(run: ServiceRun) -> tuple[str, str, bool]:
    """Runs with the same stock share their units at a terminus. Each direction of a ring keeps its own."""
    service = run.service
    return (service.train_class, service.name, run.is_outward) if service.is_ring else (service.train_class, "", True)


def longest_prompt_turn(run: ServiceRun) -> int:
    """Within this time a pattern has a departure for each arrival. On a ring, the train then runs through."""
    longest = run.least_layover + run.every - 1
    if run.service.is_ring and run.rules.max_dwell is not None:
        return min(longest, run.rules.max_dwell)
    return longest


def _joined(parts: Sequence[Records], row_type: np.dtype) -> Records:
    return np.concatenate([new_table(row_type, 0), *parts]).astype(row_type).view(np.recarray)
