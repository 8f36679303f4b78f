"""From the track model of one train of each run to the tables of the whole day."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Ints, expand_ranges, offsets_of
from railloop_core.clock import HOUR, to_seconds
from railloop_core.model.case import Case
from railloop_core.model.settings import FrequencySettings
from railloop_core.model.tables import network_of
from railloop_core.track.gaps import Holder, gap_between
from railloop_core.track.tables import NO_GAP, NONE, UNLIMITED, Records, Role, new_table
from railloop_core.track.turns import TURN, turns_at
from railloop_solvers.periodic.day import records
from railloop_solvers.periodic.day.records import CheckKind, DayScratch, PatternDay, VisitKind
from railloop_solvers.periodic.day.template import PoolUse, Template
from railloop_solvers.periodic.network import CLOCK, groups_of
from railloop_solvers.periodic.pattern import Pattern
from railloop_solvers.periodic.runs import ServiceRun, up_to_step


class DueTrain(NamedTuple):
    """The train of a run that is due this long after its first."""

    run: int
    due: int


def day_of(case: Case, pattern: Pattern, template: Template) -> PatternDay:
    return _Builder(case, pattern, template).day()


def _slots(runs: Sequence[ServiceRun]) -> Records:
    """By run. All given trains share a last slot, which belongs to none."""
    regular = {
        DueTrain(number, due): run.units_at(run.start + due)
        for number, run in enumerate(runs)
        for due in range(0, run.until - run.start, run.every)
    }
    trains, units = zip(*regular.items(), (DueTrain(NONE, 0), 1), strict=True)
    return new_table(
        records.SLOT,
        len(trains),
        run=[train.run for train in trains],
        due=[train.due for train in trains],
        shift=[train.due for train in trains],
        units=units,
        runs=True,
    )


class _Builder:
    def __init__(self, case: Case, pattern: Pattern, template: Template) -> None:
        self._case, self._pattern, self._template, self._runs = case, pattern, template, pattern.runs
        self._classes = sorted({run.service.train_class for run in self._runs})
        self._slots = _slots(self._runs)
        self._first_slot = offsets_of([*np.bincount(self._slots.run[:-1]), 1])
        self._holds: list[Records] = []
        self._pools: list[Records] = []
        self._first_hold = np.full(len(template.model.track.occupations), NONE)
        self._visits: list[Records] = []
        self._stocks: list[tuple[int, ServiceRun]] = []
        self._connecting: list[Records] = []
        self._checks: list[dict[str, int]] = []
        self._checks_of: list[set[int]] = [set() for _ in self._runs]

    def _slots_of(self, run: int) -> Ints:
        return np.arange(self._first_slot[run], self._first_slot[run + 1]) if run != NONE else self._first_slot[-2:-1]

    def _add_check(self, runs: set[int], **fields: int) -> None:
        for run in runs - {NONE}:
            self._checks_of[run].add(len(self._checks))
        self._checks.append(fields)

    def _add_pool(self, use: PoolUse, first_visit: Mapping[int, int]) -> None:
        """`first_visit` has, by call, that of the run's first slot."""
        counts = np.array([len(self._slots_of(run)) for run in use.runs], dtype=np.int64)
        first = sum(map(len, self._holds))
        self._first_hold[use.occupations] = first + offsets_of(counts)[:-1]
        holds, later = np.repeat(use.holds, counts).view(np.recarray), expand_ranges(np.zeros_like(counts), counts)
        holds.slot = np.repeat([self._slots_of(run)[0] for run in use.runs], counts) + later
        holds.train += holds.slot * len(self._template.times)
        holds.needs = np.where(holds.needs == NONE, NONE, self._first_hold[holds.needs] + later)
        visits = np.repeat([first_visit.get(call, NONE) for call in use.holds.visit.tolist()], counts)
        holds.visit = np.where(visits == NONE, NONE, visits + later)
        start_reach, end_reach = _reach(self._template.model.track.gaps, use.holds)
        pool = new_table(
            records.POOL,
            1,
            first_hold=first,
            end_hold=first + len(holds),
            kind=1 << self._template.model.kinds.index(use.kind),
            start_reach=start_reach,
            end_reach=end_reach,
            **{name: getattr(use, name) for name in ("lanes", "is_counted", "limits_overtaking")},
        )
        self._holds.append(holds)
        self._pools.append(pool)

    def _add_pools(
        self, uses: Sequence[PoolUse], first_visit: Mapping[int, int], runs: set[int], **fields: int
    ) -> None:
        """And the check that judges them, which these `runs` also bear on."""
        first_pool = len(self._pools)
        for use in uses:
            self._add_pool(use, first_visit)
        self._add_check(
            runs.union(*(use.runs.tolist() for use in uses)),
            first_pool=first_pool,
            end_pool=len(self._pools),
            is_linked=any((use.holds.needs != NONE).any() for use in uses),
            **fields,
        )

    def _add_visits(self, run: int, **columns: int) -> None:
        slots = self._slots_of(run)
        self._visits.append(new_table(records.VISIT, len(slots), slot=slots, platform=NONE, choices=-1, **columns))

    def _add_terminus(self, station: int, uses: Sequence[PoolUse]) -> None:
        first_call, first_stock = sum(map(len, self._visits)), len(self._stocks)
        stocks: dict[tuple[str, str, bool], int] = {}
        first_visit, involved = {}, set()
        for number, run in enumerate(self._runs):
            for kind, call, event in ((VisitKind.DEPARTS, 0, run.first_event), (VisitKind.ARRIVES, -1, run.last_event)):
                if run.way.stations[call] != station:
                    continue
                if stock_of(run) not in stocks:
                    stocks[stock_of(run)] = len(self._stocks)
                    self._stocks.append((station, run))
                involved.add(number)
                first_visit[event // 2] = sum(map(len, self._visits))
                self._add_visits(
                    number,
                    kind=kind,
                    event=event,
                    stock=stocks[stock_of(run)],
                    ready=run.least_layover,
                    prompt=longest_prompt_turn(run),
                )
        room = self._template.rooms.get(station)
        for number, hold in zip(room.runs.tolist(), room.holds, strict=True) if room else ():
            involved.add(number)
            self._add_visits(number, kind=VisitKind.STANDS, event=hold.start_event)
            self._add_visits(number, kind=VisitKind.GOES_ON, event=hold.end_event, least_hold=hold.least_hold)
        self._add_pools(
            uses,
            first_visit,
            involved,
            kind=CheckKind.TERMINUS,
            subject=station,
            first_call=first_call,
            end_call=sum(map(len, self._visits)),
            first_stock=first_stock,
            end_stock=len(self._stocks),
            room=room.lanes if room else UNLIMITED,
        )

    def _note_stays(self, visits: Records, holds: Records) -> None:
        """Writes down what each visit holds during its stay."""
        is_a_stay = (holds.visit != NONE) & (holds.role == Role.STAY)
        named = sum(1 << number for number, kind in enumerate(self._template.model.kinds) if kind.column == "platform")
        for (pool,) in self._pools:
            own = pool.first_hold + np.flatnonzero(is_a_stay[pool.first_hold : pool.end_hold])
            visits.kinds[holds.visit[own]] |= pool.kind
            if pool.kind & named:
                visits.platform[holds.visit[own]], visits.choices[holds.visit[own]] = own, holds.choices[own]

    def _stock_table(self) -> Records:
        stations, runs = [station for station, _ in self._stocks], [run for _, run in self._stocks]
        stocks = new_table(
            records.STOCK,
            len(runs),
            train_class=[self._classes.index(run.service.train_class) for run in runs],
            is_ring=[run.service.is_ring for run in runs],
            **{name: [run.turn[name] for run in runs] for name in TURN.names or ()},
        )
        return turns_at(stocks, network_of(self._case), stations)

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
        self._add_check(involved, kind=CheckKind.CHANGE, subject=number, first_call=first, end_call=end)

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
        at_terminus: dict[int, list[list[PoolUse]]] = defaultdict(list)
        for group in template.groups:
            at_terminus[max(use.terminus for use in group)].append(group)
        for station in sorted({run.way.stations[end] for run in runs for end in (0, -1)}):
            self._add_terminus(station, [use for group in at_terminus[station] for use in group])
        for number, run in enumerate(runs):
            self._add_check({number, run.follows}, kind=CheckKind.PASSAGE, subject=number)
        for number in range(len(self._case.connections)):
            self._add_connection(number)
        # The busiest track is the likeliest to refuse a move.
        for group in sorted(at_terminus[NONE], key=lambda group: -len(group[0].runs) / group[0].lanes):
            self._add_pools(group, {}, set(), kind=CheckKind.TRACK)

        runs_of: list[set[int]] = [set() for _ in network.period]
        for number, run in enumerate(runs):
            for node in network.node[run.first_event : run.last_event + 1].tolist():
                runs_of[node].add(number)
        runs_of[CLOCK].clear()
        lower = [seconds for run in runs for seconds in run.way.lower]
        holds, visits = _joined(self._holds, records.HOLD), _joined(self._visits, records.VISIT)
        self._note_stays(visits, holds)
        connecting = _joined(self._connecting, records.CONNECTING)
        fields = {name: [check.get(name, 0) for check in self._checks] for name in records.CHECK.names or ()}
        pools = _joined(self._pools, records.POOL)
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
            stocks=self._stock_table(),
            connections=np.array(changes, dtype=records.CONNECTION).view(np.recarray),
            connecting=connecting,
            checks=new_table(records.CHECK, len(self._checks), **fields),
            runs_of=groups_of([sorted(own) for own in runs_of]),
            checks_of=groups_of([sorted(own) for own in self._checks_of]),
            fleets=self._fleets(),
            most_seconds=self._most_seconds(),
            unit_cost=float(self._pattern.unit_cost),
            empty_run_cost=float(
                self._case.settings.simulation.cost.train_minute * np.mean([run.way.travel for run in runs])
            ),
            time=template.times.copy(),
            came_from=np.full((len(self._slots), self._slots.units.max()), NONE),
            hold_order=np.arange(len(holds)),
            visit_order=np.arange(len(visits)),
            connecting_order=np.arange(len(connecting)),
            scratch=DayScratch(
                keys=np.zeros(max(len(holds), len(visits), len(connecting)), dtype=np.int64),
                lanes=np.zeros(pools.lanes.max(initial=0), dtype=np.int64),
                waiting=np.zeros(len(visits), dtype=np.int64),
                run_is_moved=np.zeros(len(runs), dtype=np.int64),
                check_is_due=np.zeros(len(self._checks), dtype=np.int64),
                units=np.zeros(len(self._classes)),
            ),
        )


def _reach(gaps: Records, holds: Records) -> tuple[int, int]:
    """The longest that one of these holds keeps another from starting: after its own start, and after its end."""
    start, end = np.unique([holds.start_profile, holds.end_profile], axis=1)[:, :, None]
    sides = np.arange(1 + (holds.side != holds.side[:1]).any())[:, None, None]
    gap = gap_between(gaps, Holder(0, 0, start, end), Holder(sides, 1, start.T, end.T))
    after_end = np.maximum(gap.clear, gap.end - holds.end.min(initial=UNLIMITED))
    return int(gap.start.max(initial=0)), int(after_end.max(initial=NO_GAP))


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
