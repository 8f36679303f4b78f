"""A timetable as its units see it: legs, how long each must and may be, and the bonds between them."""

import copy
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Floats, Ints
from railloop_core.model.case import Case
from railloop_core.model.circulation import Part, Unit
from railloop_core.model.links import branches_of, stated_units, workings_of
from railloop_core.model.movements import Movements
from railloop_core.model.tables import timetable_for
from railloop_core.track.tables import Records, named_rows
from railloop_core.track.turns import is_stabled, least_turn, turn_rules, turns_at
from railloop_solvers.circulation.crossings import Crossings
from railloop_solvers.circulation.lengths import units_for_loads

# The legs of one unit, in working order.
Rota = list[int]


@dataclass(frozen=True)
class Needs:
    """What a caller asks of a circulation beyond the case's rules.

    `loads` has the passengers who leave each call of a train, and `buffers` the extra seconds to turn after it, both
    by its name. `assumed_turn` is the seconds to turn for a class with no min_turn.
    """

    loads: Mapping[str, Floats] = field(default_factory=dict)
    buffers: Mapping[str, int] = field(default_factory=dict)
    assumed_turn: int = 0


class Bond(NamedTuple):
    """At least one unit of the leg `before` goes on in the leg `after`. Two legs of one train are bound "aboard"."""

    before: int
    after: int
    kind: Literal["aboard", "through", "next"]


class Score(NamedTuple):
    """What a circulation minimises, in this order. All but `units` are seconds, summed over units.

    `shortfall` is the running of the units that the loads ask for and do not get.
    """

    shortfall: int = 0
    units: int = 0
    running: int = 0
    layover: int = 0


class Legs:
    """A leg is a stretch of a train over which its units cannot change. Arrays have an entry for each.

    A train has one leg, unless it may be lengthened on its way; a duplicate has none. A leg has from `least` to `most`
    units, and its load asks for `wanted`. `turns` has the rules of the turn after it, with the caller's needs.
    """

    def __init__(self, case: Case, needs: Needs) -> None:
        self.case = replace(case, circulation=()) if case.circulation else case
        self.timetable = timetable = timetable_for(case, "a circulation")
        self.moves = moves = Movements(self.case, timetable)

        self.is_worked: Flags = ~moves.linked.is_duplicate[timetable.train]
        is_break = _may_couple(moves)
        self.first: Ints = np.flatnonzero(self.is_worked & (moves.is_first | is_break))
        self.last: Ints = np.flatnonzero(self.is_worked & (moves.is_last | is_break))
        self.train: Ints = timetable.train[self.first]
        self.begins_train: Flags = moves.is_first[self.first]
        self.ends_train: Flags = moves.is_last[self.last]
        self.origin: Ints = moves.station[self.first]
        self.destination: Ints = moves.station[self.last]
        self.departure: Ints = moves.departure[self.first]
        self.arrival: Ints = moves.arrival[self.last]
        # The leg in which each call leaves, or with which its train ends.
        self.of_call: Ints = np.searchsorted(self.first, np.arange(len(moves.station)), side="right") - 1

        codes, self.class_code = np.unique(moves.class_code[self.first], return_inverse=True)
        self.class_names = [moves.class_names[code] for code in codes]
        max_units = moves.by_class(lambda rules: rules.max_units)[self.first]
        self.running: Ints = self.over_hops(np.add, np.roll(moves.arrival, -1) - moves.departure)
        self.least: Ints = self.over_hops(np.maximum, stated_units(timetable))
        self.most: Ints = np.maximum(max_units, branches_of(timetable, moves.linked)[self.train])
        self.wanted: Ints = self.over_hops(np.maximum, units_for_loads(moves, needs.loads))

        of_class = turn_rules(moves.rules, needs.assumed_turn)[moves.class_code[self.first]]
        self.turns = turns_at(of_class, moves.network, moves.station[self.last])
        self.turns.min_turn += np.array([needs.buffers.get(name, 0) for name in timetable.trains])[self.train]
        # Where no train of a class has several units, no turn changes a set of units.
        self.turns.min_couple *= np.isin(self.class_code, self.class_code[self.most > 1])
        # Whether a link could have been kept by more than one of the timetable's empty runs.
        self.has_choice_of_runs = False
        self.bonds = self._bonds()

    def __len__(self) -> int:
        return len(self.first)

    @property
    def are_single(self) -> bool:
        """Whether every leg has exactly one unit."""
        return bool((self.most == 1).all())

    def over_hops(self, combine: np.ufunc, by_call: Ints) -> Ints:
        """Each leg's sum or maximum of a figure of its hops."""
        hops = self.moves.hops[self.is_worked[self.moves.hops]]
        by_leg = np.zeros(len(self), dtype=np.int64)
        combine.at(by_leg, self.of_call[hops], by_call[hops])
        return by_leg

    def coupled_in(self, hop: int) -> tuple[int, ...]:
        """The legs that make this hop as one train."""
        return self._portions.get(int(self.moves.linked.runs_with[hop]), (int(self.of_call[hop]),))

    @cached_property
    def crossings(self) -> Crossings:
        return Crossings(self.moves)

    @cached_property
    def _portions(self) -> dict[int, tuple[int, ...]]:
        runs_with = self.moves.linked.runs_with
        portions: dict[int, tuple[int, ...]] = {}
        for hop in np.flatnonzero((np.bincount(runs_with)[runs_with] > 1) & self.is_worked).tolist():
            portions[runs_with[hop]] = (*portions.get(runs_with[hop], ()), int(self.of_call[hop]))
        return portions

    def _bonds(self) -> list[Bond]:
        bonds = [Bond(leg, leg + 1, "aboard") for leg in np.flatnonzero(~self.ends_train).tolist()]
        linked = self.moves.linked
        kinds: dict[tuple[int, int], Literal["through", "next"]] = dict.fromkeys(linked.next, "next")
        kinds.update(dict.fromkeys(linked.through, "through"))
        bonds += [
            Bond(int(self.of_call[arrives]), int(self.of_call[leaves]), kind)
            for (arrives, leaves), kind in kinds.items()
            if self.is_worked[arrives] and self.is_worked[leaves]
        ]
        return list(self._by_empty_runs(bonds))

    def _by_empty_runs(self, bonds: list[Bond]) -> Iterator[Bond]:
        """A unit whose next train begins elsewhere takes the first empty run that brings it there in time."""
        empty = np.flatnonzero(self.timetable.empty[self.train] & self.begins_train & self.ends_train)
        unbound = set(empty.tolist()).difference(leg for bond in bonds for leg in (bond.before, bond.after))
        for bond in sorted(bonds, key=lambda bond: self.departure[bond.after]):
            is_apart = bond.kind == "next" and self.destination[bond.before] != self.origin[bond.after]
            runs = [run for run in unbound if self._fits(bond.before, run, bond.after)] if is_apart else []
            self.has_choice_of_runs |= len(runs) > 1
            if runs:
                run = min(runs, key=lambda run: (self.departure[run], run))
                unbound.remove(run)
                yield from (bond._replace(after=run), bond._replace(before=run))
            else:
                yield bond

    def _fits(self, *legs: int) -> bool:
        return all(
            self.class_code[before] == self.class_code[after]
            and self.destination[before] == self.origin[after]
            and self.layover(before, after) >= self.min_turn(before)
            for before, after in pairwise(legs)
        )

    def min_turn(self, leg: int) -> int:
        """As the rules state it, with no buffer."""
        return self.moves.rules[self.moves.class_code[self.first[leg]]].min_turn or 0

    @cached_property
    def turn_after(self) -> list[Records]:
        """The rows of `turns`, for loops."""
        return named_rows(self.turns)

    def gap(self, before: int, joins_on_the_way: bool = False) -> int:
        """The seconds from a leg's arrival until one of its units can leave in another set of units."""
        return int(least_turn(self.turn_after[before], 1 + (joins_on_the_way and not self.ends_train[before])))

    def turns_whole(self, before: int, after: int) -> bool:
        """Whether there is no time between two legs to change their units."""
        return bool(0 <= self.layover(before, after) < self.turn_after[before].min_couple)

    def is_stabled(self, before: int, after: int) -> bool:
        return bool(is_stabled(self.turn_after[before], self.layover(before, after)))

    def ready(self, before: int, gap: int) -> int:
        """A leg of no length must not be able to follow itself."""
        return int(max(self.arrival[before] + gap, self.departure[before] + 1))

    def layover(self, before: int, after: int) -> int:
        """A unit that stays in its train has none."""
        return 0 if self.train[before] == self.train[after] else int(self.departure[after] - self.arrival[before])

    def most_at_once(self) -> int:
        """The units that are in trains at the busiest moment. No circulation has fewer, whatever runs empty."""
        ends = self.arrival.copy()
        for bond in self.bonds:
            ends[bond.before] = min(ends[bond.before], self.departure[bond.after])
        starts, ends = (np.sort(np.repeat(times, self.least)) for times in (self.departure, ends))
        return int((np.arange(1, len(starts) + 1) - np.searchsorted(ends, starts, side="right")).max(initial=1))

    def lengths(self, rotas: list[Rota]) -> Ints:
        return np.bincount([leg for rota in rotas for leg in rota], minlength=len(self))

    def with_lengths(self, lengths: Ints) -> "Legs":
        """The same legs, each with just so many units."""
        fixed = copy.copy(self)
        fixed.least = fixed.most = lengths
        return fixed

    def score(self, rotas: list[Rota]) -> Score:
        before, after = turns_of(rotas)
        layovers = (self.departure[after] - self.arrival[before])[self.train[before] != self.train[after]]
        lengths = self.lengths(rotas)
        missing = np.maximum(np.minimum(self.wanted, self.most) - lengths, 0)
        return Score(
            shortfall=int(missing @ self.running),
            units=len(rotas),
            running=int(lengths @ self.running),
            layover=int(layovers.sum()),
        )

    def name(self, leg: int) -> str:
        return self.timetable.trains[self.train[leg]]

    def rotas_of(self, units: Iterable[Unit]) -> list[Rota]:
        workings = (workings_of(self.timetable, unit) for unit in units)
        return [
            [leg for one in own for leg in np.unique(self.of_call[one.first : one.last]).tolist()] for own in workings
        ]

    def units(self, rotas: list[Rota]) -> tuple[Unit, ...]:
        """Numbered in the order in which they begin their day."""
        in_order = sorted(rotas, key=lambda rota: (self.departure[rota[0]], rota[0]))
        return tuple(self._unit(str(number), rota) for number, rota in enumerate(in_order, 1))

    def _unit(self, name: str, rota: Rota) -> Unit:
        if self.begins_train[rota].all() and self.ends_train[rota].all():
            return Unit(name, tuple(map(self.name, rota)))
        trains: list[str] = []
        parts: list[Part] = []
        stations = self.timetable.stations
        for leg in rota:
            to_station = "" if self.ends_train[leg] else stations[self.destination[leg]]
            if trains and trains[-1] == self.name(leg):
                parts[-1] = replace(parts[-1], to_station=to_station)
            else:
                trains.append(self.name(leg))
                parts.append(Part("" if self.begins_train[leg] else stations[self.origin[leg]], to_station))
        has_parts = any(part.from_station or part.to_station for part in parts)
        return Unit(name, tuple(trains), tuple(parts) if has_parts else ())


def turns_of(rotas: list[Rota]) -> tuple[Ints, Ints]:
    """Each leg that a unit goes on from, and the leg that it goes on to."""
    before = np.array([leg for rota in rotas for leg in rota[:-1]], dtype=np.int64)
    after = np.array([leg for rota in rotas for leg in rota[1:]], dtype=np.int64)
    return before, after


def _may_couple(moves: Movements) -> Flags:
    """The calls on a train's way at which units may be added or taken off."""
    may_couple = np.array([station.couples for station in moves.case.stations])[moves.station]
    may_couple &= moves.is_through & moves.stops & (moves.by_class(lambda rules: rules.max_units) > 1)
    may_couple &= moves.departure - moves.arrival >= moves.by_class(lambda rules: rules.min_couple)
    if may_couple.any():
        # A part is named by its stations, so it cannot begin or end at one where its train has been before.
        visit = moves.timetable.train * len(moves.case.stations) + moves.station
        may_couple &= np.isin(np.arange(len(visit)), np.unique(visit, return_index=True)[1])
    return may_couple
