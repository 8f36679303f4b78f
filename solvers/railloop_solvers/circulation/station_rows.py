"""The rows that keep one station's turns to its platform tracks, its sidings, its junctions and, at a halt, the line.

A visit is the calls that stand together whatever the circulation: one call, or those of linked trains. A turn at the
platform makes two visits one stay, from the first's arrival to the second's departure. Where trains have several
units, further visits may join that stay within its time; that covers splitting and joining, but not every shunt.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.track.tables import NONE, UNLIMITED
from railloop_core.track.turns import platform_group, platform_time, station_rules, turn_rules
from railloop_solvers.circulation.legs import Legs
from railloop_solvers.circulation.lengths import ANY_LENGTH, longest_of, platforms_for
from railloop_solvers.circulation.priorities import Terms
from railloop_solvers.search.mip import Program

_DAY_START = -1


class UnitColumns(NamedTuple):
    """The columns that count units: in each leg, in turns from one to another, and beginning or ending their day.

    `waiting` has a leg, whether it leaves, and the column of the units that it takes from a time line or gives to it.
    """

    length: dict[int, int]
    direct: dict[tuple[int, int], int]
    starts: dict[int, int]
    ends: dict[int, int]
    waiting: list[tuple[int, bool, int]]


class _Change(NamedTuple):
    """At a time, a count changes by a multiple of a column."""

    time: int
    column: int
    factor: int


@dataclass(frozen=True)
class _Visit:
    """`calls` begins with the first to arrive. The train stands until `end`, and its platform is free at `until`.

    `kinds` are the kinds of platform that it can take, and `trains` the legs of each train that it has.
    """

    calls: tuple[int, ...]
    start: int
    end: int
    until: int
    needs_platform: bool
    kinds: tuple[int, ...]
    trains: tuple[tuple[int, ...], ...]


class _Stay(NamedTuple):
    """One visit, or two that a turn joins, at one kind of platform. `column` says whether it is so.

    `visits` begins with the first to arrive. A train that passes `holds` no platform.
    """

    visits: tuple[int, ...]
    kind: int
    start: int
    end: int
    until: int
    holds: bool
    column: int


class StationRows:
    """`overflows` are the columns that count trains without a platform, or in another's way. Sidings never overflow.

    Platforms that are alike are one kind. Stays that never outnumber the platforms of their kind can each have one.
    With `only_sidings`, trains are taken to need nothing else, which leaves out no circulation.
    """

    def __init__(self, legs: Legs, station: int, program: Program, units: UnitColumns, only_sidings: bool) -> None:
        self._legs, self._station, self._program, self._units = legs, station, program, units
        self._moves = moves = legs.moves
        self.overflows: list[int] = []
        self.is_exact = True
        self._named = moves.network.platforms.get(station, [])
        junctions = [row for row in legs.case.junctions if row.station == moves.network.names[station]]
        crossed = {name for row in junctions for name in (row.platform, row.other_platform)}
        alike = [(frozenset(one.neighbours), one.max_units, {one.name} & crossed) for one in self._named]
        self._kind_of = {platform: alike.index(key) for platform, key in zip(self._named, alike, strict=True)}
        self._rules = rules = station_rules(moves.network)[station]
        self._capacity = np.bincount(list(self._kind_of.values())).tolist() if self._named else [rules.tracks] * 2

        self._visits: list[_Visit] = []
        self._stays: list[_Stay] = []
        self._lone_turns: list[tuple[int, _Stay]] = []
        self._visit_of: dict[int, int] = {}
        self._stays_of: dict[int, list[_Stay]] = defaultdict(list)
        if (rules.tracks or rules.is_halt or junctions) and not only_sidings:
            self._add_stays()
            if rules.tracks:
                self._add_platforms()
            if rules.is_halt:
                self._add_line()
            if junctions:
                self._add_junctions()
        if rules.room < UNLIMITED:
            self._add_sidings()

    def _find_visits(self) -> None:
        moves = self._moves
        calls = np.flatnonzero(moves.station == self._station)
        calls = calls[np.lexsort((moves.is_first[calls], moves.arrival[calls], moves.stay[calls]))]
        turns, is_loop = turn_rules(moves.rules), self._rules.is_loop
        linked_turns = {call for turn in moves.platform_turns for call in turn}
        for _, group in groupby(calls.tolist(), key=lambda call: moves.stay[call]):
            own = list(group)
            start = int(moves.arrival[own[0]])
            hops = [call for call in own if not moves.is_last[call]]
            hops += [call - 1 for call in own if not moves.is_first[call]]
            trains = tuple({self._legs.coupled_in(hop): None for hop in hops if self._legs.is_worked[hop]})
            held = platform_time(turns[moves.class_code[own]], moves.departure[own] - start, is_loop)
            visit = _Visit(
                calls=tuple(own),
                start=start,
                end=int(moves.departure[own].max()),
                until=start + int(held.max()),
                needs_platform=bool(is_loop or moves.stops[own].any() or linked_turns.intersection(own)),
                kinds=self._kinds_for(own, trains),
                trains=trains,
            )
            self._visits.append(visit)

    def _kinds_for(self, calls: list[int], trains: tuple[tuple[int, ...], ...]) -> tuple[int, ...]:
        """A train that no platform fits is a fault of the timetable. It may then stand at any."""
        if not self._named:
            return (int(platform_group(self._rules, self._moves.is_down[calls[0]])),)
        length = max((self._legs.least[list(train)].sum() for train in trains), default=1)
        return tuple(sorted({self._kind_of[one] for one in platforms_for(self._moves, calls, length) or self._named}))

    def _add_stays(self) -> None:
        self._find_visits()
        legs = self._legs
        self._visit_of = visit_of = {call: number for number, visit in enumerate(self._visits) for call in visit.calls}
        # The turns that would join each two visits, and the legs whose units are free to turn in each visit.
        turns: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
        free_ends: dict[int, set[tuple[int, bool]]] = defaultdict(set)
        for before, after in self._units.direct:
            is_here = legs.destination[before] == legs.origin[after] == self._station and legs.ends_train[before]
            if is_here and not legs.is_stabled(before, after):
                one, other = visit_of[legs.last[before]], visit_of[legs.first[after]]
                if one != other:
                    turns[min(one, other), max(one, other)].append((before, after))
                    free_ends[one].add((before, False))
                    free_ends[other].add((after, True))
        has_several = {visit for visit, ends in free_ends.items() if sum(legs.most[leg] for leg, _ in ends) > 1}
        self.is_exact &= not has_several

        roles = self._stays_of
        for visits in [*((visit,) for visit in range(len(self._visits))), *turns]:
            for stay in self._possible_stays(visits):
                self._stays.append(stay)
                for visit in visits:
                    roles[visit].append(stay)
        guests: dict[int, Terms] = defaultdict(list)
        for pair, own in turns.items():
            stays = [stay for stay in roles[pair[0]] if tuple(sorted(stay.visits)) == pair]
            joins: Terms = [(stay.column, 1) for stay in stays]
            for host, guest in (pair, pair[::-1]):
                if host in has_several:
                    joins.append((self._add_guest(guest, roles[host]), 1))
                    guests[guest].append(joins[-1])
            self._tie_to_units(joins, own)
            if not has_several.intersection(pair):
                self._lone_turns += [(own[0][0], stay) for stay in stays]
        for number in range(len(self._visits)):
            self._program.row([*((stay.column, 1) for stay in roles[number]), *guests[number]], 1, 1)
            self._add_lengths(number, roles[number], guests[number])

    def _possible_stays(self, numbers: tuple[int, ...]) -> Iterator[_Stay]:
        numbers = tuple(sorted(numbers, key=lambda number: self._order(self._visits[number])))
        visits = [self._visits[number] for number in numbers]
        kinds = [kind for kind in visits[0].kinds if not self._named or kind in visits[-1].kinds]
        for kind in kinds:
            yield _Stay(
                visits=numbers,
                kind=kind,
                start=visits[0].start,
                end=max(visit.end for visit in visits),
                until=max(visit.until for visit in visits),
                holds=len(visits) > 1 or visits[0].needs_platform,
                column=self._program.column(0, high=1, whole=True),
            )

    def _order(self, visit: _Visit) -> tuple[int, bool, int]:
        """The first visit of a stay decides on which side of the station it stands."""
        return visit.start, bool(self._moves.is_first[visit.calls[0]]), visit.calls[0]

    def _add_guest(self, number: int, hosts: list[_Stay]) -> int:
        """A column that puts a visit into a stay of two others, which must last for all its time."""
        guest, column = self._visits[number], self._program.column(0, high=1, whole=True)
        fitting = [
            stay
            for stay in hosts
            if len(stay.visits) > 1
            and number not in stay.visits
            and self._order(self._visits[stay.visits[0]]) < self._order(guest)
            and guest.end <= stay.end
            and guest.until <= stay.until
            and (not self._named or stay.kind in guest.kinds)
        ]
        self._program.row([(column, 1), *((stay.column, -1) for stay in fitting)], high=0)
        for train, most in self._trains_that_may_be_too_long(guest):
            room = [(stay.column, most - min(most, self._room(stay.kind, train))) for stay in fitting]
            self._program.row([*self._length_of(train), *room, (column, most)], high=2 * most)
        return column

    def _tie_to_units(self, joins: Terms, turns: list[tuple[int, int]]) -> None:
        """Two visits are joined if, and only if, some unit turns from the one into the other."""
        units: Terms = [(self._units.direct[turn], 1) for turn in turns]
        most = sum(min(self._legs.most[list(turn)]) for turn in turns)
        self._program.row([*units, *((column, -1) for column, _ in joins)], low=0)
        self._program.row([*units, *((column, -most) for column, _ in joins)], high=0)

    def _trains_that_may_be_too_long(self, visit: _Visit) -> Iterator[tuple[tuple[int, ...], int]]:
        for train in visit.trains:
            most = int(self._legs.most[list(train)].sum())
            if any(self._room(kind, train) < most for kind in visit.kinds):
                yield train, most

    def _room(self, kind: int, train: tuple[int, ...]) -> int:
        longest = longest_of([self._named[kind]]) if self._named else ANY_LENGTH
        return max(longest, int(self._legs.least[list(train)].sum()))

    def _length_of(self, train: tuple[int, ...]) -> Terms:
        return [(self._units.length[leg], 1) for leg in train]

    def _add_lengths(self, number: int, stays: list[_Stay], guest_in: Terms) -> None:
        for train, most in self._trains_that_may_be_too_long(self._visits[number]):
            room = [(stay.column, -min(most, self._room(stay.kind, train))) for stay in stays]
            self._program.row([*self._length_of(train), *room, *((column, -most) for column, _ in guest_in)], high=0)

    def _add_platforms(self) -> None:
        for kind, capacity in enumerate(self._capacity):
            own = [stay for stay in self._stays if stay.kind == kind and stay.holds and stay.until > stay.start]
            changes = [_Change(stay.start, stay.column, 1) for stay in own]
            changes += [_Change(stay.until, stay.column, -1) for stay in own]
            for _, level in self._levels(changes):
                self._at_most([(level, 1)], capacity)

    def _at_most(self, terms: Terms, most: int) -> None:
        self.overflows.append(self._program.column(0))
        self._program.row([*_added_up(terms), (self.overflows[-1], -1)], high=most)

    def _add_line(self) -> None:
        """As a train comes to a halt, no stay before it may still hold the line."""
        crossings = self._legs.crossings
        of_visit = crossings.line_occupation[[visit.calls[0] for visit in self._visits]]
        held = ([of_visit[visit] for visit in stay.visits if of_visit[visit] != NONE] for stay in self._stays)
        on_the_line = [(stay, own[0]) for stay, own in zip(self._stays, held, strict=True) if own]
        if not on_the_line:
            return
        on_the_line.sort(key=lambda pair: self._order(self._visits[pair[0].visits[0]]))
        stays, occupations = zip(*on_the_line, strict=True)
        start, end = np.array([(stay.start, stay.end) for stay in stays]).T
        holds = crossings.line_holds(np.array(occupations))._replace(start=start, end=end)
        for comer, group in groupby(range(len(stays)), key=lambda place: stays[place].visits[0]):
            own = list(group)
            earlier = np.flatnonzero(crossings.keep_out(holds, holds.at(np.array(own[:1])))[: own[0]])
            if in_the_way := [place for place in earlier.tolist() if comer not in stays[place].visits]:
                self._at_most([(stays[place].column, 1) for place in (*in_the_way, *own)], 1)

    def _add_junctions(self) -> None:
        """Of two moves that are too close, one is from another platform, or both are of one stay."""
        kinds = {platform.name: kind for platform, kind in self._kind_of.items()}
        for pair in sorted(self._legs.crossings.too_close[self._station]):
            visits = [self._visit_of[move.call] for move in pair]
            terms: Terms = [
                (stay.column, 1)
                for move, visit in zip(pair, visits, strict=True)
                for stay in self._stays_of[visit]
                if (not move.platform or kinds[move.platform] == stay.kind) and set(stay.visits) != set(visits)
            ]
            self._at_most(terms, 1)

    def _levels(self, changes: list[_Change]) -> Iterator[tuple[int, int]]:
        """A column for the running total, at each time when it may rise."""
        terms: Terms = []
        for time, group in groupby(sorted(changes), key=lambda change: change.time):
            at_once = list(group)
            terms += [(change.column, change.factor) for change in at_once]
            if any(change.factor >= 0 for change in at_once):
                level = self._program.column(0)
                self._program.row([*_added_up(terms), (level, -1)], 0, 0)
                terms = [(level, 1)]
                yield time, level

    def _stabling(self) -> Iterator[_Change]:
        legs, units, station = self._legs, self._units, self._station
        for leg, column in units.starts.items():
            if legs.origin[leg] == station:
                yield from (_Change(_DAY_START, column, 1), _Change(int(legs.departure[leg]), column, -1))
        for leg, leaves, column in [*units.waiting, *((leg, False, column) for leg, column in units.ends.items())]:
            if leaves and legs.origin[leg] == station:
                yield _Change(int(legs.departure[leg]), column, -1)
            elif not leaves and legs.destination[leg] == station:
                yield _Change(int(legs.arrival[leg]), column, 1)
        goes_on = {(bond.before, bond.after) for bond in legs.bonds if bond.kind != "next"}
        for (before, after), column in units.direct.items():
            stands = not legs.is_stabled(before, after) and legs.origin[after] == station
            if legs.destination[before] == station and not stands and (before, after) not in goes_on:
                yield _Change(int(legs.arrival[before]), column, 1)
                yield _Change(int(legs.departure[after]), column, -1)

    def _add_sidings(self) -> None:
        """Units are stabled in the sidings, and at the platforms where no train stands."""
        room, platforms = self._rules.room, self._rules.places
        stabling = list(self._stabling())
        spans = [(stay, end) for stay in self._stays if platforms and (end := self._stands_until(stay)) > stay.start]
        standing = [_Change(stay.start, stay.column, 1) for stay, _ in spans]
        standing += [_Change(end, stay.column, -1) for stay, end in spans]
        surplus = self._most_standing() - platforms if standing else 0
        stabled = dict(self._levels([*stabling, *(change._replace(factor=0) for change in standing)]))
        for time, level in self._levels([*stabling, *standing]):
            spills = self._program.column(0, high=1, low=int(not surplus), whole=True)
            self._program.row([(stabled[time], 1), (spills, -platforms)], high=room - platforms)
            self._program.row([(level, 1), (spills, surplus)], high=room + surplus)

    def _stands_until(self, stay: _Stay) -> int:
        """At a halt, a train that comes and goes needs the line even to pass."""
        if not self._rules.is_halt:
            return stay.end if stay.holds else stay.start
        calls = [call for visit in stay.visits for call in self._visits[visit].calls]
        passes = not self._moves.is_first[calls].all() and not self._moves.is_last[calls].all()
        return max(stay.end, stay.start + passes)

    def _most_standing(self) -> int:
        """Each side of a terminus has its own count, so more trains may stand there than it has platforms."""
        if self._rules.is_halt:
            return len(self._visits)
        starts, ends = (np.sort([getattr(visit, name) for visit in self._visits]) for name in ("start", "end"))
        at_once = np.arange(1, len(starts) + 1) - np.searchsorted(ends, starts, side="right")
        return int(at_once.max(initial=sum(self._capacity)))

    def platforms_taken(self, values: Ints) -> Iterator[tuple[int, int]]:
        """Each leg whose one unit turns at a platform into a train of one unit, and the kind of that platform."""
        return ((leg, stay.kind) for leg, stay in self._lone_turns if values[stay.column])


def _added_up(terms: Terms) -> Terms:
    """A row may name a column only once."""
    factors: dict[int, float] = defaultdict(float)
    for column, factor in terms:
        factors[column] += factor
    return [(column, factor) for column, factor in factors.items() if factor]
